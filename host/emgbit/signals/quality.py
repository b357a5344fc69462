"""What is wrong with each channel's signal, judged from rest and a strong contraction, and what to do about it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import signal

from emgbit_shared.fixed import TOP_CODE
from emgbit_shared.lead_limits import FLAT_CODES, HUM_PERCENT, NO_MUSCLE_PERCENT, RAIL_CODES
from emgbit_shared.signal_kinds import ENVELOPE, RAW, SignalKind

LEAST_SNR = 10
LEAST_CONTRACTION_CODES = 50  # docs/hardware.md has what less costs
MOST_CLIPPED = 0.005  # of the samples

_EMG_FROM_HZ, _NOTCH_WIDTH_HZ = 20, 6  # as in a default model
_QUANTISATION_RMS = 12**-0.5
_ADC_NOISE_CODES = 3  # RMS, at 8.7 effective bits
_LINE_OVER_FLOOR = 6  # in power; three seconds of noise alone stay well below it
_NO_MUSCLE_SNR, _HUM_SHARE = NO_MUSCLE_PERCENT / 100, HUM_PERCENT / 100
_SAME, _SAME_COURSE = 0.995, 0.9999  # correlations that neighbouring electrodes do not reach
_WANDER_CODES = 250  # RMS at rest, beyond which a lead has lost contact
_SWING_CODES, _SWING_SPREADS = 100, 4  # a clear departure from rest: in codes, and in rest's standard deviations
_LINE_HZ, _FLOOR_HZ = 1.5, (2.5, 8.5)  # from the mains: the width of its line, and where the noise is measured
_PILE_SAMPLES, _PILE_CODES = 3, 400  # more samples than this at an extreme this far out show saturation
_MOST_RAILED_REST = 0.05

_ADC_RAILS = (RAIL_CODES, TOP_CODE - RAIL_CODES)

_REMEDIES = {
    "loose lead": "press its electrodes down or renew them, and check its cable and the amplifier's power",
    "envelope": "connect the amplifier's raw output (RAW on a MyoWare), or use envelopes for every channel",
    "raw": "connect the sensor's envelope output (ENV on a MyoWare), or use raw outputs for every channel",
    "duplicate": "see that each input has a sensor of its own, and that no two wires or electrodes touch",
    "clipping": "lower the amplifier's gain, and see that its output rests near half of the ADC's range",
    "saturation": "lower the sensor's gain",
    "low gain": "raise the amplifier's gain, to about 1000 for an RP2040, or use the sensor's envelope output",
    "mains hum": "check the reference electrode, twist the leads together, and keep away from chargers and cables",
    "low SNR": "clean the skin and put the electrodes on the muscle's belly, along its fibres; then relax fully and "
    "contract harder",
}


class Hum(NamedTuple):
    mains: int | None  # Hz; None if no line stands out of the noise
    rms: float


@dataclass(frozen=True)
class Problem:
    kind: str
    evidence: str
    remedy: str
    serious: bool  # false for a warning: a channel with a low SNR or gain is still of use, as long as it shows a muscle


@dataclass(frozen=True)
class ChannelQuality:
    """Levels are RMS, in ADC codes. Noise and signal are what a high-pass and a mains notch leave."""

    channel: int  # from 1
    noise: float
    signal: float
    snr: float  # a ratio of amplitudes
    mains: int | None
    hum: float
    clipped: float  # 0-1, of the contraction's samples
    problems: tuple[Problem, ...]
    envelope: bool = False  # then noise and signal are heights above 0 V


def diagnose(
    rest: np.ndarray,
    contraction: np.ndarray,
    rate: int,
    envelope: bool | None = None,
    rails: tuple[int, int] | None = None,
) -> list[ChannelQuality]:
    """Both are frames x channels of ADC codes, a second long or more. With `envelope` None, most channels decide.

    `rails` are the codes at which a raw channel counts as railed, if its amplifier stops short of the ADC's range.
    """
    pairs = list(enumerate(zip(rest.T.astype(float), contraction.T.astype(float), strict=True), 1))
    found = [_judge(number, *pair, rate, rails or _ADC_RAILS) for number, pair in pairs]
    if envelope is None:
        problems_of = [{problem.kind for problem in each.problems} for each in found]
        raw_channels = sum(not each & {"envelope", "loose lead"} for each in problems_of)
        envelope = sum("envelope" in each for each in problems_of) > raw_channels
    if envelope:
        found = [_judge_envelope(number, *pair, rate) for number, pair in pairs]
    for copy, original in duplicates(contraction).items():
        if not any(problem.serious for problem in found[copy].problems):
            problems = _problems({"duplicate": f"it carries the same signal as channel {original + 1}"}, 0)
            found[copy] = replace(found[copy], problems=problems)
    return found


def duplicates(codes: np.ndarray) -> dict[int, int]:
    """For each channel that repeats an earlier one, at any gain or sign, that one. From 0."""
    # Sound channels may rise and drift together, but the steps from one sample to the next are a muscle's own.
    steps = np.abs(_correlations(np.diff(codes.astype(float), axis=0)))
    same = (steps > _SAME) | (np.abs(_correlations(codes)) > _SAME_COURSE)
    return {int(copy): int(original) for copy, original in np.argwhere(np.tril(same, -1))[::-1]}


def _correlations(columns: np.ndarray) -> np.ndarray:
    """0 for a channel that does not move."""
    centred = columns - columns.mean(axis=0)
    lengths = np.maximum(np.linalg.norm(centred, axis=0), 1e-9)
    return centred.T @ centred / np.outer(lengths, lengths)


def guess_kind(codes: np.ndarray) -> SignalKind:
    """Envelopes, if every channel is near 0 V at some time. Raw EMG stays about the middle of the range."""
    means = [part.mean(axis=0) for part in np.array_split(codes, min(len(codes), 16))]
    return ENVELOPE if np.min(means, axis=0).max() < ENVELOPE.resting_codes else RAW


def find_hum(codes: np.ndarray, rate: int) -> Hum:
    """The stronger of the 50 and 60 Hz lines in one channel."""
    if len(codes) < rate:
        return Hum(None, 0.0)
    hertz, power = signal.welch(codes.astype(float), rate, nperseg=rate)
    found = Hum(None, 0.0)
    for mains in (50, 60):
        away = np.abs(hertz - mains)
        line, floor = power[away < _LINE_HZ], np.median(power[(away > _FLOOR_HZ[0]) & (away < _FLOOR_HZ[1])])
        rms = float(np.sqrt(max(np.sum(line - floor), 0)))
        if line.mean() > _LINE_OVER_FLOOR * floor and rms > max(found.rms, _QUANTISATION_RMS):
            found = Hum(mains, rms)
    return found


def clipped_share(codes: np.ndarray, kind: SignalKind = RAW, rails: tuple[int, int] | None = None) -> float:
    """How much of one channel is at the rails, or piled up where an amplifier saturates short of them."""
    if kind.rectified:  # it may rest at the bottom, and lie still at any height
        return float(np.mean(codes >= TOP_CODE - RAIL_CODES))
    low, high, middle = int(codes.min()), int(codes.max()), float(np.median(codes))
    clipped = _railed(codes, rails or _ADC_RAILS)
    for extreme, piled in ((low, codes <= low + FLAT_CODES), (high, codes >= high - FLAT_CODES)):
        if abs(extreme - middle) > _PILE_CODES and np.count_nonzero(piled) > _PILE_SAMPLES:
            clipped |= piled
    return float(clipped.mean())


def _railed(codes: np.ndarray, rails: tuple[int, int]) -> np.ndarray:
    return (codes <= rails[0]) | (codes >= rails[1])


def is_flat(codes: np.ndarray, kind: SignalKind = RAW) -> bool:
    return bool(np.ptp(codes) <= FLAT_CODES and codes.max() >= kind.resting_codes)


def _judge(
    channel: int, rest: np.ndarray, contraction: np.ndarray, rate: int, rails: tuple[int, int]
) -> ChannelQuality:
    hum = find_hum(rest, rate)
    # The median forgives a twitch at rest, and the maximum a contraction that was late or brief.
    noise = max(float(np.median(_levels(rest, rate, hum.mains))), _QUANTISATION_RMS)
    strength = float(_levels(contraction, rate, hum.mains).max())
    snr, clipped = strength / noise, clipped_share(contraction, rails=rails)

    # An envelope or a loose lead explains every other symptom, so it is reported alone.
    found = {}
    if rise := _one_sided_rise(rest, contraction, strength, rails[1]):
        found["envelope"] = f"contracting lifts it by {rise:.0f} codes, where raw EMG would swing both ways"
    elif evidence := _lost_contact(rest, contraction, hum, strength, snr, rails):
        found["loose lead"] = evidence
    else:
        if clipped > MOST_CLIPPED:
            found["clipping"] = f"{100 * clipped:.1f} % of the contraction is cut off"
        if hum.rms > _HUM_SHARE * strength:
            found["mains hum"] = f"{hum.rms:.0f} codes at {hum.mains} Hz, against a contraction of {strength:.0f}"
        # More gain helps only while the noise at rest is the ADC's own.
        if strength < LEAST_CONTRACTION_CODES and noise < _ADC_NOISE_CODES and snr >= _NO_MUSCLE_SNR:
            found["low gain"] = f"the contraction is {strength:.0f} codes, and should be {LEAST_CONTRACTION_CODES}"
        elif snr < LEAST_SNR:
            found["low SNR"] = f"the contraction is {snr:.1f} times the resting noise, and should be {LEAST_SNR}"
    return ChannelQuality(channel, noise, strength, snr, hum.mains, hum.rms, clipped, _problems(found, snr))


def _judge_envelope(channel: int, rest: np.ndarray, contraction: np.ndarray, rate: int) -> ChannelQuality:
    hum, length = find_hum(rest, rate), rate // 4
    noise = max(float(np.median(rest)), float(rest.std()), 1)
    strength = float(contraction[: len(contraction) // length * length].reshape(-1, length).mean(axis=1).max())
    snr, clipped = strength / noise, clipped_share(contraction, ENVELOPE)
    found = {}
    if np.median(rest) >= TOP_CODE - RAIL_CODES or is_flat(contraction) or strength < RAIL_CODES:
        found["loose lead"] = f"it stays near code {np.median(contraction):.0f}"
    elif snr < _NO_MUSCLE_SNR and _dip(rest, contraction) > max(_SWING_CODES, _SWING_SPREADS * rest.std()):
        found["raw"] = "contracting swings it both ways, where an envelope would rise"
    else:
        if clipped > MOST_CLIPPED:
            found["saturation"] = f"{100 * clipped:.1f} % of the contraction is at the top of the ADC's range"
        if snr < LEAST_SNR:
            found["low SNR"] = f"the contraction is {snr:.1f} times the resting level, and should be {LEAST_SNR}"
    return ChannelQuality(channel, noise, strength, snr, hum.mains, hum.rms, clipped, _problems(found, snr), True)


def _problems(evidence: dict[str, str], snr: float) -> tuple[Problem, ...]:
    harmless = () if snr < _NO_MUSCLE_SNR else ("low SNR", "low gain")
    return tuple(Problem(name, text, _REMEDIES[name], name not in harmless) for name, text in evidence.items())


def _levels(codes: np.ndarray, rate: int, mains: int | None) -> np.ndarray:
    """The RMS of the EMG band in each quarter second but the first, in which the filters settle."""
    band = signal.sosfilt(signal.butter(4, _EMG_FROM_HZ, "highpass", fs=rate, output="sos"), codes - codes[0])
    if mains:
        band = signal.lfilter(*signal.iirnotch(mains, mains / _NOTCH_WIDTH_HZ, fs=rate), band)
    length = rate // 4
    return band[length : len(band) // length * length].reshape(-1, length).std(axis=1)


def _dip(rest: np.ndarray, contraction: np.ndarray) -> float:
    """How far a contraction swings below the resting level."""
    return float(np.median(rest) - np.quantile(contraction, 0.01))


def _one_sided_rise(rest: np.ndarray, contraction: np.ndarray, strength: float, top: int) -> float:
    """How far a contraction lifts the mean of a channel that never swings far below its resting level; else 0."""
    rise = contraction.mean() - np.median(rest)
    lifted = rise > max(_SWING_CODES / 2, strength / 2, _SWING_SPREADS * rest.std(), 2 * _dip(rest, contraction))
    return float(rise) if lifted and np.median(contraction) < top else 0.0


def _lost_contact(
    rest: np.ndarray, contraction: np.ndarray, hum: Hum, strength: float, snr: float, rails: tuple[int, int]
) -> str | None:
    if is_flat(contraction):
        return f"it stays at code {np.median(contraction):.0f}"
    if (railed := np.mean(_railed(rest, rails))) > _MOST_RAILED_REST:
        return f"{100 * railed:.0f} % of rest is at the end of its range"
    if snr < _NO_MUSCLE_SNR and hum.rms > strength:
        return f"it picks up {hum.mains} Hz hum and no muscle"
    if (wander := np.sqrt(max(rest.var() - hum.rms**2, 0))) > max(_WANDER_CODES, strength / 2):
        return f"it jumps about by {wander:.0f} codes at rest"
    return None
