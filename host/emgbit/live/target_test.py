"""The Fitts target test: movements steer a cursor, at a speed that follows effort, into one target after another.

The field runs from -1 to 1 on both axes, and a point in it is a complex number.
"""

import itertools
import math
import random
import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from emgbit.common.errors import EmgbitError
from emgbit.link.messages import Decision, Description
from emgbit.live.prompts import Cue, Prompter
from emgbit.live.unlocking import run_unlocked

DIRECTIONS = {"left": -1 + 0j, "right": 1 + 0j, "up": 1j, "down": -1j}
TIME_LIMIT_S = 15
DWELL_S = 1
_USUAL_MOVEMENTS = {"left": "flexion", "right": "extension", "up": "supination", "down": "pronation"}
_DISTANCES, _WIDTHS = (0.4, 0.7), (0.16, 0.3)
_FULL_SPEED = 0.5  # field units a second, at full effort
_REST_S = 2
_SIMULATED_LAG_S = 0.4  # from a simulated arm's choice to stop until the cursor does


class Target(NamedTuple):
    centre: complex
    width: float  # its diameter

    @property
    def difficulty(self) -> float:
        """In bits, by Shannon's formula."""
        return math.log2(abs(self.centre) / self.width + 1)


@dataclass(frozen=True)
class Reach:
    distance: float
    width: float
    overshoots: int
    seconds: float | None = None  # from the cursor's first move to its last entry; None if the target was missed
    throughput: float | None = None  # bits a second
    path_efficiency: float | None = None  # 0-1


@dataclass(frozen=True)
class ReachScore:
    trials: int
    completion_rate: float  # 0-1
    overshoots: float  # for each trial
    throughput: float | None  # means, over the completed trials
    path_efficiency: float | None

    @classmethod
    def of(cls, reaches: Sequence[Reach]) -> "ReachScore":
        done = [(each.throughput, each.path_efficiency) for each in reaches if each.seconds is not None]
        throughput, efficiency = map(statistics.fmean, zip(*done, strict=True)) if done else (None, None)
        overshoots = statistics.fmean(each.overshoots for each in reaches)
        return cls(len(reaches), len(done) / len(reaches), overshoots, throughput, efficiency)


class Cursor:
    """One attempt at a target, from the middle of the field."""

    def __init__(self, target: Target, headings: Mapping[int, complex], hop_s: float) -> None:
        """`headings` has the direction that each class steers in."""
        self.target = target
        self.place = self.velocity = 0j
        self._headings, self._hop_s = headings, hop_s
        self._path = 0.0
        self._hops = 0  # since the first move
        self._entered: int | None = None  # the hop at which it came into the target, while it is there
        self._overshoots = 0

    @property
    def dwell(self) -> float:
        """0-1: how much of the time that it must stay in the target has passed."""
        return 0 if self._entered is None else min(round((self._hops - self._entered) * self._hop_s / DWELL_S, 6), 1)

    def steer(self, decision: Decision) -> None:
        heading = 0j if decision.faults else self._headings.get(decision.label, 0j)
        self.velocity = heading * _FULL_SPEED * decision.effort / 100
        free = self.place + self.velocity * self._hop_s
        place = complex(max(-1, min(1, free.real)), max(-1, min(1, free.imag)))
        self._path += abs(place - self.place)
        self.place = place
        self._hops += self._path > 0
        if abs(place - self.target.centre) > self.target.width / 2:
            self._overshoots += self._entered is not None
            self._entered = None
        elif self._entered is None:
            self._entered = self._hops

    def result(self) -> Reach:
        outcome = abs(self.target.centre), self.target.width, self._overshoots
        if self._entered is None or self.dwell < 1:
            return Reach(*outcome)
        seconds = self._entered * self._hop_s
        return Reach(*outcome, seconds, self.target.difficulty / seconds, min(abs(self.place) / self._path, 1))


def usual_steering(board: Description) -> dict[str, str]:
    """A movement for each direction, as far as the model has movements, in opposite pairs."""
    directions = list(DIRECTIONS)[: len(board.movements) // 2 * 2]
    named = {each: _USUAL_MOVEMENTS[each] for each in directions if _USUAL_MOVEMENTS[each] in board.movements}
    others = (label for label in board.movements if label not in named.values())
    return {each: named.get(each) or next(others) for each in directions}


def run_reaches(
    prompter: Prompter, steering: Mapping[str, str], count: int, watch: Callable[[Cursor], None]
) -> Iterator[Reach]:
    """`steering` names the movement for each direction. `watch` gets the cursor after each decision."""
    connection = prompter.connection
    connection.require_model()
    board = connection.description
    _check_steering(steering, board)
    headings = {board.labels.index(label): DIRECTIONS[direction] for direction, label in steering.items()}
    if connection.arm:
        connection.arm.check_movements(list(steering.values()))
    targets = _targets([DIRECTIONS[each] for each in steering], prompter.shuffler())

    def reach(target: Target, progress: str) -> Reach:
        cursor = Cursor(target, headings, board.hop / board.rate)
        cue = Cue("Reach the target", True, f"Then stay in it for {DWELL_S} s", progress, feedback=True)
        for message in prompter.show(cue, TIME_LIMIT_S):
            if isinstance(message, Decision):
                cursor.steer(message)
                watch(cursor)
                if cursor.dwell == 1 or message.locked:
                    break
                prompter.ask(_simulated_choice(cursor, steering))
        return cursor.result()

    for number, target in enumerate(itertools.islice(targets, count), 1):
        progress = f"target {number} of {count}"
        prompter.relax(Cue("Relax", detail="Next: a new target", progress=progress), _REST_S)
        yield run_unlocked(prompter, partial(reach, target, progress))


def _check_steering(steering: Mapping[str, str], board: Description) -> None:
    ways = {DIRECTIONS.get(direction, 0j) for direction in steering}
    if not ways or 0 in ways or ways != {-way for way in ways}:
        raise EmgbitError("an overshoot must be undone; give movements for left and right, up and down, or all four")
    if len(set(steering.values()) & set(board.movements)) < len(steering):
        raise EmgbitError(f"each direction needs a movement of its own; choose from {', '.join(board.movements)}")


def _targets(ways: Sequence[complex], shuffler: random.Random) -> Iterator[Target]:
    """Every four targets pair each distance with each width, so that even short tests are equally hard."""
    sizes = list(itertools.product(_DISTANCES, _WIDTHS))
    while True:
        order = shuffler.sample(list(ways) * (len(sizes) // len(ways)), len(sizes))
        for way, (distance, width) in zip(order, shuffler.sample(sizes, len(sizes)), strict=True):
            yield Target(way * distance, width)


def _simulated_choice(cursor: Cursor, steering: Mapping[str, str]) -> str | None:
    """What a simulated arm does: head for the target, and let go in time."""
    gap = cursor.target.centre - cursor.place - cursor.velocity * _SIMULATED_LAG_S
    if cursor.dwell or abs(gap) < cursor.target.width / 2:
        return None
    return steering[max(steering, key=lambda direction: (gap / DIRECTIONS[direction]).real)]
