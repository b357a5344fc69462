"""Sets what turns scores into steady control: the rest class, rejection limits, evidence or voting, and effort."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgbit.common import log
from emgbit.model.tables import Tables
from emgbit.reference.network import infer
from emgbit.signals.rest import is_named_rest
from emgbit.training.evidence import margins, weigh_evidence
from emgbit.training.examples import Examples
from emgbit.training.recipe import Recipe
from emgbit_shared import layout

_QUIETER = 0.6  # an unnamed rest class has at most this share of the next quietest's level
_RADIUS_QUANTILE, _RADIUS_SLACK = 0.95, 2.0
_FULL_EFFORT_QUANTILE = 0.95

# For voting, as shares of the median margin in training.
_ENTER, _KEEP = 0.35, 0.02
_EVIDENCE_RADIUS_SLACK = 3.0  # the radius is not the only safeguard, and an onset is less familiar than a hold


def find_rest(labels: tuple[str, ...], levels: Sequence[float], recipe: Recipe) -> int:
    """`levels` has the median of each movement."""
    if recipe.rest is not None:
        return labels.index(recipe.rest)
    for number, label in enumerate(labels):
        if is_named_rest(label):
            return number
    quietest, runner_up = np.argsort(levels)[:2]
    if levels[quietest] < _QUIETER * levels[runner_up] or labels[quietest] == "0":  # data sets number rest first
        log.info("%r is the quietest movement, so it is taken for rest (--rest names another)", labels[quietest])
        return int(quietest)
    log.warning("no movement is called rest, so a relaxed arm can only be rejected; record one, or name it with --rest")
    return -1


def calibrate(tables: Tables, examples: Examples, recipe: Recipe) -> Tables:
    """`tables` has its classifier, labels and rest class."""
    count, examples = len(tables.labels), examples[~examples.everyday]
    recorded, examples = examples[examples.original].thinned(2000), examples.thinned(2000)
    levels = np.array([np.median(recorded.level[recorded.classes == number]) for number in range(count)])
    if tables.rest < 0:  # nothing was trimmed, and a relaxed arm must not count as familiar
        recorded, examples = (each[2 * each.level >= levels[each.classes]] for each in (recorded, examples))
    values = infer(tables, examples.features)

    weakest = np.delete(levels, tables.rest).min() if tables.rest >= 0 else levels.min()
    resting = recorded.level[(recorded.classes == tables.rest) & ~recorded.release] if tables.rest >= 0 else []
    resting = resting if len(resting) else np.array([weakest / 4])
    floor = np.median(resting)
    slack = _EVIDENCE_RADIUS_SLACK if recipe.weighs_evidence else _RADIUS_SLACK
    classes = []
    for number in range(count):
        radius = 0
        if tables.distances_at >= 0:
            distances = values[examples.classes == number, tables.distances_at + number]
            radius = slack * np.quantile(distances, _RADIUS_QUANTILE)
        span = np.quantile(recorded.level[recorded.classes == number], _FULL_EFFORT_QUANTILE) - floor
        classes.append((min(round(radius), 32767), round(floor), min(max(round(span), 1), 2**23 - 1)))

    tables = replace(tables, classes=np.array(classes), votes=recipe.votes or 1)
    if recipe.segmentation == "burst":
        # The published quarter of the way from rest to the burst, but clear of rest's own noise.
        onset = max(floor + (weakest - floor) / 4, np.quantile(resting, 0.95))
        return replace(tables, policy=layout.BURST, onset=round(onset))
    if recipe.weighs_evidence:
        return weigh_evidence(tables, values, examples.classes, recipe.caution or 1)
    margin = np.median(margins(tables, values)) * recipe.reject
    smoothing = 1 if recipe.smoothing is None else recipe.smoothing
    enter, keep = round(_ENTER * margin), round(_KEEP * margin)
    return replace(tables, policy=layout.CONTINUOUS, smoothing=smoothing, enter=enter, keep=keep)
