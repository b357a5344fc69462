"""Deciding, once at training, how recordings become the ADC's codes."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgbit.common import log
from emgbit.common.arguments import checked, wrong_argument
from emgbit.common.errors import EmgbitError
from emgbit.recordings.envelopes import are_envelopes
from emgbit.recordings.levels import Level, are_codes, are_whole, measure
from emgbit.recordings.limits import HIGHEST_RATE, LOWEST_RATE, MAX_COLUMNS
from emgbit.recordings.recording import Recording
from emgbit_shared.fixed import MID_CODE, TOP_CODE
from emgbit_shared.layout import MAX_CHANNELS, RATES
from emgbit_shared.signal_kinds import SignalKind, kind_of

_PEAK_CODES = 1024  # where the strongest movement peaks: half of the range is headroom
_BYTE_PEAK = 128
_STRAY_PEAK = 4  # times the typical peak: one file in another unit must not set the gain for all
_ELECTRODE_OFFSET = 20  # times the peak: so large an offset comes from the electrodes, and will differ next time
_SILENT = 1e-24


@dataclass(frozen=True)
class InputFormat:
    """code = 2048 + gain * (value - offset), for each picked channel. The defaults pass codes through."""

    rate: int  # the model's, Hz
    source_rate: float  # assumed for a recording that states none
    source_channels: int
    channels: tuple[int, ...]  # picks, from 0
    offsets: tuple[float, ...] = ()
    gains: tuple[float, ...] = ()
    quiet_codes: float = 0.0  # standard deviation of the quietest movement's strongest channel
    follows_baseline: bool = False  # each recording's own slow baseline takes the offset's place
    envelope: bool = False  # the sensors rectify and smooth, so a relaxed muscle is near code 0

    def __post_init__(self) -> None:
        count = len(self.channels)
        object.__setattr__(self, "channels", tuple(self.channels))
        object.__setattr__(self, "offsets", tuple(self.offsets) or (float(MID_CODE),) * count)
        object.__setattr__(self, "gains", tuple(self.gains) or (1.0,) * count)
        valid = {
            "rate": type(self.rate) is int and self.rate in RATES,
            "source_rate": _within(self.source_rate, LOWEST_RATE, HIGHEST_RATE),
            "source_channels": type(self.source_channels) is int and 1 <= self.source_channels <= MAX_COLUMNS,
            "channels": 1 <= count <= MAX_CHANNELS
            and all(type(pick) is int and 0 <= pick < self.source_channels for pick in self.channels)
            and len(set(self.channels)) == count,
            "offsets": len(self.offsets) == count and all(_within(offset, -1e30, 1e30) for offset in self.offsets),
            "gains": len(self.gains) == count and all(_within(gain, 1e-30, 1e30) for gain in self.gains),
            "quiet_codes": _within(self.quiet_codes, 0, TOP_CODE),
            "follows_baseline": type(self.follows_baseline) is bool,
            "envelope": type(self.envelope) is bool,
        }
        for field, is_valid in valid.items():
            if not is_valid:
                raise EmgbitError(f"the model's input format has an impossible `{field}`; train the model again")

    @property
    def kind(self) -> SignalKind:
        return kind_of(self.envelope)

    @property
    def takes_codes(self) -> bool:
        """Whether the model was trained on what a board delivers."""
        return set(self.offsets) == {MID_CODE} and set(self.gains) == {1} and not self.follows_baseline

    def to_json(self) -> dict[str, Any]:
        return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "InputFormat":
        try:
            if not (stored["offsets"] and stored["gains"]):
                raise KeyError("gains")
            stored = {"envelope": False} | stored
            return cls(**{field.name: stored[field.name] for field in fields(cls)})
        except (KeyError, TypeError) as error:
            raise EmgbitError("the model's input format is incomplete; train the model again") from error


@checked
def fit_input(
    recordings: Sequence[Recording],
    *,
    channels: Sequence[int] | None = None,
    rate: int | None = None,
    envelope: bool | None = False,
) -> InputFormat:
    """Choose channels (counted from 1), the model's rate and the scaling for these training recordings.

    With `envelope` None, the recordings decide whether they are envelopes.
    """
    if not (isinstance(recordings, Sequence) and all(isinstance(each, Recording) for each in recordings)):
        raise wrong_argument("recordings", recordings, "a list of Recordings, as from `read_labelled`")
    if not recordings:
        raise EmgbitError("there are no recordings; give at least one for each movement")
    source_channels = _common_channels(recordings)
    picks = _picks(channels, source_channels, recordings[0].name)
    source_rate = _source_rate(recordings)
    layout = (_model_rate(source_rate, rate), source_rate, source_channels, picks)
    columns = [recording.samples[:, pick] for recording in recordings for pick in picks]
    if envelope is None and (envelope := are_envelopes(recordings, picks)):
        log.info("the recordings are envelopes, so they get the features for those (--raw says otherwise)")
    if all(map(are_codes, columns)):
        return InputFormat(*layout, envelope=bool(envelope))
    if envelope:
        return InputFormat(*layout, *_envelope_scale(columns, len(picks)), envelope=True)

    levels = [[measure(each.samples[:, pick], each.rate or source_rate) for pick in picks] for each in recordings]
    table = dict(zip(Level._fields, np.moveaxis(np.array(levels), 2, 0), strict=True))  # recordings x channels
    labels = [recording.label for recording in recordings]
    extreme = max(max(-float(column.min()), float(column.max())) for column in columns)
    if extreme <= MID_CODE and all(map(are_whole, columns)):
        offsets, follows = np.zeros(len(picks)), False
        gains = np.full(len(picks), _PEAK_CODES / _BYTE_PEAK if extreme <= _BYTE_PEAK else 1.0)
    else:
        offsets = np.median(table["centre"], axis=0)
        peaks = np.minimum(table["peak"].max(axis=0), _STRAY_PEAK * _typical(table["peak"], labels).max(axis=0))
        live = peaks > _SILENT
        peaks = np.where(live, peaks, peaks.max() if live.any() else _PEAK_CODES)
        gains = np.array([float(f"{_PEAK_CODES / peak:.3g}") for peak in peaks])
        wander = np.abs(table["centre"] - offsets) + table["drift"]
        follows = bool(((_typical(wander, labels) > peaks / 2) | (np.abs(offsets) > _ELECTRODE_OFFSET * peaks)).any())
    quiet = _typical((table["spread"] * gains).max(axis=1), labels).min()
    return InputFormat(
        *layout, tuple(offsets.tolist()), tuple(gains.tolist()), round(float(min(quiet, TOP_CODE)), 3), follows
    )


def _envelope_scale(columns: Sequence[NDArray[Any]], count: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Offsets and gains that put zero at code 0. One gain serves all, since the channels' shares are the features."""
    zero = min(0.0, *(float(np.quantile(column, 0.01)) for column in columns))
    span = max(float(np.quantile(column, 0.995)) for column in columns) - zero
    gain = float(f"{(MID_CODE + _PEAK_CODES) / span:.3g}") if span > _SILENT else 1.0
    return (zero + MID_CODE / gain,) * count, (gain,) * count


