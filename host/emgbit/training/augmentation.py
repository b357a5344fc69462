"""Disturbed copies of the training signals, so that a model trained at the desk also knows the arm."""

from collections.abc import Iterator, Sequence

import numpy as np

from emgbit.recordings.codes import as_codes
from emgbit.signals.continuous import Continuous
from emgbit.signals.disturbances import Surroundings, disturb
from emgbit.training.recipe import Recipe

_COPIES = 2
_MOST_SECONDS = 600  # of copies in all: a long session has variety of its own, and training must stay quick
_PIECE_S = 6  # each piece of a long signal gets its own disturbances
_CONTACT_OCTAVES, _EFFORT_OCTAVES, _FLOOR = 0.1, 0.3, 0.15
_ALWAYS, _SOMETIMES = ("gains", "noise"), ("knocks", "hum", "pulses")
_CHANCE = 0.5  # of each that comes only sometimes


def disturbed_copies(
    signals: Sequence[Continuous], rate: int, recipe: Recipe, strength: float
) -> Iterator[tuple[int, np.ndarray]]:
    """The number of a signal, and a copy of its codes. `strength` is the RMS of a typical contraction."""
    around = Surroundings(rate, recipe.mains or 50, strength, np.random.default_rng(0))
    change = _another_day if recipe.kind.rectified else _on_the_arm
    seconds = sum(len(each.signal.codes) for each in signals) / rate
    for _ in range(int(np.clip(_MOST_SECONDS // seconds, 1, _COPIES))):
        for number, each in enumerate(signals):
            pieces = np.array_split(each.signal.codes, max(len(each.signal.codes) // (_PIECE_S * rate), 1))
            yield number, np.vstack([change(piece, around) for piece in pieces])


def _another_day(levels: np.ndarray, around: Surroundings) -> np.ndarray:
    """Other contact and effort. Holding the arm up, and whatever else the sensors rectify, raise the floor."""
    random, channels = around.random, levels.shape[1]
    gains = 2 ** (random.normal(0, _CONTACT_OCTAVES, channels) + random.normal(0, _EFFORT_OCTAVES))
    floor = random.uniform(0, _FLOOR * around.strength, channels)
    return as_codes(gains * levels + floor)


def _on_the_arm(codes: np.ndarray, around: Surroundings) -> np.ndarray:
    some = [name for name in _SOMETIMES if around.random.random() < _CHANCE]
    return disturb(codes, [*_ALWAYS, *some], around)
