"""`emgbit keyboard`: holding each movement's keys while it lasts, and never leaving one down."""

import contextlib
import re
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

from emgbit.common.errors import EmgbitError
from emgbit.live.api import LiveBoard, LiveDecision
from emgbit.live.key_sending import CHORD_PATTERN, Chord, KeySender
from emgbit.live.unlocking import how_to_unlock

_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")  # no system has them all
_REPORT_EVERY_S = 0.05
_MOST_REPORTS = 100


@dataclass(frozen=True)
class Binding:
    text: str  # the keys, as the user wrote them
    chord: Chord


def parse_bindings(arguments: Iterable[str], sender: KeySender) -> dict[str, Binding]:
    """The binding of each movement. Each argument is MOVEMENT=KEY, and either may itself hold an `=`."""
    bindings = {}
    for argument in arguments:
        match = re.fullmatch(rf"(.+)=({CHORD_PATTERN})", argument)
        if not match:
            raise EmgbitError(f"{argument!r} is not MOVEMENT=KEY; write it as in flexion=left or grip=ctrl+z")
        movement, text = match.groups()
        if movement in bindings:
            raise EmgbitError(f"{movement!r} is given twice; for keys that go down together, write it as in ctrl+z")
        bindings[movement] = Binding(text, sender.chord(text))
    return bindings


def hold_keys(
    board: LiveBoard, bindings: Mapping[str, Binding], sender: KeySender, report: Callable[[str], None]
) -> int:
    """Run until a signal such as SIGINT comes, and return its number. `report` gets a line for each change.

    Keys are sent from another thread, since the terminal can block `report` for ever, as after ctrl+s.
    """
    board.latest()  # refuses a board with no model
    if unknown := [movement for movement in bindings if movement not in board.labels]:
        raise EmgbitError(f"the board's model has no movement {unknown[0]!r}; choose from {', '.join(board.labels)}")
    if board.unlock:
        report(how_to_unlock(board.unlock))
    stop, lines = threading.Event(), deque[str](maxlen=_MOST_REPORTS)
    with _stopping_on_signals(stop) as received, ThreadPoolExecutor(1) as pool:
        work = pool.submit(_follow, board, bindings, sender, stop, lines.append)
        try:
            while lines or not work.done():
                report(lines.popleft()) if lines else wait([work], _REPORT_EVERY_S)
        finally:
            stop.set()
        work.result()
    return received[0]


def _follow(
    board: LiveBoard,
    bindings: Mapping[str, Binding],
    sender: KeySender,
    stop: threading.Event,
    report: Callable[[str], None],
) -> None:
    held, said = None, None
    try:
        for decision in board.decisions():
            if stop.is_set():
                break
            binding = None if decision.label is None else bindings.get(decision.label)
            if binding is not held:
                sender.hold(binding.chord if binding else ())
                held = binding
            if (words := _words(decision, binding)) != said:
                report(said := words)
    finally:
        sender.hold(())


def _words(decision: LiveDecision, binding: Binding | None) -> str:
    if binding:
        return f"{decision.label}: {binding.text}"
    return "safe: no key" if decision.safe else "locked: no key" if decision.locked else "no key"


@contextlib.contextmanager
def _stopping_on_signals(stop: threading.Event) -> Iterator[list[int]]:
    """Set `stop` when a signal comes. Gives the list of the signals that have come."""
    received: list[int] = []

    def on_signal(number: int, _frame: object) -> None:
        received.append(number)
        if len(received) == 1:  # a second signal may interrupt the first, which holds the event's lock
            stop.set()

    with contextlib.ExitStack() as restore:
        for name in _ENDING_SIGNALS:
            number = getattr(signal, name, None)
            if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):  # as under nohup
                restore.callback(signal.signal, number, signal.signal(number, on_signal))
        # Ignore ctrl+z, which this program may send to its own terminal: suspending it would leave keys down.
        if suspend := getattr(signal, "SIGTSTP", None):
            restore.callback(signal.signal, suspend, signal.signal(suspend, signal.SIG_IGN))
        yield received
