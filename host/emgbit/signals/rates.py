"""Whether the stated rate is true, going by the clock, repeated rows and the mains, and whether it is enough."""

import statistics
from collections.abc import Iterator, Sequence

import numpy as np

from emgbit.common import log
from emgbit.recordings import InputFormat, Recording
from emgbit.recordings.levels import rows_per_sample
from emgbit.recordings.recording import origin_of
from emgbit_shared.layout import RATES

_USUAL_RATES = (20, 50, 100, 200, 250, 500, 1000, 2000)
_LIKELY_RATES = (5, 20_000)  # a clock that suggests anything else is in another unit, or is no clock
_TOLERANCE = 0.1  # of the stated rate
_ROUNDING = 0.025  # a measured rate this near a usual one is taken to be that
_LINE_TOLERANCE = 0.01  # of a harmonic's frequency
_REPEATING = 1.2  # rows a sample
_FILES_TO_STUDY, _FRAMES_TO_STUDY = 24, 20_000
_STRONG_LINE, _FAINT_LINE = 25, 4  # times the power round it
_STRONG_SHARE = 0.2  # of a resting channel's power; the lines in real recordings without hum have far less
_PADDING, _HANN_BINS = 8, 1.5
_LOWEST_LINE_HZ = 22  # tremor and the firing of motor units lie below


def round_rate(rate: float) -> float:
    """What a measured rate was probably meant to be."""
    return next((usual for usual in _USUAL_RATES if abs(rate / usual - 1) < _ROUNDING), float(f"{rate:.3g}"))


def repeated_rows(recordings: Sequence[Recording], picks: Sequence[int]) -> float:
    """How many rows each sample fills, in most channels of most recordings."""
    some = _some(recordings)
    held = [rows_per_sample(each.samples[:, pick]) for each in some for pick in picks]
    # A dead channel, or a quiet one, does not show it.
    rows = float(np.quantile(held, 0.6, method="higher"))
    return rows if rows >= _REPEATING else 1.0


def warn_of_rate(recordings: Sequence[Recording], input_format: InputFormat, mains: int | None) -> bool:
    """Returns whether it warned."""
    picks = input_format.channels
    warnings = list(rate_warnings(recordings, picks))
    if not input_format.kind.rectified:
        stray = None if warnings else _stray_line(recordings, picks, mains)
        warnings += filter(None, [_too_slow(recordings, repeated_rows(recordings, picks)), stray])
    for warning in warnings:
        log.warning("%s", warning)
    return bool(warnings)


def rate_warnings(recordings: Sequence[Recording], picks: Sequence[int]) -> Iterator[str]:
    """Repeated rows, and timestamps that contradict the stated rate."""
    first = recordings[0]
    if (rows := repeated_rows(recordings, picks)) > 1:
        true = f"about {round_rate(first.rate / rows):g} Hz, not the rows' {first.rate:g}" if first.rate else "lower"
        frames = statistics.median(each.frames for each in recordings) / rows
        yield (
            f"{first.name}: rows repeat, and each sample fills about {rows:.2g} of them, so the true rate is {true} "
            f"({frames:.0f} frames a take); write a row only when there is a new sample"
        )
    suggested = [(each, rate) for each in recordings if each.rate and (rate := _clock_rate(each))]
    wrong = [(each, rate) for each, rate in suggested if abs(rate / (each.rate or rate) - 1) > _TOLERANCE]
    if 2 * len(wrong) > len(suggested):
        odd, rate = wrong[0][0], float(f"{statistics.median(rate for _, rate in wrong):.3g}")
        source = origin_of(odd).rate_from
        remedy = f"give --rate {round_rate(rate):g}" if source == "--rate" else "correct the file, or record it again"
        yield f"{odd.name}: {source} says {odd.rate:g} Hz, but the times suggest about {rate:g} Hz; {remedy}"


def _clock_rate(recording: Recording) -> float | None:
    origin = origin_of(recording)
    rate, clock = origin.rough_rate, origin.clock
    # A clock with no unit gets the one that best fits the stated rate. Steps of 1 may only count rows.
    if not rate and clock and not clock.counts and clock.step != 1 and clock.last - clock.first > 2 / _TOLERANCE:
        rates = [origin.frames_per_row * per_second / clock.step for per_second in (1, 1e3, 1e6, 1e9)]
        rate = min(rates, key=lambda each: abs(np.log(each / (recording.rate or each))))
    measured = origin.rate_from == "the time column" or any("suggests" in remark for remark in origin.remarks)
    return rate if rate and not measured and _LIKELY_RATES[0] < rate < _LIKELY_RATES[1] else None


