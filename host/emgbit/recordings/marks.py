"""A label column and a repetition column, kept as the frames at which either changes."""

import re
import unicodedata
from bisect import bisect_right
from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgbit.recordings.limits import check_pieces
from emgbit.recordings.recording import Run

_NO_LABEL = re.compile(r"(?i)none|null|nil|<?n/?a>?|[-?]+|-1|un(labell?ed|known|defined|marked)|no[ _-]?label")
_START, _END = (re.compile(rf"(?i)^({w})[\W_]|[\W_]({w})$") for w in ("start|begin|onset", "end|stop|offset"))
_LONGEST_MARKER_S = 0.1  # a label that lasts longer is no marker
_LEAST_SPACING = 4  # markers lie apart by at least this many times their length
_SHORTEST_PROMPT_S = 1  # a marker that comes again sooner is the same one, repeated with each packet


def means_no_label(label: str) -> bool:
    return bool(_NO_LABEL.fullmatch(label))


class Marks:
    def __init__(self, name: str) -> None:
        self.starts: list[int] = []
        self._name = name
        self._values: list[tuple[str, str]] = []

    def add(self, first_frame: int, labels: NDArray[Any] | None, repetitions: NDArray[Any] | None) -> None:
        given = [column for column in (labels, repetitions) if column is not None]
        # NaN differs from itself, but one NaN after another is no change.
        differs = [(each[1:] != each[:-1]) & ((each == each)[1:] | (each == each)[:-1]) for each in given]
        changes = np.flatnonzero(np.any(differs, axis=0)) + 1
        check_pieces(self._name, len(self.starts) + len(changes), "changes of label")
        for row in (0, *changes.tolist()):
            value = _spelled(labels, row), _spelled(repetitions, row)
            if [value] != self._values[-1:]:
                self.starts.append(first_frame + row)
                self._values.append(value)

    def with_labels(self, labels: NDArray[Any]) -> "Marks":
        """New marks with these repetitions, and with `labels`, which has a value for every row."""
        marks = Marks(self._name)
        repetitions = np.array([repetition for _, repetition in self._values], object)
        marks.add(0, labels, repetitions.repeat(np.diff([*self.starts, len(labels)])) if self.starts else None)
        return marks

    def hold_markers(self, rows: int, rate: float) -> bool:
        """If the column only marks where something begins, let each marker hold until the next."""
        labelled = any(label for label, _ in self._values)
        marks = [label if labelled else repetition for label, repetition in self._values]
        lengths, frames = np.diff([*self.starts, rows]), Counter[str]()
        for mark, length in zip(marks, lengths.tolist(), strict=True):
            frames[mark] += length
        blank = max(frames, key=frames.__getitem__, default="")
        markers = [index for index, mark in enumerate(marks) if mark not in (blank, "")]
        if not markers or not (blank in ("", "0") or means_no_label(blank)):
            return False
        longest, spans = lengths[markers].max(), np.diff([*(self.starts[index] for index in markers), rows])
        if longest > max(_LONGEST_MARKER_S * rate, 1) or np.median(spans) < _LEAST_SPACING * longest:
            return False
        held = {0: ("", "")}
        for before, index in pairwise([markers[0], *markers]):
            start, (label, repetition) = self.starts[index], self._values[index]
            if marks[before] != marks[index] or not 0 < start - self.starts[before] < _SHORTEST_PROMPT_S * rate:
                held[start] = ("" if _END.search(label) else _START.sub("", label).strip() or label), repetition
        self.starts, self._values = list(held), list(held.values())
        return True

    def runs(self, start: int, stop: int, offset: int, per_row: int) -> tuple[Run, ...]:
        """The runs within rows `start` to `stop`, counted in frames. The file has `offset` rows before this table."""
        first, last = bisect_right(self.starts, start), bisect_right(self.starts, stop - 1)
        edges = pairwise([start, *self.starts[first:last], stop])
        return tuple(
            Run((offset + begin) * per_row, (offset + end) * per_row, label, repetition or None)
            for (begin, end), (label, repetition) in zip(edges, self._values[max(first - 1, 0) : last], strict=False)
        )


def _spelled(column: NDArray[Any] | None, row: int) -> str:
    """One spelling for each value: 3.0 and 3.000e+00 are 3, and NaN is no value."""
    if column is None:
        return ""
    value = "" if column[row] is None else column[row]
    text = unicodedata.normalize("NFC", value.decode(errors="replace") if isinstance(value, bytes) else str(value))
    text = text.strip()
    if re.fullmatch(r"-?[0-9]{1,9}[.,](0+|[0-9]+[eE]\+0[0-9])", text):
        number = float(text.replace(",", "."))
        return str(int(number)) if number.is_integer() else text
    return "" if text in ("nan", "NaN") else text
