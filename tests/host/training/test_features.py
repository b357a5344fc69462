"""Each integer feature against its definition in floating point, on the same filtered samples."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import pywt
from scipy import linalg, signal

import emgbit
from emgbit.reference import Reference, run
from emgbit.training.corpus import Corpus
from emgbit.training.features import FEATURES, rotations
from emgbit.training.front_end import build_front_end
from emgbit.training.recipe import Recipe
from emgbit_shared import layout

RATE, WINDOW, HOP, PAST = 1000, 200, 50, 8


def now(x, lag=0):
    return x[PAST - lag : len(x) - lag]


def d1(x):
    return np.diff(x, prepend=x[0])


def correlation(x, y, lag=0):
    return now(x) @ now(y, lag) / np.sqrt((now(x) @ now(x) + 50) * (now(y) @ now(y) + 50))


def crossings(x, least=0):
    return np.sum(((now(x) < 0) != (now(x, 1) < 0)) & (np.abs(now(d1(x))) >= least))


def spectrum(x):
    power = np.abs(np.fft.rfft(now(x) * signal.get_window("hamming", WINDOW, fftbins=False), 256)) ** 2
    return np.fft.rfftfreq(256, 1 / RATE), power


def min_norm(x):
    lags = np.correlate(now(x), now(x), "full")[WINDOW - 1 : WINDOW + 7]
    noise = linalg.eigh(linalg.toeplitz(lags))[1][:, :6]
    hertz, response = signal.freqz(noise @ noise[0] / (noise[0] @ noise[0]), worN=2001, include_nyquist=True, fs=RATE)
    return hertz[np.abs(response).argmin()]


def wavelet(x):
    smooth, bands = now(x), []
    for _ in range(3):  # PyWavelets starts each filter one sample earlier
        smooth, detail = pywt.dwt(np.roll(smooth, -1), "db2", mode="periodization")
        bands.append(detail)
    level = int(np.argmax([np.abs(band).max() for band in bands]))
    return [*(band @ band for band in (*bands, smooth)), level + 1, np.abs(bands[level]).argmax() << (level + 1)]


# Definition, absolute and relative tolerance, and the share of windows that must be within it: where a feature is
# the place of a peak, rounding may pick the other of two that are nearly level. `t` is the model's threshold.
ONE_CHANNEL = {
    "mav": (lambda x, t: [np.abs(now(x)).mean()], 0, 1e-9, 1),
    "mav-slope": (lambda x, t: [np.abs(x[-100:]).mean() - np.abs(x[-200:-100]).mean()], 1e-9, 0, 1),
    "rms": (lambda x, t: [np.sqrt(np.mean(now(x) ** 2))], 0.07, 0.002, 1),
    "var": (lambda x, t: [now(x) @ now(x) / (WINDOW - 1)], 0, 1e-9, 1),
    "sd": (lambda x, t: [now(x).std(ddof=1)], 0.07, 0.002, 1),
    "wl": (lambda x, t: [np.abs(now(d1(x))).sum()], 0, 0, 1),
    "zc": (lambda x, t: [crossings(x, t)], 0, 0, 1),
    "ssc": (lambda x, t: [np.sum((now(x, 1) - now(x, 2)) * (now(x, 1) - now(x)) >= t)], 0, 0, 1),
    "wamp": (lambda x, t: [np.sum(np.abs(now(d1(x))) > t)], 0, 0, 1),
    "iemg": (lambda x, t: [np.sqrt((now(x).reshape(4, HOP) ** 2).mean(axis=1)).sum() * HOP / RATE], 0.015, 0.002, 1),
    "zc-frequency": (lambda x, t: [crossings(x) * RATE / (2 * WINDOW)], 1e-9, 0, 1),
    "mean-frequency": (lambda x, t: [np.average(spectrum(x)[0], weights=spectrum(x)[1])], 1, 0, 1),
    "peak-frequency": (lambda x, t: [spectrum(x)[0][spectrum(x)[1].argmax()]], 0.01, 0, 0.98),
    "min-norm-frequency": (lambda x, t: [min_norm(x)], 4, 0, 0.98),
    "wavelet": (lambda x, t: wavelet(x), 0.5, 0.05, 0.98),
    "crossings": (lambda x, t: [crossings(x) / WINDOW, crossings(d1(x)) / WINDOW], 1e-9, 0, 1),
    "rise": (
        lambda x, t: [np.log2((np.abs(now(d1(x))[100:]).sum() + 25) / (np.abs(now(d1(x))).sum() + 50))],
        0.002,
        0,
        1,
    ),
    "autocorrelation": (
        lambda x, t: [correlation(y, y, lag) for y, lags in ((x, (2, 4)), (d1(d1(x)), (1, 2, 3, 4))) for lag in lags],
        0.002,
        0,
        1,
    ),
    "bands": (lambda x, t: [np.log2(np.abs(now(band)).sum() + 50) for band in (x, d1(x), d1(d1(x)))], 0.03, 0, 1),
    "log-mav": (
        lambda x, t: [
            np.log2(np.abs(now(band)).sum() + 50) for band in (x, d1(x), d1(d1(x)), np.convolve(x, [0.5] * 4)[:-3])
        ],
        0.03,
        0,
        1,
    ),
}
TWO_CHANNELS = {
    "correlation": lambda x, y: [correlation(x, y), correlation(d1(x), d1(y))],
    "fine-correlation": lambda x, y: [correlation(d1(d1(x)), d1(d1(y)))],
    "lead": lambda x, y: [correlation(d1(x), d1(y), 1) - correlation(d1(y), d1(x), 1)],
}


def computed(recordings, name, **options):
    """The tables, the feature in its unit, and each window's filtered samples with a few before them."""
    recipe = Recipe(mains=50, features=(name,), **options)
    front_end = build_front_end(Corpus(recordings, recipe), recipe)
    tables, codes = front_end.tables, np.vstack([each.samples[:1000] for each in recordings[:6]])
    (trace,) = Reference(tables).feed(codes)
    filtered = np.hstack(trace.streams[:, :4]).astype(float)
    hops = np.arange(4, len(trace.streams))
    windows = [filtered[:, end - WINDOW - PAST : end] for end in (hops + 1) * HOP]
    return tables, trace.registers[hops][:, tables.features[:, 0]] * np.array(front_end.units), windows


