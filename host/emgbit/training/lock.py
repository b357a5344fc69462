"""Gives a model its lock, and warns of a sequence that everyday activity could make."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.model.tables import Tables
from emgbit.reference import Windows
from emgbit.reference.lock import Lock
from emgbit.training.recipe import Recipe
from emgbit_shared import layout

_LENGTHS = range(3, 9)
_PAUSE_S = 0.3  # a shorter break in a movement is a flicker, and not the end of a gesture
_STEP_S = 3  # from one gesture of the sequence to the next
_FIRM_EFFORT = 30  # everyday activity is mostly weaker
_MOVEMENTS_TO_TRY = 4


def check_sequence(sequence: Sequence[str], labels: Sequence[str], rest: str | None) -> None:
    movements = [label for label in labels if label != rest]
    for name in sequence:
        if name not in movements:
            cause = "is the relaxed hand" if name == rest else "is not one of the movements"
            raise EmgbitError(f"--unlock: {name!r} {cause}; choose from {', '.join(movements)}")
    if len(movements) < 2:
        raise EmgbitError("--unlock needs two movements besides rest; record another")
    example = ",".join(movements[:2] + movements[:1])
    if len(sequence) < _LENGTHS.start or len(set(sequence)) < 2:
        raise EmgbitError(
            f"--unlock {','.join(sequence)} is too short or simple to be safe, since it would come up by chance "
            f"several times an hour; give three movements, of at least two kinds, such as {example}"
        )
    if len(sequence) not in _LENGTHS:
        raise EmgbitError(f"--unlock takes {_LENGTHS.stop - 1} movements at most; give three, such as {example}")


def set_lock(tables: Tables, recipe: Recipe) -> Tables:
    if recipe.unlock is None:
        return tables
    check_sequence(recipe.unlock, tables.labels, tables.rest_label)

    def hops(seconds: float) -> int:
        return max(tables.hops(seconds), seconds > 0)

    return replace(
        tables,
        unlock=np.array([tables.labels.index(name) for name in recipe.unlock]),
        pause_hops=hops(_PAUSE_S),
        step_hops=hops(_STEP_S),
        firm_effort=0 if tables.policy == layout.BURST else _FIRM_EFFORT,  # a burst is labelled as it fades
        idle_hops=hops(recipe.lock_after),
        locking_hops=hops(recipe.lock_hold),
    )


def lock_of(tables: Tables) -> Recipe:
    """The recipe that would give another model the same lock."""
    if not len(tables.unlock):
        return Recipe()
    after, hold = (hops and max(hops * tables.hop / tables.rate, 1) for hops in (tables.idle_hops, tables.locking_hops))
    return Recipe(unlock=tuple(tables.labels[number] for number in tables.unlock), lock_after=after, lock_hold=hold)


def warn_of_chance(tables: Tables, everyday: Sequence[Windows]) -> None:
    """`everyday` has the decisions of an unlocked model that was not taught that activity."""

    def comes_up(sequence: Sequence[int]) -> bool:
        trial = replace(tables, unlock=np.array(sequence))
        return any(np.any(Lock(trial)(each.label, each.effort)[1][:, 0] >= len(sequence)) for each in everyday)

    def named(sequence: Sequence[int]) -> str:
        return ",".join(tables.labels[number] for number in sequence)

    if comes_up(tables.unlock.tolist()):
        better = next((each for each in _rare_sequences(tables, everyday) if not comes_up(each)), None)
        remedy = f"try --unlock {named(better)}, which does not" if better else "try a longer one"
        log.warning(
            "the unlocking sequence %s comes up in the everyday recordings; %s", named(tables.unlock.tolist()), remedy
        )


def _rare_sequences(tables: Tables, everyday: Sequence[Windows]) -> Iterator[tuple[int, ...]]:
    """Sequences of the movements that everyday activity sets off least, the shortest first."""
    seen = Counter(label for each in everyday for label in each.label.tolist())
    rarest = sorted(set(range(len(tables.labels))) - {tables.rest}, key=lambda label: seen[label])
    pairs = sorted(permutations(rarest[:_MOVEMENTS_TO_TRY], 2), key=lambda pair: 2 * seen[pair[0]] + seen[pair[1]])
    for length in _LENGTHS[:3]:
        yield from ((pair * length)[:length] for pair in pairs)
