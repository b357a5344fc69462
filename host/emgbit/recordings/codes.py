"""Turning a recording into what the board's ADC would have delivered."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgbit.common import log
from emgbit.common.errors import ArgumentError, EmgbitError
from emgbit.recordings.input_format import InputFormat
from emgbit.recordings.levels import Baseline, are_codes, are_whole, chunks, measure
from emgbit.recordings.limits import check_size
from emgbit.recordings.recording import Recording
from emgbit_shared.fixed import MID_CODE, TOP_CODE

_CLIPPED_TO_WARN = 0.02  # of one channel's values
_CLIPPED_TO_REFUSE = 0.3  # of all values
_HIGHEST_VOLTS = 16  # fractions that all stay below this are volts or millivolts, not codes
_REMEDY = "give recordings in the unit that the model was trained on, or train on these"


def to_codes(recording: Recording, input_format: InputFormat) -> NDArray[np.uint16]:
    """Frames x picked channels, 0-4095, at the model's rate."""
    if not (isinstance(recording, Recording) and isinstance(input_format, InputFormat)):
        raise ArgumentError("to_codes takes a Recording, and what `fit_input` gave")
    if recording.adc_codes and recording.channels == len(input_format.channels):
        count = recording.channels
        input_format = InputFormat(input_format.rate, input_format.source_rate, count, tuple(range(count)))
    _check_channels(recording, input_format)
    ratio = _ratio(recording, input_format)
    frames = -(-recording.frames * ratio.numerator // ratio.denominator)
    check_size(f"{recording.name} at {input_format.rate} Hz", frames, len(input_format.channels))
    columns = [recording.samples[:, pick] for pick in input_format.channels]
    if not (input_format.takes_codes and all(map(are_codes, columns))):
        _refuse_faint(recording, input_format, columns)

    codes = np.empty((frames, len(columns)), np.uint16)
    clipped: list[tuple[float, int]] = []
    for index, column in enumerate(columns):
        scaled = _scaled(column, recording.rate or input_format.source_rate, input_format, index)
        outside = (scaled < -input_format.kind.undershoot_codes) | (scaled > TOP_CODE + 1)
        clipped.append((int(np.count_nonzero(outside)) / len(outside), int(outside.argmax())))
        scaled = _resampled(scaled.clip(0, TOP_CODE, out=scaled), ratio)
        codes[:, index] = np.rint(scaled, out=scaled).clip(0, TOP_CODE, out=scaled)
    _report_clipping(recording, input_format, clipped)
    return codes


def as_codes(values: NDArray[Any]) -> NDArray[np.uint16]:
    """Rounded and clipped, as by the ADC."""
    return np.rint(values).clip(0, TOP_CODE).astype(np.uint16)


def resample_like(values: NDArray[Any], recording: Recording, input_format: InputFormat) -> NDArray[np.float64]:
    """Resample columns that were recorded with the signal, so that they have a row for each frame of `to_codes`."""
    ratio = _ratio(recording, input_format)
    return np.column_stack([_resampled(column.astype(np.float64), ratio) for column in np.asarray(values).T])


def _ratio(recording: Recording, input_format: InputFormat) -> Fraction:
    return Fraction(input_format.rate / (recording.rate or input_format.source_rate)).limit_denominator(4096)


def _resampled(column: NDArray[Any], ratio: Fraction) -> NDArray[Any]:
    if ratio == 1:
        return column
    from scipy.signal import resample_poly

    # The filter's phases differ slightly in gain, which would turn an offset into a tone.
    mean = float(column.mean(dtype=np.float64))
    column -= mean
    result = resample_poly(column, ratio.numerator, ratio.denominator, padtype="edge")
    result += mean
    return result


def _scaled(column: NDArray[Any], rate: float, input_format: InputFormat, index: int) -> NDArray[np.float32]:
    baseline = Baseline(column, rate) if input_format.follows_baseline else None
    scaled = np.empty(len(column), np.float32)
    for frames in chunks(len(column)):
        centred = column[frames] - (baseline.at(frames) if baseline else np.float64(input_format.offsets[index]))
        scaled[frames] = (MID_CODE + input_format.gains[index] * centred).clip(-TOP_CODE, 2 * TOP_CODE)
    return scaled


def _check_channels(recording: Recording, input_format: InputFormat) -> None:
    if recording.channels == input_format.source_channels:
        return
    picks = ",".join(str(pick + 1) for pick in input_format.channels)
    used = f" (it uses {picks})" if len(input_format.channels) < input_format.source_channels else ""
    raise EmgbitError(
        f"{recording.name}: {recording.channels} channel{'s' * (recording.channels != 1)}, but the model was trained "
        f"on recordings with {input_format.source_channels}{used}; give the same channels "
        "(`emgbit inspect` shows how a file is read)"
    )


def _refuse_faint(recording: Recording, input_format: InputFormat, columns: list[NDArray[Any]]) -> None:
    """Refuse a signal that would vanish between two codes, which the model would take for rest."""
    low, high = min(float(column.min()) for column in columns), max(float(column.max()) for column in columns)
    whole = all(map(are_whole, columns))
    if input_format.takes_codes:
        if not whole and max(-low, high) < _HIGHEST_VOLTS:
            raise EmgbitError(
                f"{recording.place()}: values from {low:.4g} to {high:.4g} are far from the model's scale, "
                f"which is ADC codes from 0 to {TOP_CODE}; {_REMEDY}"
            )
    elif not (whole and min(input_format.gains) >= 1):
        rate = recording.rate or input_format.source_rate
        spread = max(measure(c, rate).spread * gain for c, gain in zip(columns, input_format.gains, strict=True))
        if 0 < spread < min(0.5, input_format.quiet_codes / 4):
            raise EmgbitError(
                f"{recording.place()}: the signal is far below the model's scale, "
                f"{input_format.quiet_codes / spread:.0f} times weaker than its quietest movement; {_REMEDY}"
            )


def _report_clipping(recording: Recording, input_format: InputFormat, clipped: list[tuple[float, int]]) -> None:
    """`clipped` has each channel's share of values beyond the ADC's range, and the first such frame."""
    shares = [share for share, _ in clipped]
    worst = int(np.argmax(shares))
    share, frame = clipped[worst]
    pick, offset, gain = input_format.channels[worst], input_format.offsets[worst], input_format.gains[worst]
    scale = f"{offset - MID_CODE / gain:.6g} to {offset + (TOP_CODE - MID_CODE) / gain:.6g}"
    if input_format.follows_baseline:
        scale = f"{MID_CODE / gain:.4g} either side of the baseline"
    found = f"{recording.place(frame)}: channel {pick + 1} is {recording.samples[frame, pick]:.6g}"
    if np.mean(shares) > _CLIPPED_TO_REFUSE:
        raise EmgbitError(f"{found}, and {share:.0%} of its values are outside the model's scale, {scale}; {_REMEDY}")
    # No ADC gives a code beyond its range, so even one is worth a look.
    if share > (0 if input_format.takes_codes else _CLIPPED_TO_WARN):
        count = round(share * recording.frames)
        log.warning("%s, outside the model's scale, %s; %d of %d values clipped", found, scale, count, recording.frames)
