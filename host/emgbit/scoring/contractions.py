"""Finds the contractions in prompted recordings, by the rules of `emgbit_shared.onsets`."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from emgbit.model.tables import Tables
from emgbit.reference import Windows
from emgbit.signals.continuous import Continuous, Prompt
from emgbit_shared import onsets
from emgbit_shared.layout import CLASS_LOW

# Levels, as shares of the way from rest to the contraction's plateau.
_RELAXED = 0.1
_SLOPE = (0.15, 0.9)
_DISTINCT = 2.0  # a plateau this many times the resting level cannot be mistaken for rest

_EARLY_MS = 700  # a contraction may begin this long before its prompt
_LONG_PROMPT_MS = 5000  # a longer one may be mostly pauses
_SHORTEST_PAUSE_MS, _SHORTEST_CONTRACTION_MS = 400, 250


class Contraction(NamedTuple):
    """Windows `first` to `stop` of a continuous signal."""

    prompt: Prompt
    first: int
    stop: int
    plateau: float
    has_onset: bool  # false if the signal begins within it, or the level does not show it
    has_release: bool


class Marked(NamedTuple):
    """A continuous signal, the chain's results for it, and its contractions in order."""

    continuous: Continuous
    windows: Windows
    contractions: list[Contraction]
    resting: float | None  # the level of a relaxed arm, if it is known


def onset(levels: np.ndarray) -> int:
    """The first window with half of a recording's median level: for a recording of one movement alone."""
    return int(np.argmax(levels >= np.median(levels) / 2))


def window_span(windows: Windows, prompt: Prompt) -> tuple[int, int]:
    """The windows that end within a prompt."""
    first, stop = np.searchsorted(windows.sample, (prompt.start, prompt.stop), "right").tolist()
    return first, stop


def run_all(tables: Tables, signals: Sequence[Continuous]) -> list[Windows]:
    return [each.signal.through(tables) for each in signals]


def median_level(signals: Sequence[Continuous], runs: Sequence[Windows], label: str | None) -> float | None:
    """While that movement was asked for; None if it never was."""
    levels = [
        windows.level[slice(*window_span(windows, prompt))]
        for signal, windows in zip(signals, runs, strict=True)
        for prompt in signal.prompts
        if prompt.label == label
    ]
    return float(np.median(np.concatenate(levels))) if sum(map(len, levels)) else None


def resting_level(tables: Tables) -> float | None:
    """That of a model's training recordings, where effort is counted from."""
    return float(tables.classes[tables.rest, CLASS_LOW]) if tables.rest >= 0 else None


def mark_contractions(
    tables: Tables, signals: Sequence[Continuous], runs: Sequence[Windows], resting: float | None = None
) -> list[Marked]:
    """`tables` gives the labels and the rest class. `resting` is the level of rest, should the signals have none."""
    movements = [label for label in tables.labels if label != tables.rest_label]
    measured = median_level(signals, runs, tables.rest_label)
    resting = resting if measured is None else measured
    return [
        Marked(signal, windows, _contractions(signal, windows, movements, resting, tables), resting)
        for signal, windows in zip(signals, runs, strict=True)
    ]


def _contractions(
    signal: Continuous, windows: Windows, movements: Sequence[str], resting: float | None, tables: Tables
) -> list[Contraction]:
    """With no `resting` level to tell a contraction from, each prompt counts whole."""
    spans = [(each, *window_span(windows, each)) for each in signal.prompts if each.label in movements]
    spans = [(prompt, first, stop) for prompt, first, stop in spans if first < stop]
    found: list[Contraction] = []
    for (prompt, first, stop), following in zip(spans, [*spans[1:], None][: len(spans)], strict=True):
        if resting is None:
            found.append(Contraction(prompt, first, stop, float(np.median(windows.level[first:stop])), False, False))
            continue
        earliest = max(first - tables.hops(_EARLY_MS / 1000), found[-1].stop if found else 0)
        if found and found[-1].prompt.stop == prompt.start:  # straight from one movement to the next
            earliest = max(earliest, first)
        latest = min(stop + tables.hops(onsets.LATE_MS / 1000), following[1] if following else len(windows.level))
        inside = list(_within(prompt, windows.level, (first, stop), (earliest, latest), resting, tables))
        if tables.kind.smoothed and len(inside) == 1:
            inside = [_with_labelled_edges(inside[0], windows.level, (first, stop), resting)]
        found += inside
    return found


