"""Scores a candidate on what it was not fitted to: whole repetitions, and stretches of everyday activity."""

from collections.abc import Sequence

import numpy as np

from emgbit import reference
from emgbit.model.tables import Tables
from emgbit.reference import Windows
from emgbit.reference.network import infer
from emgbit.scoring.everyday import Unasked, count_unasked
from emgbit.scoring.gestures import Outcome, judge
from emgbit.signals.sources import Signal
from emgbit.training.examples import Examples
from emgbit.training.repetitions import held_out, repetition_numbers
from emgbit.training.selection import Candidate, fit_and_calibrate, fit_tables

_FOLDS = 5
_EVERYDAY_FOLDS = 3


def confusion(tables: Tables, examples: Examples) -> np.ndarray:
    """True x said, of the quantised classifier on the scored windows."""
    count, scored = len(tables.labels), examples[examples.scored]
    matrix = np.zeros((count, count), np.int64)
    for start in range(0, len(scored.classes), 4096):
        values = infer(tables, scored.features[start : start + 4096])
        said = values[:, tables.scores].argmax(axis=1)
        np.add.at(matrix, (scored.classes[start : start + 4096], said), 1)
    return matrix


def accuracy(matrix: np.ndarray) -> float:
    return float(np.trace(matrix) / max(matrix.sum(), 1))


def cross_validate(candidate: Candidate, folds: np.ndarray) -> list[np.ndarray]:
    """A confusion matrix for each fold, given the fold of each recording."""
    examples = candidate.examples
    return [
        confusion(fit_tables(candidate.front_end.tables, examples[~out], candidate.recipe), examples[out])
        for out in held_out(examples, folds)
    ]


def score_repetitions(candidate: Candidate, signals: Sequence[Signal]) -> tuple[np.ndarray | None, list[Outcome]]:
    """The confusion matrix, if any repetition can be left out, and the gestures, each by a model without it."""
    examples, matrices, found = candidate.examples, [], []
    for out in held_out(examples, repetition_numbers(signals) % _FOLDS):
        tables = fit_and_calibrate(candidate.front_end.tables, examples[~out], candidate.recipe, candidate.everyday)
        matrices.append(confusion(tables, examples[out]))
        left_out = set(examples.recording[out & (examples.classes != tables.rest)].tolist())
        for each in candidate.marked:
            if any(contraction.prompt.recording in left_out for contraction in each.contractions):
                outcomes = judge(tables, reference.decide(tables, each.windows), each.contractions)
                found += [outcome for outcome in outcomes if outcome.contraction.prompt.recording in left_out]
    return np.sum(matrices, axis=0) if matrices else None, found


def score_everyday(candidate: Candidate) -> Unasked:
    """Each third of every take, through a model that was taught the other two."""
    thirds = [_parts(each) for each in candidate.everyday]
    labels = []
    for fold in range(_EVERYDAY_FOLDS):
        taught = [part for parts in thirds for number, part in enumerate(parts) if number != fold]
        tables = fit_and_calibrate(candidate.front_end.tables, candidate.examples, candidate.recipe, taught)
        labels += [reference.decide(tables, parts[fold]) for parts in thirds]
    return count_unasked(candidate.tables, labels)


def _parts(windows: Windows) -> list[Windows]:
    columns = (np.array_split(column, _EVERYDAY_FOLDS) for column in windows)
    return [Windows(*part) for part in zip(*columns, strict=True)]
