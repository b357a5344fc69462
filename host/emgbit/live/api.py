"""`emgbit.connect`: a board's decisions and samples, for other people's programs.

A thread reads the board, so that it never matters how seldom the program does.
"""

import contextlib
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from emgbit.common import log
from emgbit.common.arguments import checked
from emgbit.common.errors import EmgbitError
from emgbit.link import messages
from emgbit.live import connection as connections
from emgbit.live.monitoring import HISTORY_S, Monitor, outcome
from emgbit.model import Model, ModelSource, as_model

_SILENCE_S = 0.5  # after this long with no decision, the last one no longer stands
_SILENCE_HOPS = 3  # or after this many hops, if that is longer
_UNDECIDED_HOPS = 2  # with samples but no decision for this long, the board has stopped deciding; one may be lost
_STOPPING_S = 1.0


@dataclass(frozen=True)
class LiveDecision:
    sample: int  # frames since the board started
    label: str | None = None  # None for no movement, and while safe or locked
    effort: int = 0  # from 0 to 100
    safe: bool = False
    locked: bool = False
    missed: int = 0  # how many decisions `decisions()` skipped before this one


@dataclass(frozen=True, eq=False)
class LiveSamples:
    sample: int  # the number of the first frame
    codes: NDArray[np.uint16]  # frames x channels, with no gap
    missed: int  # frames that were lost between the previous block and this one


class LiveBoard:
    """Comes from `connect`. Its methods raise EmgbitError once the board is gone or the `with` block ends."""

    def __init__(self, connection: connections.Connection) -> None:
        found = connection.description
        self.labels, self.rate, self.channels = found.labels, found.rate, found.channels
        self.rest = found.rest_label
        self.unlock = connection.unlock
        self._connection, self._hop = connection, found.hop
        self._silence_s = max(_SILENCE_S, _SILENCE_HOPS * found.hop / found.rate)
        self._changed = threading.Condition()  # guards all below
        self._newest: LiveDecision | None = None
        self._heard_at = time.monotonic()  # when that came
        self._decided_to = 0  # the frame of the last decision that the board itself sent
        self._given: LiveDecision | None = None  # the last that `decisions` gave
        self._blocks: deque[messages.Samples] = deque()  # not yet given, oldest first
        self._given_to: int | None = None  # the frame after the last that `samples` gave
        self._failure: Exception | None = None
        self._closed = False

    def decisions(self) -> Iterator[LiveDecision]:
        """Wait for each decision. A slow reader gets the newest, and a silent board a safe one twice a second."""
        self._check(needs_model=True)
        while True:
            with self._changed:
                if not self._wait(lambda: self._newest is not self._given, self._silence_s):
                    return
                decision, before, self._given = self._standing(), self._given, self._newest
            hops = (decision.sample - before.sample) // self._hop if before else 0
            yield replace(decision, missed=max(hops - 1, 0))

    def latest(self) -> LiveDecision:
        """The decision that stands now, without waiting. It is a safe one until the board's first."""
        self._check(needs_model=True)
        with self._changed:
            return self._standing()

    def samples(self) -> Iterator[LiveSamples]:
        """Wait for frames, and give all that have come. Only the last four seconds are kept for a slow reader."""
        self._check()
        while True:
            with self._changed:
                if not self._wait(lambda: bool(self._blocks)):
                    return
                run = [self._blocks.popleft()]
                while self._blocks and self._blocks[0].frame == run[-1].end:
                    run.append(self._blocks.popleft())
                missed = 0 if self._given_to is None else run[0].frame - self._given_to
                self._given_to = run[-1].end
            yield LiveSamples(run[0].frame, np.concatenate([block.codes for block in run]), missed)

    def _standing(self) -> LiveDecision:
        # The caller's thread checks for silence, since a board that hangs can block the thread that reads it.
        if self._newest and time.monotonic() - self._heard_at < self._silence_s:
            return self._newest
        return LiveDecision(self._newest.sample if self._newest else self._connection.first_frame, safe=True)

    def _check(self, needs_model: bool = False) -> None:
        if self._closed:
            raise EmgbitError(f"{self._connection.name}: is closed; use it inside `with emgbit.connect() as board:`")
        if self._failure:
            raise self._failure
        if needs_model:
            self._connection.require_model()

    def _wait(self, ready: Callable[[], bool], seconds: float | None = None) -> bool:
        """False if the `with` block has ended meanwhile, so that a loop in another thread can end too."""
        self._changed.wait_for(lambda: ready() or self._closed or self._failure, seconds)
        if self._failure and not self._closed:
            raise self._failure
        return not self._closed

    def _read(self) -> None:
        try:
            monitor = Monitor(self._connection)  # it also has a simulated arm make its movements
            self._connection.observers.append(self._take)
            while not self._closed:
                monitor.advance()
        except Exception as error:
            with self._changed:
                self._failure = error
                self._changed.notify_all()

    def _take(self, message: messages.Samples | messages.Decision) -> None:
        with self._changed:
            if isinstance(message, messages.Decision):
                label, effort = outcome(message, self._connection.description)
                self._publish(LiveDecision(message.frame, label, effort, bool(message.faults), message.locked))
                self._decided_to = message.frame
            else:
                self._blocks.append(message)
                while message.end - self._blocks[0].frame > HISTORY_S * self.rate:
                    self._blocks.popleft()
                # A board is safe, and sends no decision, during a lesson and for a window after lost frames.
                if self._decided_to and message.frame - self._decided_to >= _UNDECIDED_HOPS * self._hop:
                    self._publish(LiveDecision(message.frame, safe=True))
            self._changed.notify_all()

    def _publish(self, decision: LiveDecision) -> None:
        self._newest, self._heard_at = decision, time.monotonic()

    def _close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()


@checked
@contextlib.contextmanager
def connect(
    port: str | os.PathLike[str] | None = None, *, simulate: bool = False, model: ModelSource | None = None
) -> Iterator[LiveBoard]:
    """Follow the board at `port` (by default the one attached), or a simulated one, within a `with` block.

    A simulated board runs `model`, or one that is trained for it, on the synthetic wearer, who makes each movement in
    turn and unlocks the model when it is locked. A real board must hold `model` already, if one is given.
    """
    source = connections.Source(None if port is None else os.fspath(port), bool(simulate))
    running = as_model(model) if model is not None else _synthetic_model() if simulate else None
    with contextlib.ExitStack() as opened:
        board = LiveBoard(
            opened.enter_context(connections.connect(source, connections.arm_for(source, running), running))
        )
        reader = threading.Thread(target=board._read, name="emgbit reader", daemon=True)
        reader.start()
        try:
            yield board
        finally:
            board._close()
            reader.join(_STOPPING_S)
            opened.close()  # which also frees a reader that a hung board is holding up
            reader.join()


def _synthetic_model() -> Model:
    from emgbit.signals.synthetic import Wearer
    from emgbit.training.trainer import train

    log.info("No model was named, so a small one is trained on the synthetic wearer.")
    return train(Wearer().gestures(2), classifier="lda", features="A,B")
