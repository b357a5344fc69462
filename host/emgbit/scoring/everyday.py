"""What the hand does by itself during everyday activity."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from emgbit.model import Model
from emgbit.model.tables import Tables
from emgbit.signals.everyday import fingerprint
from emgbit.signals.sources import Signal
from emgbit_shared.layout import NO_LABEL


@dataclass(frozen=True, kw_only=True)
class Unasked:
    """Movements that start in everyday activity, with the model unlocked."""

    minutes: float
    per_minute: float
    blamed: list[tuple[str, int]]  # each movement that was made, and how often; the worst first
    locked_per_minute: float | None = None  # for a model with a lock, from its locked state
    taught: bool = False  # whether the model was fitted to this very activity, which flatters it


def without_lock(model: Model) -> Model:
    """For scoring recordings, which do not begin with the unlocking sequence."""
    return Model(model.tables.unlocked().encode(model.extras), model.name) if len(model.tables.unlock) else model


def count_starts(labels: Sequence[np.ndarray]) -> Counter[int]:
    """How often each class began. `labels` are the decisions of each recording."""
    return Counter(label for each in labels for label, _ in groupby(each.tolist()))


def count_unasked(tables: Tables, labels: Sequence[np.ndarray]) -> Unasked:
    starts = count_starts(labels).most_common()
    blamed = [(tables.labels[label], count) for label, count in starts if label not in (NO_LABEL, tables.rest)]
    minutes = sum(map(len, labels)) * tables.hop / tables.rate / 60
    return Unasked(minutes=minutes, per_minute=sum(count for _, count in blamed) / minutes, blamed=blamed)


def score_activity(model: Model, signals: Sequence[Signal]) -> Unasked:
    """Leaves out what the model was taught, unless there is nothing else."""
    fresh = [each for each in signals if fingerprint(each) not in model.note("everyday_taught", list)]

    def counted(tables: Tables) -> Unasked:
        return count_unasked(tables, [each.through(tables).label for each in fresh or signals])

    locked = counted(model.tables).per_minute if len(model.tables.unlock) else None
    return replace(counted(model.tables.unlocked()), locked_per_minute=locked, taught=not fresh)


def trained_unasked(model: Model) -> Unasked | None:
    """The cross-validated figures in a model's notes, if it has them."""
    try:
        return Unasked(**model.note("unasked", dict))
    except TypeError:
        return None