def _with_labelled_edges(found: Contraction, levels: np.ndarray, asked: tuple[int, int], resting: float) -> Contraction:
    """A label that changes on a slow rise or fall of the level was set from the muscle itself, and is kept."""
    shares = (levels[[asked[0], asked[1] - 1]] - resting) / max(found.plateau - resting, 1)
    starts, ends = (shares > _SLOPE[0]) & (shares < _SLOPE[1]) & (found.has_onset, found.has_release)
    return found._replace(first=asked[0] if starts else found.first, stop=asked[1] if ends else found.stop)


def _within(
    prompt: Prompt, levels: np.ndarray, asked: tuple[int, int], reach: tuple[int, int], resting: float, tables: Tables
) -> Iterator[Contraction]:
    """`asked` are the windows of the prompt, and `reach` those that its contractions may extend to."""

    def hops(milliseconds: int) -> int:
        return max(tables.hops(milliseconds / 1000), 1)

    prompted = levels[slice(*asked)]
    # The pauses between several contractions must not pull the plateau down.
    high, peak = np.quantile(prompted, (0.8, 0.95))
    if len(prompted) > hops(_LONG_PROMPT_MS) and high < _DISTINCT * resting < peak / _DISTINCT:
        high = peak
    working = onsets.has_risen(prompted, high, resting) | (prompted == prompted.max())
    plateau = float(np.median(prompted[working]))
    longest_dip = hops(_SHORTEST_PAUSE_MS) if plateau > _DISTINCT * resting else len(levels)
    runs = [
        (reach[0] + first, reach[0] + stop)
        for first, stop in _runs(onsets.has_risen(levels[slice(*reach)], plateau, resting), longest_dip)
        if min(reach[0] + stop, asked[1]) - max(reach[0] + first, asked[0]) >= hops(_SHORTEST_CONTRACTION_MS)
    ]
    if onsets.is_faint(plateau, resting) or not runs:
        reaction = min(hops(onsets.REACTION_MS), len(prompted) // 2) if prompt.start else 0
        yield Contraction(prompt, asked[0] + reaction, asked[1], plateau, False, False)
        return
    for first, stop in runs:
        has_release = stop < len(levels) and (stop < reach[1] or stop > asked[1])
        if has_release:
            letting_go = max(min(stop, asked[1]) - hops(onsets.LETTING_GO_MS), first + 1)
            held = np.median(levels[max(letting_go - hops(onsets.HELD_MS), first) : letting_go])
            stop = max(onsets.find_release(levels, letting_go, stop, held, resting), first + 1)
        yield Contraction(prompt, first, stop, plateau, first > reach[0], has_release)


def pauses(levels: np.ndarray, resting: float, hops_a_second: float) -> list[int]:
    """The middle of each pause in which the muscle relaxes between two contractions."""
    plateau = float(np.quantile(levels, 0.95))
    if plateau <= _DISTINCT * resting:
        return []
    working = _runs(onsets.has_risen(levels, plateau, resting), round(_SHORTEST_PAUSE_MS * hops_a_second / 1000))
    held = [(first, stop) for first, stop in working if stop - first >= _SHORTEST_CONTRACTION_MS * hops_a_second / 1000]
    # A hold that only sags is still one contraction.
    relaxed = max(_DISTINCT * resting, resting + _RELAXED * (plateau - resting))
    between = [(before[1], after[0]) for before, after in pairwise(held)]
    return [(first + stop) // 2 for first, stop in between if np.quantile(levels[first:stop], 0.25) < relaxed]


def _runs(mask: np.ndarray, longest_gap: int) -> list[tuple[int, int]]:
    """Where `mask` holds, with shorter gaps than this bridged."""
    where = np.flatnonzero(mask)
    parts = np.split(where, np.flatnonzero(np.diff(where) > longest_gap) + 1)
    return [(int(part[0]), int(part[-1]) + 1) for part in parts if len(part)]
