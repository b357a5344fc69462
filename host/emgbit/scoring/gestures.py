"""What the hand does over whole gestures, from before the muscle tenses until after it has relaxed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from emgbit.model import Model
from emgbit.model.tables import Tables
from emgbit.scoring.contractions import Contraction
from emgbit_shared.layout import NO_LABEL

_HELD_S = 1.0  # the right movement must last this long, or for half of a short contraction
_SETTLING_S = 0.5  # the hand must be still this long after the release
_PREPARING_S = 0.5  # what the hand does this long before an onset belongs to that gesture
_LAG = 0.375  # of a window: the muscle moved this much before the window's level showed it


class Outcome(NamedTuple):
    """Of one gesture."""

    contraction: Contraction
    clean: bool
    wrong: tuple[str, ...]  # the other movements that the hand made
    right_pose: bool
    start_ms: float | None  # infinite if the right movement never came; None if there is no onset to time from
    stop_ms: float | None


@dataclass(frozen=True, kw_only=True)
class Gestures:
    """docs/accuracy.md defines each figure."""

    count: int
    clean: int
    wrong: int
    right_pose: int
    start_ms: float | None
    stop_ms: float | None
    confused: list[tuple[str, str, int]]  # the movement meant, another that the hand made, and in how many gestures


def judge(tables: Tables, labels: np.ndarray, contractions: Sequence[Contraction]) -> list[Outcome]:
    """`labels` is for each window of one continuous signal, and `contractions` are all that it holds."""
    borders = [0]
    for before, after in pairwise(contractions):
        border = max(after.first - tables.hops(_PREPARING_S), before.stop)
        # With little rest between them, the first movement may run on for a moment into the second's time.
        limit = min(before.stop + tables.hops(_SETTLING_S), after.stop)
        while border < limit and labels[border] == tables.labels.index(before.prompt.label):
            border += 1
        borders.append(border)
    spans = pairwise([*borders, len(labels)])
    return [_outcome(tables, labels, each, *span) for each, span in zip(contractions, spans, strict=False)]


def _outcome(tables: Tables, labels: np.ndarray, contraction: Contraction, first: int, stop: int) -> Outcome:
    hop_s = tables.hop / tables.rate
    moves = first + np.flatnonzero(~np.isin(labels[first:stop], (NO_LABEL, tables.rest)))
    is_right = labels[moves] == tables.labels.index(contraction.prompt.label)
    right = moves[is_right]
    wrong = tuple(tables.labels[label] for label in np.unique(labels[moves[~is_right]]))
    held = len(right) >= min(_HELD_S / hop_s, (contraction.stop - contraction.first) / 2)
    lingers = contraction.has_release and np.any(moves > contraction.stop + _SETTLING_S / hop_s)
    start_ms = stop_ms = None
    if contraction.has_onset:
        hops = right[0] - contraction.first + _LAG * tables.window_hops if len(right) else np.inf
        start_ms = float(1000 * hop_s * max(hops, 0))
    if contraction.has_release and len(right):
        stop_ms = float(1000 * hop_s * max(right[-1] - contraction.stop + _LAG * tables.window_hops, 0))
    clean = bool(held and not wrong and not lingers)
    return Outcome(contraction, clean, wrong, bool(len(moves) and is_right[-1]), start_ms, stop_ms)


def sum_up(outcomes: Sequence[Outcome]) -> Gestures:
    confused = Counter((each.contraction.prompt.label, other) for each in outcomes for other in each.wrong)
    return Gestures(
        count=len(outcomes),
        clean=sum(each.clean for each in outcomes),
        wrong=sum(bool(each.wrong) for each in outcomes),
        right_pose=sum(each.right_pose for each in outcomes),
        start_ms=_median([each.start_ms for each in outcomes]),
        stop_ms=_median([each.stop_ms for each in outcomes]),
        confused=[(meant, made, count) for (meant, made), count in confused.most_common()],
    )


def trained_gestures(model: Model) -> Gestures | None:
    """The cross-validated figures in a model's notes, if it has them."""
    try:
        return Gestures(**model.note("gestures", dict))
    except TypeError:
        return None


def _median(delays: Sequence[float | None]) -> float | None:
    known = [delay for delay in delays if delay is not None]
    return float(np.median(known)) if known and np.isfinite(np.median(known)) else None
