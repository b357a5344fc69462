"""How much evidence each movement needs before the hand makes it: the less, the further it lies from the others."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgbit import reference
from emgbit.model.tables import Tables
from emgbit.reference import Windows
from emgbit_shared import layout, onsets

# In seconds of a typical movement's margin.
_START_S = 0.1  # for rest, and for a movement at the usual separation
_SLOWEST_S = onsets.SLOWEST_START_MS / 1000
_KEEP_S = 0.06
_USUAL_SEPARATION = 4.1  # from the nearest other class, in standard deviations
# The least soon after another movement. It counts in each movement's own margin, so all outlast a release's twitch.
_SWITCH_S = 0.17
_RAISE = 1.1  # each step, while everyday activity still sets a movement off


def margins(tables: Tables, values: np.ndarray) -> np.ndarray:
    """Of each window's best score over its second."""
    second, top = np.sort(values[:, tables.scores], axis=1)[:, -2:].T
    return top - second


def weigh_evidence(tables: Tables, values: np.ndarray, classes: np.ndarray, caution: float) -> Tables:
    """`values` are the classifier's, for training windows of those `classes`."""
    window_margins = margins(tables, values)
    margin = max(round(np.median(window_margins[classes != tables.rest])), 1)
    own_margins = np.array([np.median(window_margins[classes == number]) for number in range(len(tables.labels))])
    tables = replace(tables, policy=layout.EVIDENCE, smoothing=0, most_gain=margin)
    seconds = np.minimum(_START_S * _USUAL_SEPARATION / _separations(tables, values, classes), _SLOWEST_S)
    seconds[np.arange(len(seconds)) == tables.rest] = _START_S
    enter, switch, keep = (int(_evidence(tables, each)) for each in (caution * _START_S, caution * _SWITCH_S, _KEEP_S))
    settling = tables.hops(onsets.SETTLING_MS / 1000)
    own = np.column_stack([seconds, np.maximum(seconds, np.minimum(own_margins / margin, 1) * _SWITCH_S)])
    evidence = _evidence(tables, caution * own)
    return replace(tables, enter=enter, switch=switch, keep=keep, settling_hops=settling, evidence=evidence)


def at_least(tables: Tables, needed: np.ndarray) -> Tables:
    """The tables, with each class's evidence raised to what is `needed`."""
    return replace(tables, evidence=np.maximum(tables.evidence, needed[:, None]))


def keep_still(tables: Tables, everyday: Sequence[Windows], caution: float) -> Tables:
    """Each movement that this activity sets off needs more, until it no longer does or is at its slowest."""
    if tables.policy != layout.EVIDENCE:
        return tables
    slowest = _evidence(tables, caution * _SLOWEST_S)
    while True:
        made = np.isin(range(len(tables.labels)), [label for each in everyday for label in _made(tables, each)])
        enter = tables.evidence[:, layout.EVIDENCE_ENTER]
        if not np.any(made & (enter < slowest)):
            return tables
        tables = at_least(tables, made * np.minimum(np.ceil(_RAISE * enter), slowest))


def _made(tables: Tables, windows: Windows) -> set[int]:
    return set(reference.decide(tables, windows).tolist()) - {tables.rest}


def _evidence(tables: Tables, seconds: float | np.ndarray) -> np.ndarray:
    return np.maximum(np.rint(seconds * tables.most_gain * tables.rate / tables.hop), 1).astype(np.int64)


def _separations(tables: Tables, values: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """For each class, its d' from the nearest other: the gap between their means, over their spread along it."""
    layer = next(row for row in tables.layers if row[layout.LAYER_METRIC] == layout.DISTANCE)  # to the centres
    points = values[:, layer[layout.LAYER_FIRST] :][:, : layer[layout.LAYER_INPUTS]].astype(float)
    groups = [points[classes == number] for number in range(len(tables.labels))]
    means = np.array([group.mean(axis=0) for group in groups])
    gaps = means[:, None] - means
    variances = np.array([(group @ gap.T).var(axis=0) for group, gap in zip(groups, gaps, strict=True)])
    apart = (gaps**2).sum(axis=2) / np.sqrt((variances + variances.T) / 2 + 1e-9)
    np.fill_diagonal(apart, np.inf)
    return np.maximum(apart.min(axis=1), 1e-9)