def test_every_feature_is_checked():
    assert set(FEATURES) == {*ONE_CHANNEL, *TWO_CHANNELS, "relative-rms"}


@pytest.mark.parametrize("name", ONE_CHANNEL)
def test_feature_of_one_channel(sessions, name):
    define, absolute, relative, share = ONE_CHANNEL[name]
    tables, features, windows = computed(sessions[0], name)
    thresholds = tables.sums[-4:, 4]
    expected = np.array([np.concatenate(list(map(define, window, thresholds))) for window in windows])
    assert np.ptp(expected) > 0
    assert np.isclose(features, expected, atol=absolute, rtol=relative).mean() >= share


@pytest.mark.parametrize("name", TWO_CHANNELS)
def test_feature_of_two_channels(sessions, name):
    _, features, windows = computed(sessions[0], name)
    expected = [np.concatenate([TWO_CHANNELS[name](*pair) for pair in combinations(window, 2)]) for window in windows]
    np.testing.assert_allclose(features, expected, atol=0.002)


def test_relative_rms(sessions):
    _, features, windows = computed(sessions[0], "relative-rms")
    rms = np.sqrt(np.mean(np.array(windows)[:, :, PAST:] ** 2, axis=2))
    np.testing.assert_allclose(features, rms / rms.max(axis=1, keepdims=True), atol=0.002)


def test_sd_leaves_out_an_offset(sessions):
    shifted = [replace(each, samples=each.samples + 150) for each in sessions[0]]
    _, features, windows = computed(shifted, "sd", highpass=0)
    np.testing.assert_allclose(features, np.array(windows)[:, :, PAST:].std(axis=2, ddof=1), atol=2)


def test_segments_come_oldest_first(sessions):
    _, features, windows = computed(sessions[0], "mav", segments=2)
    halves = np.abs(np.array(windows)[:, :, PAST:]).reshape(-1, 4, 2, 100).mean(axis=3)
    np.testing.assert_allclose(features, halves.swapaxes(1, 2).reshape(-1, 8))


@pytest.mark.parametrize("name", ["mean-frequency", "peak-frequency", "min-norm-frequency", "zc-frequency"])
@pytest.mark.parametrize("hertz", [90, 210, 333])
def test_a_tone_gives_its_frequency(name, hertz):
    tone = 2048 + 300 * np.sin(2 * np.pi * hertz * np.arange(1500) / RATE)[:, None] * np.ones(4)
    _, features, _ = computed([emgbit.Recording(np.rint(tone), RATE)], name)
    np.testing.assert_allclose(features, hertz, atol=4)


def test_wamp_counts_almost_nothing_at_rest(sessions):
    tables, features, _ = computed(sessions[0], "wamp")
    assert set(tables.sums[-4:, 0]) == {layout.ABOVE}
    assert features[:14].mean() < 3 < 50 < features[20:34].max()


def test_pairs_grow_linearly_with_channels():
    counts = []
    for channels in (5, 6, 8):
        recipe = Recipe(mains=50, features=("lead",))
        corpus = Corpus(emgbit.Wearer(channels=channels).session(1, 0.3), recipe)
        counts.append(len(build_front_end(corpus, recipe).names))
    assert counts == [10, 12, 16]


@pytest.mark.parametrize("channels", [2, 4, 7])
def test_rotations_predict_the_features_of_a_turned_band(channels):
    recipe = Recipe(mains=50, features=("A", "B", "C", "D"))
    recordings = emgbit.Wearer(channels=channels).session(1, 0.5)
    front_end = build_front_end(Corpus(recordings, recipe), recipe)
    codes = recordings[2].samples
    turns = list(rotations(front_end.names))
    assert len(turns) == channels
    for turn, (columns, signs) in enumerate(turns):
        predicted = run(front_end.tables, codes).features[:, columns] * signs
        assert np.array_equal(run(front_end.tables, np.roll(codes, -turn, axis=1)).features, predicted)
