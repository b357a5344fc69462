"""`practice`: the motion test. Each prompted movement must be recognised for 1 s in all, within a time limit."""

import itertools
import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from emgbit.common.errors import EmgbitError
from emgbit.link.messages import Decision, Description
from emgbit.live.prompts import Cue, Prompter
from emgbit.live.unlocking import run_unlocked

TIME_LIMIT_S = 5
_NEEDED_S = 1
_REST_S = 3


@dataclass(frozen=True)
class Trial:
    """Times are seconds from the movement's onset, and None for what never happened."""

    movement: str
    selection_time: float | None  # to the first right decision
    completion_time: float | None  # until the right decisions add up to a second


@dataclass(frozen=True)
class Score:
    trials: int
    completion_rate: float  # 0-1
    selection_time: float | None  # means, over the completed trials
    completion_time: float | None

    @classmethod
    def of(cls, trials: Sequence[Trial]) -> "Score":
        done = [(each.selection_time, each.completion_time) for each in trials if each.completion_time is not None]
        selection, completion = map(statistics.fmean, zip(*done, strict=True)) if done else (None, None)
        return cls(len(trials), len(done) / len(trials), selection, completion)


def scores_by_movement(trials: Sequence[Trial], labels: Sequence[str]) -> dict[str, Score]:
    groups = {label: [each for each in trials if each.movement == label] for label in labels}
    return {label: Score.of(group) for label, group in groups.items() if group}


def results_of(trials: Sequence[Trial], labels: Sequence[str]) -> dict[str, Any]:
    """The results as `practice --json` prints them."""
    movements = {label: asdict(score) for label, score in scores_by_movement(trials, labels).items()}
    return asdict(Score.of(trials)) | {"movements": movements, "log": [*map(asdict, trials)]}


def run_trials(prompter: Prompter, movements: Sequence[str] | None, repetitions: int) -> Iterator[Trial]:
    """Each repetition has every movement once, in a new order. With no `movements`, all but rest are used."""
    connection = prompter.connection
    connection.require_model()
    known = connection.description.movements
    movements = list(dict.fromkeys(movements or known))
    for movement in movements:
        if movement not in known:
            raise EmgbitError(f"--movements: {movement!r} cannot be practised; choose from {', '.join(known)}")
    if connection.arm:
        connection.arm.check_movements(movements)
    shuffler = prompter.shuffler()
    order = [movement for _ in range(repetitions) for movement in shuffler.sample(movements, len(movements))]
    for number, movement in enumerate(order, 1):
        progress = f"trial {number} of {len(order)}"
        prompter.relax(Cue("Relax", False, f"Next: {movement}", progress, feedback=True, movement=movement), _REST_S)
        yield run_unlocked(prompter, partial(_trial, prompter, movement, progress))


def _trial(prompter: Prompter, movement: str, progress: str) -> Trial:
    prompter.ask(movement)
    prompted_at = prompter.connection.frame
    cue = Cue(movement, True, "Hold it until the prompt changes", progress, feedback=True, movement=movement)
    decisions = (each for each in prompter.show(cue, TIME_LIMIT_S) if isinstance(each, Decision))
    unlocked = itertools.takewhile(lambda each: not each.locked, decisions)
    return judge(unlocked, movement, prompted_at, prompter.connection.description)


def judge(decisions: Iterable[Decision], movement: str, prompted_at: int, board: Description) -> Trial:
    """Score one trial. `decisions` is read only until the trial is complete.

    The onset is the last window that still looked like rest, which leaves the wearer's reaction time out. A model
    with no rest class has only the prompt to go by.
    """
    target = board.labels.index(movement)
    onset, moving, selection, right_frames = prompted_at, False, None, 0
    for decision in decisions:
        if decision.frame <= prompted_at:
            continue
        right = decision.label == target and not decision.faults  # with a fault, the hand does not move
        moving = moving or right or decision.raw != board.rest
        if not moving:
            onset = decision.frame
        elif right:
            elapsed = (decision.frame - onset) / board.rate
            selection = selection or elapsed
            right_frames += board.hop
            if right_frames >= _NEEDED_S * board.rate:
                return Trial(movement, selection, elapsed)
    return Trial(movement, selection, None)
