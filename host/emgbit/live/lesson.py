"""Starting a board's own learning over the link, and following it to its end."""

import contextlib
import itertools
import math
from collections.abc import Generator

from emgbit.common.errors import EmgbitError
from emgbit.link.learning import Learning
from emgbit.link.messages import Description
from emgbit.live.connection import Connection
from emgbit.live.prompts import Cue, Prompter
from emgbit_shared.learning.take import EVERYDAY_HOPS, HOLD_HOPS


def follow_lesson(connection: Connection, action: str = "start") -> Generator[Learning, None, None]:
    """Each new state; the last has the outcome. If the caller stops early, the board is told to cancel."""
    link = connection.link
    link.poll()  # discard any messages about an earlier lesson
    connection.learning = state = link.learn(action)
    if state.phase == "idle":
        cause = link.description.error or "another program is posing its servos or testing it"
        raise EmgbitError(f"{link.name}: the board cannot learn now ({cause}); see `emgbit info`")
    try:
        yield state
        while state.outcome is None:
            while connection.learning == state:
                connection.receive()
            state = connection.learning
            if state.outcome is not None:
                connection.description = link.describe()
            yield state
    finally:
        if state.outcome is None:
            link.learn("cancel")


def prompt_lesson(prompter: Prompter, action: str) -> Learning:
    """Do one of `Link.learn`'s actions, with the board's cues as prompts, and return how it ended."""
    connection = prompter.connection
    board = connection.description
    if action in ("start", "everyday") and connection.arm:
        connection.arm.check_movements(board.movements)
    prompter.ask(None)
    with contextlib.closing(follow_lesson(connection, action)) as states:
        while (state := next(states)).outcome is None:
            cue = _cue(state, board)
            hops = EVERYDAY_HOPS if state.phase == "everyday" else HOLD_HOPS
            counted = prompter.show(cue, hops * board.hop / board.rate) if cue.active else ()
            for _ in itertools.chain(counted, prompter.show(cue, math.inf)):
                if connection.learning != state:
                    break
            if cue.typing:
                prompter.end_activity()
    connection.description = connection.link.describe()  # a restored model may be in use before any message says so
    return state


def _cue(learning: Learning, board: Description) -> Cue:
    if learning.phase == "everyday":
        return Cue("Everyday activity", True, "Type, write or use your phone, as you will when wearing it", typing=True)
    if learning.movement is None:
        return Cue("Relax", detail="The board is working")
    label = board.labels[learning.movement]
    progress = f"movement {learning.movement + (learning.movement < board.rest)} of {len(board.labels) - 1}"
    if learning.phase == "contract":
        return Cue(label, True, "Hold it firmly", progress, movement=label)
    if learning.phase == "ready":
        return Cue("Get ready", False, f"Next: {label}", progress, movement=label)
    return Cue("Relax", progress=progress)