def _too_slow(recordings: Sequence[Recording], rows: float) -> str | None:
    """For raw EMG. `rows` is how many each sample fills."""
    slowest = min(recordings, key=lambda each: each.rate or np.inf)
    rate = (slowest.rate or np.inf) / rows
    if rate >= (1 - _TOLERANCE) * RATES.start:
        return None
    return (
        f"{slowest.name}: {round_rate(rate):g} Hz is {'far ' * (rate < RATES.start / 2)}too low for raw EMG, "
        f"which needs at least {RATES.start} Hz, and best 1000; resampling adds nothing, so the figures do not "
        "say how a board would do; record it again faster"
    )


def _stray_line(recordings: Sequence[Recording], picks: Sequence[int], mains: int | None) -> str | None:
    """Hum lies at 50 or 60 Hz, so a strong line elsewhere, with none there, is hum measured with the wrong rate."""
    rate = recordings[0].rate or 0
    some = [each for each in _some(recordings) if each.rate == rate and each.frames >= rate / 2 and not each.adc_codes]
    if not some or rate < 4 * _LOWEST_LINE_HZ:
        return None
    hertz, heights, shares = _lines(some, picks, rate)

    def height(at: float) -> float:
        folded = abs(at - rate * round(at / rate))
        return float(heights[np.abs(hertz - folded) <= 0.02 * at].max(initial=0))

    strong = np.where((heights > _STRONG_LINE) & (shares > _STRONG_SHARE), shares, 0)
    strongest, faint = float(hertz[strong.argmax()]), np.clip(heights.max() / 10, _FAINT_LINE, _STRONG_LINE / 2)
    line = next((strongest / n for n in (3, 2) if height(strongest / n) > _STRONG_LINE), strongest)
    if not strong.any() or max(height(50), height(60)) > faint or _is_harmonic(line, height(1.5 * line) > faint):
        return None
    verb = "give --rate" if origin_of(some[0]).rate_from in (None, "--rate") else "the rate is"
    remedies = [
        f"{verb} {round_rate(rate * each / line):g} if it is {each} Hz hum" for each in ([mains] if mains else (50, 60))
    ]
    return (
        f"{some[0].name}: there is a strong line at about {line:.0f} Hz and none at the mains, so the rate of "
        f"{rate:g} Hz may be wrong; {', or '.join(remedies)}"
    )


def _is_harmonic(line: float, half_as_high_again: bool) -> bool:
    """An amplifier's notch leaves the third harmonic. A second harmonic alone more likely means a doubled rate."""
    multiples = (3, 2) if half_as_high_again else (3,)
    return any(abs(line / (multiple * mains) - 1) < _LINE_TOLERANCE for mains in (50, 60) for multiple in multiples)


def _lines(recordings: Sequence[Recording], picks: Sequence[int], rate: float) -> tuple[np.ndarray, ...]:
    """Frequencies; how far each stands out, and its share of the power, in the quietest recordings' best channel."""
    from scipy.ndimage import median_filter
    from scipy.signal import welch

    starts = [each.samples[:_FRAMES_TO_STUDY, list(picks)].astype(float) for each in recordings]
    starts = sorted(starts, key=lambda start: np.diff(start, axis=0).std(axis=0).sum())[:4]
    size = min(round(rate), *map(len, starts))
    spectra = [welch(start, rate, nperseg=size, nfft=_PADDING * size, axis=0) for start in starts]
    hertz, power = spectra[0][0], np.sum([density for _, density in spectra], axis=0)
    floor = np.maximum(median_filter(power, (16 * _PADDING + 1, 1), mode="mirror"), 1e-9 * power.max() + 1e-300)
    band = (hertz > _LOWEST_LINE_HZ) & (hertz < 0.49 * rate)
    shares = _PADDING * _HANN_BINS * (power - floor)[band] / (power[band].sum(axis=0) + 1e-300)
    return hertz[band], (power / floor)[band].max(axis=1), shares.max(axis=1)


def _some(recordings: Sequence[Recording]) -> Sequence[Recording]:
    return recordings[:: len(recordings) // _FILES_TO_STUDY + 1]
