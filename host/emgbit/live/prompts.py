"""Telling the wearer what to do, for a time counted in the board's frames."""

import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from emgbit.link.messages import Decision, Samples
from emgbit.live.connection import Connection
from emgbit.live.keys import Keys

QUIT = "q"
_PUTTING_DOWN_S = 3


@dataclass(frozen=True)
class Cue:
    text: str
    active: bool = False  # whether to act now, rather than get ready
    detail: str = ""
    progress: str = ""
    keys: tuple[tuple[str, str], ...] = ()  # each key that interrupts this cue, and what it is for
    feedback: bool = False  # whether to show the board's decision
    movement: str | None = None  # the one to draw, which is asked for now or comes next
    typing: bool = False  # whether the wearer may be typing, so that no key but Ctrl-C must have an effect


class KeyPressed(Exception):
    def __init__(self, key: str) -> None:
        self.key = key


# Called for each new cue with no message, and then for each message, with the cue's remaining and total seconds.
Display = Callable[[Cue, Samples | Decision | None, float, float], None]


class Prompter:
    def __init__(self, connection: Connection, display: Display, keys: Keys) -> None:
        self.connection = connection
        self._display = display
        self._keys = keys

    def ask(self, movement: str | None) -> None:
        """Have a simulated arm make the movement that the next cue asks for. None is rest."""
        if self.connection.arm:
            self.connection.arm.follow(movement)

    def show(self, cue: Cue, seconds: float) -> Iterator[Samples | Decision]:
        """Count down, yielding what arrives. Raises KeyPressed for the cue's keys, and KeyboardInterrupt for q."""
        connection = self.connection
        stop = connection.frame + seconds * connection.rate
        self._display(cue, None, seconds, seconds)
        while connection.frame < stop:
            key = self._keys()
            if key == QUIT and not cue.typing:
                raise KeyboardInterrupt
            if key in dict(cue.keys):
                raise KeyPressed(key)
            if message := connection.receive():
                self._display(cue, message, max(stop - connection.frame, 0) / connection.rate, seconds)
                yield message

    def relax(self, cue: Cue, seconds: float) -> None:
        """Show a cue during which the arm rests."""
        self.ask(None)
        for _ in self.show(cue, seconds):
            pass

    def shuffler(self) -> random.Random:
        """For the order of prompts, which a person must not learn, and a simulation should repeat."""
        return random.Random(0 if self.connection.arm else None)

    def end_activity(self) -> None:
        """After everyday activity, give the wearer time to stop typing before keys have an effect again."""
        self.relax(Cue("Stop", False, "Relax, with your hands off the keys", typing=True), _PUTTING_DOWN_S)


def clipped(messages: Iterable[Samples | Decision], start: int, stop: int) -> Iterator[Samples]:
    """The samples of frames `start` to `stop`."""
    for message in messages:
        if isinstance(message, Samples):
            first = max(start, message.frame)
            codes = message.codes[first - message.frame : max(stop - message.frame, 0)]
            if len(codes):
                yield replace(message, frame=first, codes=codes)
