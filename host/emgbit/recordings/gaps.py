"""Damaged rows and lost frames: counting them, and choosing whether to bridge, split or refuse the recording."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np

from emgbit.common.errors import EmgbitError

_MOST_LOST = 0.2  # of lines or frames; beyond this, what is left no longer stands for the signal
_MOST_SKIPPED_A_ROW = 4  # lines for each good row, which is 80 % of the file
_FEW_GAPS = 2  # are always accepted, since a log's first and last lines are often cut short
_DROPOUT_ROWS = 25  # this many damaged rows in a run are one dropout, and do not count as scattered damage
_SHORT_GAP_S, _SHORT_BLOCK_S = 0.05, 0.5  # a gap that may be bridged, and a block too short to train on

Gaps = dict[int, float]  # for each row after a gap, how many rows are missing before it; infinite if unknown


@dataclass
class Skipped:
    word: str  # "line" or "frame"
    damaged: list[int] = field(default_factory=list)  # their numbers
    messages: list[int] = field(default_factory=list)
    first_fault: str = ""
    gaps: Gaps = field(default_factory=dict)

    def add(self, row: int, line: int, fault: str | None) -> None:
        """Count a line that was skipped before `row`. A line with no `fault` is a text message, not a damaged row."""
        self.gaps[row] = self.gaps.get(row, 0) + 1
        self.first_fault = self.first_fault or fault or ""
        (self.damaged if fault else self.messages).append(line)

    def check(self, name: str, rows: int) -> None:
        damaged = len(self.damaged)
        scattered = damaged - sum(count for count in self.gaps.values() if count >= _DROPOUT_ROWS)
        if scattered > max(_FEW_GAPS, _MOST_LOST * (rows + damaged)) or damaged > _MOST_SKIPPED_A_ROW * rows:
            raise EmgbitError(
                f"{name}, {self.word} {self.damaged[0]}: {self.first_fault}, and {damaged} of {rows + damaged} rows "
                "are damaged; record it again more slowly, or mend or remove those rows"
            )
        if len(self.messages) > _MOST_SKIPPED_A_ROW * rows:
            raise EmgbitError(
                f"{name}, line {self.messages[0]}: {len(self.messages)} lines are text and only {rows} are rows; "
                "remove the text, or give another file"
            )

    def describe(self, bridged: Collection[int], breaks: Collection[int], place: Callable[[int], str]) -> str:
        kinds: list[tuple[str, str, Collection[int], Callable[[int], str]]] = [
            ("passed over", f"damaged {self.word}", self.damaged, lambda n: f"{self.word} {n}: {self.first_fault}"),
            ("passed over", "message", self.messages, lambda n: f"line {n}"),
            ("bridged", "short gap", bridged, place),
            ("began a new block at", "gap", breaks, place),
        ]
        return "; ".join(
            f"{action} {len(found)} {noun}{'s (first ' if len(found) > 1 else ' ('}at {where(min(found))})"
            for action, noun, found, where in kinds
            if found
        )


def choose_breaks(gaps: Gaps, rows: int, rate: float) -> list[int]:
    """The gaps that begin a new block. The others are bridged, by joining the rows on either side.

    One lost row is always bridged, and so are short gaps that would cut most of the signal too small to use.
    """
    breaks = sorted(row for row, missing in gaps.items() if missing > 1 and 1 < row < rows - 1)
    lengths = np.diff([0, *breaks, rows])
    if len(breaks) > _FEW_GAPS and lengths[lengths < _SHORT_BLOCK_S * rate].sum() > rows / 2:
        return [row for row in breaks if gaps[row] > _SHORT_GAP_S * rate]
    return breaks


def check_bridged(place: str, missing: float, rows: int, clocked_rate: float | None) -> None:
    if missing > max(_FEW_GAPS, _MOST_LOST * (rows + missing)):
        options = "--time-column none" + (f" --rate {clocked_rate:g}" if clocked_rate else "")
        raise EmgbitError(
            f"{place}: gaps begin here that lose {100 * missing / (rows + missing):.0f} % of the frames; "
            f"record it again more slowly, or give {options} to read the rows as they are"
        )
