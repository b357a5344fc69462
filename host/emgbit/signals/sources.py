"""A recording as a model's chain takes it."""

import os
import statistics
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from emgbit import reference
from emgbit.common import log
from emgbit.common.arguments import wrong_argument
from emgbit.common.errors import EmgbitError
from emgbit.model import Model
from emgbit.model.tables import Tables
from emgbit.recordings import InputFormat, Recording, TableOptions, resample_like, to_codes
from emgbit.recordings.files import read_file
from emgbit.recordings.layouts import read_folder
from emgbit.recordings.limits import HIGHEST_RATE, LOWEST_RATE
from emgbit.recordings.marks import means_no_label
from emgbit.recordings.movements import relabelled
from emgbit.recordings.table_options import NO_OPTIONS
from emgbit.signals.rates import round_rate
from emgbit.signals.takes import with_channels_joined

Place = str | os.PathLike[str]
Source = Place | Recording | np.ndarray | Iterable[Place | Recording | np.ndarray]

_SOURCES = "a path, a Recording, an array of frames x channels, or a list of those"
_QUATERNION_ONE = 1024


@dataclass(frozen=True, eq=False)
class Signal:
    recording: Recording
    codes: np.ndarray  # frames x channels
    frames_before: int  # of its file, at the model's rate
    orientation: np.ndarray | None = None  # hops x 4, Q10: the band's at the end of each hop

    @classmethod
    def of(cls, recording: Recording, input_format: InputFormat, orientation_hop: int | None) -> "Signal":
        before = round(recording.frames_before * input_format.rate / (recording.rate or input_format.source_rate))
        signal = cls(recording, to_codes(recording, input_format), before)
        if orientation_hop is None:
            return signal
        if recording.orientation is None:
            raise EmgbitError(f"{recording.name}: posture correction needs the columns qw, qx, qy and qz; add them")
        turns = recording.orientation.astype(float)
        # q and -q are one orientation; the board's hook is asked for the same sign.
        turns *= np.where(turns[:, :1] < 0, -1, 1) / np.maximum(np.linalg.norm(turns, axis=1, keepdims=True), 1e-9)
        by_hop = resample_like(turns, recording, input_format)[orientation_hop - 1 :: orientation_hop]
        return replace(signal, orientation=np.rint(_QUATERNION_ONE * by_hop).astype(np.int16))

    @classmethod
    def for_model(cls, recording: Recording, model: Model) -> "Signal":
        return cls.of(recording, model.input_format, model.hop if model.uses_orientation else None)

    def through(self, tables: Tables) -> reference.Windows:
        return reference.run(tables, self.codes, self.orientation)

    def holds_window(self, model: Model) -> bool:
        """Warns if not, since the recording then gives no decision."""
        if len(self.codes) < model.window:
            log.warning(
                "%s: shorter than one window of %d frames, so no decision", self.recording.place(), model.window
            )
        return len(self.codes) >= model.window


def sources_in(source: Source, rate: float | None = None) -> Iterator[Place | Recording]:
    """The places and recordings that a caller gave. An array is a recording; `rate` is for those that state none."""
    single = isinstance(source, str | os.PathLike | Recording) or _is_table(source)
    if isinstance(source, bytes | Mapping) or not (single or np.iterable(source)):
        raise wrong_argument("recordings", source, _SOURCES)
    item: Any
    for number, item in enumerate([source] if single else source):  # type: ignore[arg-type]
        if isinstance(item, str | os.PathLike) and item != "":
            yield item
        elif isinstance(item, Recording):
            yield item if item.rate or rate is None else replace(item, rate=rate)
        elif hasattr(item, "__array__") or isinstance(item, list | tuple):
            yield Recording(item, rate, name="array" if single else f"array {number}")
        else:
            raise wrong_argument(f"recordings[{number}]", item, _SOURCES)


def _is_table(source: Any) -> bool:
    """Whether it is meant as frames x channels, and not as several recordings."""
    if hasattr(source, "__array__"):
        array = np.asarray(source)
        return array.ndim == 2 or (array.ndim < 2 and array.dtype.kind not in "OU")
    first = source[0] if isinstance(source, list | tuple) and source else None
    return (
        isinstance(first, list | tuple | np.ndarray)
        and np.iterable(first)
        and isinstance(next(iter(first), None), Real)
    )


