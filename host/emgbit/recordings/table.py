"""Collecting a table's columns, and cutting it into continuous blocks."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgbit.common.errors import EmgbitError
from emgbit.recordings.clocks import Timing, seconds_of_day, span_of, timing_of
from emgbit.recordings.columns import Column, Role, in_numbered_order, main_column, pose_columns
from emgbit.recordings.gaps import Gaps, Skipped, check_bridged, choose_breaks
from emgbit.recordings.growing import GrowingArray
from emgbit.recordings.limits import check_pieces, check_size
from emgbit.recordings.marks import Marks
from emgbit.recordings.recording import ASSUMED_RATE, Origin, Recording
from emgbit.recordings.roles import find_non_emg
from emgbit.recordings.table_options import TableOptions, is_none

TIME_COLUMN = "the time column"
_HEADER_TOLERANCE = 0.02  # a time column that differs more from the header's rate gets a warning
_MYO_CHANNELS, _MYO_PEAK = 8, 128  # a Myo band gives signed bytes


class Rows(NamedTuple):
    columns: dict[int, NDArray[Any]]  # by position; numbers, or text
    lines: NDArray[np.int64]  # their numbers in the file
    restarts: list[int]  # lines that end a block, such as a repeated header
    skipped: list[tuple[int, str | None]]  # other lines and their faults; None for a message


class Table:
    """Every format's rows come here, so that one set of rules decides on gaps, labels, channels and the rate."""

    def __init__(
        self, name: str, origin: Origin, columns: list[Column], options: TableOptions, first_frame: int = 0
    ) -> None:
        """`origin` is what the reader knows. `options` have been applied to the roles of `columns` already."""
        self._name, self._origin, self._columns, self._options = name, origin, list(columns), options
        self._per_row = options.frames_per_row or 1
        self._first_row = first_frame // self._per_row
        channels = [index for index, column in enumerate(columns) if column.role == Role.CHANNEL]
        if not channels:
            titles = ", ".join(column.name for column in columns[:8])
            raise EmgbitError(f"{name}: none of its columns ({titles}) is a signal; name the channels ch1, ch2, ...")
        ordered = in_numbered_order(columns, channels)
        self._remarks = [*origin.remarks, *(column.remark for column in columns if column.remark)]
        self._remarks += ["the channels are put in the order of their numbers"] * (ordered != channels)
        self._groups = {"samples": ordered, **pose_columns(name, columns)}
        exact = origin.row_word != "line"  # text has been rounded already
        self._arrays = {field: GrowingArray(len(group), exact=exact) for field, group in self._groups.items()}
        clocks = [main_column(columns, role) for role in (Role.TIME, Role.STAMP)]
        clocks += [index for index, column in enumerate(columns) if column.role in (Role.COUNTER, Role.CLOCK)]
        self._clocks = {index: GrowingArray(1, exact=True) for index in clocks if index is not None}  # the best first
        self._marks = Marks(name)
        self._restarts: list[int] = []
        self._lines: list[tuple[int, int, int]] = []
        self._skipped = Skipped(origin.row_word)
        self._rows = 0

    def add(self, rows: Rows) -> None:
        columns, lines, restarts, skipped = rows
        count = len(lines)
        self._restarts += (self._rows + np.searchsorted(lines, restarts)).tolist()
        check_pieces(self._name, len(self._restarts), "blocks")
        for line, fault in skipped:
            self._skipped.add(self._rows + int(np.searchsorted(lines, line)), line, fault)
        if not count:
            return
        check_size(self._name, self._rows + count, len(self._columns))
        for field, group in self._groups.items():
            self._arrays[field].append(np.column_stack([columns[index] for index in group]))
        for index, clock in self._clocks.items():
            values, role = columns[index], self._columns[index].role
            clock.append((values if values.dtype.kind in "iuf" else seconds_of_day(values, role))[:, None])
        label, repetition = (main_column(self._columns, role) for role in (Role.LABEL, Role.REPETITION))
        if label is not None or repetition is not None:
            self._marks.add(self._rows, *(None if at is None else columns[at] for at in (label, repetition)))
        strides = np.diff(lines, append=lines[-1] + 1)
        for row in np.flatnonzero(np.diff(strides, prepend=0)).tolist():
            self._lines.append((self._first_row + self._rows + row, int(lines[row]), int(strides[row])))
        self._rows += count

    def blocks(self, rate: float | None) -> list[Recording]:
        """`rate` is the one that the file states."""
        self._skipped.check(self._name, self._rows)
        self._note(rate_from=(self._origin.rate_from or "the header") if rate else None, lines=tuple(self._lines))
        arrays: dict[str, Any] = {field: array.finish() for field, array in self._arrays.items()}
        samples, count = self._only_emg(arrays.pop("samples")), self._per_row
        clocks = [(self._columns[at], clock.finish()[:, 0]) for at, clock in self._clocks.items()]
        timings = [timing_of(*clock) for clock in clocks]
        measured = next((timing.rate * count for timing in timings if timing.rate), None)
        if rate is None and measured is not None:
            rate = measured
            self._note(rate_from=TIME_COLUMN)
        elif rate and measured and not math.isclose(rate, measured, rel_tol=_HEADER_TOLERANCE):
            self._remarks.append(f"the header's {rate:g} Hz is used, but the time column suggests {measured:g} Hz")
        rough_rate = next((timing.rough_rate * count for timing in timings if timing.rough_rate), None)
        rows_a_second = (rate or rough_rate or ASSUMED_RATE * count) / count
        if self._marks.hold_markers(self._rows, rows_a_second):
            self._remarks.append("the labels are only marked where they begin, so each holds until the next")
        lost = self._breaks(timings, rows_a_second)
        channels = [self._columns[index] for index in self._groups["samples"]]
        if len(channels) % count:
            raise EmgbitError(
                f"{self._name}: its {len(channels)} columns of signal do not make {count} frames; "
                "correct --frames-per-row, or name the others with --label-column and --time-column"
            )
        if count == 1 and (myo := _myo_frames(samples)):
            self._remarks.append(f"if each row holds {myo} frames of a Myo band, give --frames-per-row {myo}")
        others = [(c.name, str(c.role)) for c in self._columns if c.role not in (Role.CHANNEL, Role.EMPTY)]
        origin = self._note(
            channels=tuple(column.name for column in channels if count == 1),
            units=tuple(column.unit for column in channels[: len(channels) // count]),
            other_columns=(*others, *self._origin.other_columns),
            rough_rate=rough_rate,
            remarks=tuple(self._remarks),
            clock=next(filter(None, (span_of(*clock) for clock in clocks)), None),
            frames_per_row=count,
        )
        arrays = {field: each.repeat(count, axis=0) if count > 1 else each for field, each in arrays.items()}
        samples = samples.reshape(self._rows * count, -1)
        whole = Recording(samples, rate, name=self._name, first_frame=self._first_row * count, origin=origin, **arrays)
        blocks = []
        for start, stop in pairwise(sorted({*lost, self._rows})):
            own = replace(origin, runs=self._marks.runs(start, stop, self._first_row, count), lost=lost[start] * count)
            blocks.append(replace(whole.cut(start * count, stop * count), origin=own))
        return blocks

    def _note(self, **found: Any) -> Origin:
        self._origin = replace(self._origin, **found)
        return self._origin

    def _only_emg(self, samples: NDArray[Any]) -> NDArray[Any]:
        """`samples` without the columns whose values show them to be a label, another sensor or padding."""
        positions, options = self._groups["samples"], self._options
        columns = [self._columns[position] for position in positions]
        stepped, constant, unlike, still = find_non_emg(samples, columns, positions)
        if is_none(options.label_column):
            stepped, constant = [], []
        unlabelled = options.label_column is None and main_column(self._columns, Role.LABEL) is None
        taken = stepped + unlike
        if options.expected_channels or self._per_row > 1:
            excess = len(positions) - (options.expected_channels or len(positions) // self._per_row) * self._per_row
            # Remove only as many as are too many: a model may have been trained on columns that are unlike EMG.
            likeliest = list(dict.fromkeys(stepped + unlike * (excess >= len(taken)) + constant + unlike + still))
            taken = likeliest[:excess] if 0 < excess <= len(likeliest) else []
        elif constant and unlabelled and not stepped and constant[0] not in unlike:
            self._note(constant_column=int(samples[0, constant[0]]))
            self._remarks.append(
                f"{columns[constant[0]].name} never changes; "
                f"if it is a label and not a dead channel, give --label-column {positions[constant[0]] + 1}"
            )
        labels = [index for index in taken if index in stepped + constant and index not in unlike]
        for index in taken:
            self._columns[positions[index]] = columns[index]._replace(role=Role.OTHER)
        for index in labels:
            meaning = f"not a channel (--label-column {positions[index] + 1} makes it the label)"
            if unlabelled and len(labels) == 1:
                self._marks = self._marks.with_labels(samples[:, index])
                self._columns[positions[index]] = columns[index]._replace(role=Role.LABEL)
                self._note(guessed_label=positions[index] + 1)
                meaning = "taken for a label (--label-column none keeps it a channel)"
            self._remarks.append(f"{columns[index].name} holds small whole numbers in long runs, so it is {meaning}")
        if others := ", ".join(columns[index].name for index in sorted(taken) if index not in labels):
            self._remarks.append(f"only the raw EMG is used, and not what is filtered, slow or unchanging: {others}")
        self._groups["samples"] = [position for index, position in enumerate(positions) if index not in taken]
        return np.delete(samples, taken, axis=1) if taken else samples

    def _breaks(self, timings: list[Timing], rows_a_second: float) -> Gaps:
        """The rows that begin a block, each with the number of rows that are missing before it."""
        # If a clock counts every row, its gaps are used, and not those of uneven clocks or skipped lines.
        exact = [timing for timing in timings if timing.counts_rows]
        seen: Gaps = {}
        for timing in exact or timings:
            seen |= timing.gaps
        # A gap where the label changes is no damage, since the rows between movements are often left out.
        expected = {0, *self._restarts, *seen.keys() & self._marks.starts}
        gaps = {row: n for row, n in (seen if exact else self._skipped.gaps | seen).items() if row not in expected}
        breaks = choose_breaks(gaps, self._rows, rows_a_second)
        bridged = sorted((gaps.keys() & seen) - set(breaks))

        def place(row: int) -> str:
            return self._origin.place(self._first_row + row)

        if inner := [row for row in bridged if 1 < row < self._rows - 1]:
            clocked = rows_a_second * self._per_row if self._origin.rate_from == TIME_COLUMN else None
            check_bridged(f"{self._name}, {place(inner[0])}", sum(gaps[row] for row in inner), self._rows, clocked)
        check_pieces(self._name, len(expected) + len(breaks), "blocks")
        self._note(damage=self._skipped.describe(bridged, breaks, place) or None)
        return dict.fromkeys(expected, math.inf) | {row: gaps[row] for row in breaks}


def _myo_frames(samples: NDArray[Any]) -> int:
    """How many frames of a Myo band a row seems to hold, if more than two, with at most one other column. Else 0."""
    frames, spare = divmod(samples.shape[1], _MYO_CHANNELS)
    fits = frames > 2 and spare <= 1 and samples.dtype.kind == "i"
    return frames if fits and -_MYO_PEAK <= samples.min() < 0 < samples.max() < _MYO_PEAK else 0
