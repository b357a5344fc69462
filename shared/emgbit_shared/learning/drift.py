"""Noticing that a model no longer fits its wearer: strong contractions keep going unrecognised."""

from emgbit_shared import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_STRONG_PERCENT = 25  # of the way from rest to the top of a typical movement's effort
_KNOWN_PERCENT = 65  # a contraction is recognised if one movement lasts this much of it without a break
_SHORTEST_HOPS, _LONGEST_HOPS = 20, 100  # a longer contraction counts as several
_POINTS_A_MISS, _POINTS_TO_NOTICE = 2, 8  # a recognised contraction takes one point off


class Drift:
    """`noticed` is set when unrecognised contractions have scored enough points, and stays until none are left."""

    def __init__(self, classes: "Sequence[int]", rest: int) -> None:
        """`classes` is the model's table."""
        rows = [at for at in range(0, len(classes), layout.CLASS_COLUMNS) if at != rest * layout.CLASS_COLUMNS]
        levels = [
            classes[at + layout.CLASS_LOW] + classes[at + layout.CLASS_SPAN] * _STRONG_PERCENT // 100 for at in rows
        ]
        self._strong = sorted(levels)[len(levels) // 2]
        self._rest = rest
        self._label = layout.NO_LABEL
        self._hops = self._run = self._longest_run = self._points = 0
        self.noticed = False

    def add(self, level: int, label: int) -> None:
        """One window's level and decision."""
        if level >= self._strong and self._hops < _LONGEST_HOPS:
            self._hops += 1
            self._run = self._run + 1 if label == self._label else 1
            self._label = label
            if label != layout.NO_LABEL and label != self._rest and self._run > self._longest_run:
                self._longest_run = self._run
        elif self._hops:
            if self._hops >= _SHORTEST_HOPS:
                known = 100 * self._longest_run >= _KNOWN_PERCENT * self._hops
                points = self._points + (-1 if known else _POINTS_A_MISS)
                self._points = points = min(max(points, 0), _POINTS_TO_NOTICE)
                self.noticed = points == _POINTS_TO_NOTICE or (self.noticed and points > 0)
            self._hops = self._run = self._longest_run = 0