def _within(value: object, low: float, high: float) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and low <= value <= high


def _typical(values: NDArray[np.float64], labels: Sequence[str | None]) -> NDArray[np.float64]:
    """One row for each label: the lower median of its recordings. Unlabelled ones each stand alone."""
    groups = defaultdict(list)
    for index, label in enumerate(labels):
        groups[index if label is None else label].append(index)
    return np.array([np.quantile(values[rows], 0.5, axis=0, method="lower") for rows in groups.values()])


def _common_channels(recordings: Sequence[Recording]) -> int:
    usual = Counter(recording.channels for recording in recordings).most_common(1)[0][0]
    for recording in recordings:
        if recording.channels != usual:
            example = next(other.name for other in recordings if other.channels == usual)
            raise EmgbitError(
                f"{recording.name}: {recording.channels} channels, but {example} has {usual}; "
                "train on recordings with the same channels"
            )
    return usual


def _picks(channels: Sequence[int] | None, available: int, name: str) -> tuple[int, ...]:
    if channels is None:
        if available > MAX_CHANNELS:
            raise EmgbitError(
                f"{name}: {available} channels, but a model takes at most {MAX_CHANNELS}; "
                "pick some, as in --channels 1,3,6,8"
            )
        return tuple(range(available))
    if not 1 <= len(channels) <= MAX_CHANNELS or len(set(channels)) < len(channels):
        raise EmgbitError(f"--channels takes 1 to {MAX_CHANNELS} different channels, as in --channels 1,3,6,8")
    for channel in channels:
        if channel not in range(1, available + 1):
            raise EmgbitError(f"{name}: there is no channel {channel}; --channels counts from 1 to {available}")
    return tuple(int(channel) - 1 for channel in channels)


def _source_rate(recordings: Sequence[Recording]) -> float:
    if lacking := [recording.name for recording in recordings if recording.rate is None]:
        raise EmgbitError(f"{lacking[0]}: the sampling rate is not stated; give it with --rate HZ")
    return Counter(recording.rate for recording in recordings if recording.rate).most_common(1)[0][0]


def _model_rate(source_rate: float, wanted: int | None) -> int:
    if wanted is not None:
        if wanted not in RATES:
            raise EmgbitError(f"a model cannot run at {wanted:g} Hz; choose a whole number from 200 to 2000")
        return int(wanted)
    if source_rate in RATES:
        return int(source_rate)
    # Surface EMG has little above 500 Hz, and a multiple of 20 Hz makes a hop exactly 50 ms.
    rate = min(1000, max(RATES.start, 20 * round(source_rate / 20)))
    log.info("the recordings, at %g Hz, are resampled to %d Hz for the model", source_rate, rate)
    return rate