def table_options(model: Model | None, **given: Any) -> TableOptions:
    """Those that are given, over those that a model was trained with."""
    options = TableOptions.of(given)
    if model is None:
        return options
    try:
        remembered = TableOptions(**TableOptions(**model.note("table", dict)).given())
    except (TypeError, EmgbitError) as error:
        raise EmgbitError(f"{model.name}: the model's notes are damaged; copy or train it again") from error
    return replace(options, remembered=remembered, expected_channels=model.input_format.source_channels)


def each_recording(source: Source, rate: float | None = None, table: TableOptions = NO_OPTIONS) -> Iterator[Recording]:
    """The recordings of files, read one at a time."""
    for item in sources_in(source, rate):
        yield from [item] if isinstance(item, Recording) else read_file(item, rate, table)


def plain_file(
    path: Place, pattern: str | None, rate: float | None = None, table: TableOptions = NO_OPTIONS
) -> list[Recording] | None:
    """The blocks of one file with no label column. None if a folder, a pattern or such a column gives labels."""
    if os.path.isdir(path) or pattern:
        return None
    blocks = read_file(path, rate, table)
    return None if any(block.origin and block.origin.runs for block in blocks) else blocks


def labelled_recordings(
    source: Source, pattern: str | None = None, rate: float | None = None, table: TableOptions = NO_OPTIONS
) -> list[Recording]:
    recordings = []
    for item in sources_in(source, rate):
        if not isinstance(item, Recording):
            found = read_folder(item, pattern, rate, table)
            recordings += found if table.expected_channels == 1 else with_channels_joined(found)
        elif item.label is None:
            raise EmgbitError(f"{item.name}: has no label; give Recording(samples, rate, label=...)")
        else:
            recordings.append(item)
    if not recordings:
        raise EmgbitError("there are no recordings; give at least one for each movement")
    # A model knows the rate of its recordings better than their clocks do.
    return recordings if table.expected_channels else _with_rough_rate(recordings)


def _with_rough_rate(recordings: list[Recording]) -> list[Recording]:
    """Give those without a rate the one that the uneven clocks of all suggest."""
    lacking = [each for each in recordings if each.rate is None]
    rates = [each.origin.rough_rate for each in recordings if each.origin and each.origin.rough_rate]
    if not (lacking and all(each.origin and each.origin.rough_rate for each in lacking)):
        return recordings
    rate = round_rate(statistics.median(rates))
    if not LOWEST_RATE <= rate <= HIGHEST_RATE:
        return recordings
    log.info(
        "%s: no rate is stated; the times suggest about %g Hz, which is used unless you give --rate",
        lacking[0].name,
        rate,
    )
    return [replace(each, rate=rate) if each.rate is None else each for each in recordings]


def is_unlabelled(recording: Recording) -> bool:
    """Whether its label column has a word such as `None` for it. A folder is named on purpose."""
    return bool(recording.origin and recording.origin.runs) and means_no_label(str(recording.label))


def without_unlabelled(recordings: Sequence[Recording], movements: Collection[str | None]) -> list[Recording]:
    """`movements` stay, whatever they are called."""
    skipped = dict.fromkeys(each for each in recordings if is_unlabelled(each) and each.label not in movements)
    if skipped:
        first, frames = next(iter(skipped)), sum(each.frames for each in skipped)
        log.warning("%s: %r is taken to mean no label, so %d frames are skipped", first.place(), first.label, frames)
    return [each for each in recordings if each not in skipped]


def labelled_for(model: Model, source: Source, pattern: str | None, rate: float | None) -> list[Recording]:
    """Read as the model's training recordings were, with the same movements renamed or left out."""
    found = labelled_recordings(source, pattern, rate, table_options(model))
    if kept := without_unlabelled(relabelled(found, model.note("relabelling", dict)), model.labels):
        return kept
    raise EmgbitError(f"{found[0].name}: the model leaves {found[0].label!r} out; give {', '.join(model.labels)}")
