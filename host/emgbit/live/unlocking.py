"""Prompting a wearer, or a simulated arm, through a model's unlocking sequence."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from emgbit.common.errors import EmgbitError
from emgbit.common.text import printable
from emgbit.link.messages import Decision
from emgbit.live.connection import Connection
from emgbit.live.prompts import Cue, Prompter

_HOLD_S, _PAUSE_S = 2, 1
_OPENING_S = 3  # the longest wait after the last gesture; by then the board has forgotten an unfinished sequence
_MOST_ATTEMPTS = 3
_Result = TypeVar("_Result")


def how_to_unlock(sequence: Sequence[str]) -> str:
    return printable(f"To unlock, make {', '.join(sequence)}, firmly")


def unlocking_steps(connection: Connection) -> Iterator[tuple[str | None, float]]:
    """What to do in turn, with None for relaxing, and for how many seconds. The last ends once the lock opens."""
    for number, movement in enumerate(connection.unlock, 1):
        yield movement, _HOLD_S
        yield None, _PAUSE_S if number < len(connection.unlock) else _OPENING_S


def run_unlocked(prompter: Prompter, trial: Callable[[], _Result]) -> _Result:
    """Prompt the sequence first if the model is locked. A trial during which it locks gets one more try."""
    _prompt_unlocking(prompter)
    result = trial()
    if not prompter.connection.locked:
        return result
    prompter.relax(Cue("Relax", False, "The model has locked, so that one is done again", "locked"), _OPENING_S)
    _prompt_unlocking(prompter)
    return trial()


def _prompt_unlocking(prompter: Prompter) -> None:
    connection, detail = prompter.connection, how_to_unlock(prompter.connection.unlock)
    for _ in range(_MOST_ATTEMPTS):
        for movement, seconds in unlocking_steps(connection):
            if not connection.locked:
                return
            prompter.ask(movement)
            cue = Cue(movement or "Relax", movement is not None, detail, "locked", movement=movement)
            for message in prompter.show(cue, seconds):
                if isinstance(message, Decision) and not message.locked:
                    break
    if connection.locked:
        raise EmgbitError(
            f"{connection.name}: is still locked after {_MOST_ATTEMPTS} tries of {', '.join(connection.unlock)}; "
            "make each more firmly, or train again with other movements for --unlock"
        )
