"""`adapt`: bring a model up to date from a few seconds of each movement, after the electrodes have moved."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from threadpoolctl import threadpool_limits

from emgbit.common import log
from emgbit.common.arguments import checked
from emgbit.common.errors import EmgbitError
from emgbit.model import Model, ModelSource, as_model
from emgbit.scoring.contractions import mark_contractions, resting_level, run_all
from emgbit.scoring.evaluation import labelled_signals
from emgbit.signals.everyday import fingerprint
from emgbit.signals.sources import Source
from emgbit.training.corpus import as_continuous, as_sampled
from emgbit.training.evidence import at_least
from emgbit.training.examples import Examples, extract
from emgbit.training.features import rotations
from emgbit.training.front_end import FrontEnd
from emgbit.training.memory import WINDOWS_KEPT, recall, recall_everyday
from emgbit.training.recipe import Recipe
from emgbit.training.segmentation import NO_CLASS
from emgbit.training.selection import fit_and_calibrate
from emgbit.training.trainer import finish
from emgbit_shared.layout import EVIDENCE_ENTER

_TURNS_BETWEEN_ELECTRODES = 4
_OWN_SHARE = 0.5  # of a movement's own shift, beyond the common one: one brief take is too little to trust fully


@checked
def adapt(model: ModelSource, recordings: Source, *, pattern: str | None = None, rate: float | None = None) -> Model:
    """A new model with the same chain and movements. The original recordings are not needed.

    The new windows say where each movement now lies; the remembered ones, moved there, say how much it varies.
    """
    model = as_model(model)
    old, recipe = recall(model), Recipe.of(model)
    found, activity = labelled_signals(model, recordings, pattern, rate)
    signals = [as_sampled(each.recording, recipe, model.input_format, model.hop) for each in found]
    front_end = FrontEnd.of(model)
    continuous = as_continuous(signals, recipe, model.input_format, model.hop)
    marked = mark_contractions(
        model.tables, continuous, run_all(front_end.tables, continuous), resting_level(model.tables)
    )
    fresh = extract(front_end, marked, recipe)
    new = fresh[fresh.original & ~fresh.release].thinned(WINDOWS_KEPT)
    given = np.unique(new.classes).tolist()
    if len(given) < 2:
        raise EmgbitError(f"{signals[0].recording.name}: only one movement is recorded; give about 3 s of each")
    if missing := [label for number, label in enumerate(model.labels) if number not in given]:
        log.warning("no new recording of %s, so only what the others have in common is applied", ", ".join(missing))
    if model.tables.kind.remembered_windows < WINDOWS_KEPT:
        old = old.thinned(model.tables.kind.remembered_windows)
    more = fresh[~fresh.original | fresh.release]
    old = _moved(Examples.join([old, recall_everyday(model)]), new, front_end.names, model.tables.rest)
    examples = Examples.join([old, new, more])
    everyday = [each.through(front_end.tables) for each in activity]
    with threadpool_limits(1):
        tables = fit_and_calibrate(front_end.tables, examples, recipe, everyday)
    if old.everyday.any() and len(tables.evidence):  # movements that everyday activity set off stay as slow
        before = model.tables.needed_evidence()[:, EVIDENCE_ENTER] * tables.most_gain // max(model.tables.most_gain, 1)
        tables = at_least(tables, before)
    examples = examples.with_everyday(everyday, tables.rest)
    taught = [*model.note("everyday_taught", list), *map(fingerprint, activity)]
    notes = model.notes | {"confusion": None, "gestures": None, "unasked": None, "everyday_taught": taught}
    return finish(tables, front_end, marked, everyday, examples, notes)


def _means(rows: np.ndarray, classes: np.ndarray, given: list[int]) -> np.ndarray:
    return np.array([rows[classes == number].mean(axis=0) for number in given])


def _turned(old: Examples, new: Examples, names: Sequence[str]) -> np.ndarray:
    """The remembered features, for the turn of the band round the arm that best explains the new ones."""
    own = ~old.everyday
    given, spread = np.unique(new.classes).tolist(), np.maximum(old.features[own].std(axis=0), 1)
    target = _means(new.features, new.classes, given)

    def misfit(features: np.ndarray) -> float:
        return float(((_means(features[own], old.classes[own], given) - target) / spread).var(axis=0).sum())

    whole = [old.features[:, columns] * signs for columns, signs in rotations(names)]
    parts = np.arange(_TURNS_BETWEEN_ELECTRODES) / _TURNS_BETWEEN_ELECTRODES
    return min(((1 - part) * a + part * b for a, b in pairwise([*whole, whole[0]]) for part in parts), key=misfit)


def _moved(old: Examples, new: Examples, names: Sequence[str], rest: int) -> Examples:
    """Turned, then shifted by what all movements have in common, and by part of each one's own remainder."""
    given = np.unique(new.classes).tolist()
    rows, fresh = (
        np.column_stack([features, 4096 * np.log2(1 + np.abs(level))])
        for features, level in ((_turned(old, new, names), old.level), (new.features, new.level))
    )
    own = ~old.everyday
    moves = _means(fresh, new.classes, given) - _means(rows[own], old.classes[own], given)
    shifts = dict(zip(given, moves, strict=True))
    common = np.mean([shift for number, shift in shifts.items() if number != rest], axis=0)
    for number in set(old.classes.tolist()) - {NO_CLASS}:
        shared = common * (number != rest)  # rest is the amplifiers' noise, which does not follow the muscles
        rows[own & (old.classes == number)] += shared + _OWN_SHARE * (shifts.get(number, shared) - shared)
    rows[~own] += common
    level = np.rint(2 ** (rows[:, -1].clip(0, 4096 * 29) / 4096) - 1).astype(np.int64)
    return replace(old, features=np.rint(rows[:, :-1]).astype(np.int64), level=level)
