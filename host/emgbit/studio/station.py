"""The board: connecting, connecting again after a pulled cable, and one job at a time. One thread does all of it."""

import contextlib
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from emgbit.boards.files import Board
from emgbit.common.errors import EmgbitError
from emgbit.link.messages import Decision, Samples
from emgbit.live.connection import Connection, Source, arm_for, connect
from emgbit.live.monitoring import Monitor
from emgbit.live.prompts import Cue, Prompter
from emgbit.model import Model, load_model
from emgbit.studio.feed import Feed
from emgbit.studio.state import State
from emgbit.targets.simulation import ReplayEnded

_RETRY_S = 1
_IDLE_S = 0.05
_UNSEEN_S = 3  # a job stops once no page has been open for this long, which is longer than a reload takes


class Stopped(Exception):
    """The job was told to stop."""


class Job(NamedTuple):
    name: str
    run: Callable[[], None]


class Station:
    def __init__(self, source: Source, state: State, movements: tuple[str, ...]) -> None:
        """`movements` are those that a synthetic arm will be asked for."""
        self.source, self.state = source, state
        self.model = load_model(source.model) if source.model else None  # that the board holds, or must hold
        self.board: Board | None = None  # whose servos a simulated board has
        self.blank: Model | None = None  # what a simulated board with no model can learn
        self.arm = arm_for(source, self.model, movements)  # it is kept from one connection to the next
        self.wanted = False  # whether to connect
        self.monitor: Monitor | None = None
        self.job: Job | None = None
        self.keys: deque[str] = deque(maxlen=1)
        self.on_change: Callable[[], None] = lambda: None  # called when a connection or a job may have changed things
        self._job_lock = threading.Lock()
        self._stopping = False
        self._open = contextlib.ExitStack()
        self._retry_at = self._seen_at = 0.0
        state.set("link", {"connected": False})
        state.set("job", None)

    @property
    def connection(self) -> Connection:
        if not (monitor := self.monitor):
            raise EmgbitError("no board is connected; plug one in, and wait until the page shows it")
        return monitor.connection

    def begin(self, name: str, run: Callable[[], None]) -> None:
        if job := self.job:
            raise EmgbitError(f"the board is busy with {job.name}; stop that first")
        self._stopping = False
        self._seen_at = time.monotonic()
        self.keys.clear()
        self.state.clear_notices()
        self._set_job(Job(name, run))

    def _set_job(self, job: Job | None) -> None:
        with self._job_lock:  # so that the page hears of the end of one before the start of the next
            self.job = job
            self.state.set("job", job.name if job else None)

    def stop(self) -> None:
        self._stopping = True

    def step(self) -> None:
        """Run the job if there is one. Otherwise take a moment to read the board, or to look for it."""
        try:
            if self.job:
                self._run(self.job)
            elif self.monitor:
                self.monitor.advance()
                if self.monitor.finished:
                    raise ReplayEnded
            elif self.wanted and time.monotonic() >= self._retry_at:
                self.connect()
            else:
                time.sleep(_IDLE_S)
        except ReplayEnded:
            self.wanted = False
            self.disconnect("The recording has ended.")
            self.arm = arm_for(self.source, self.model)
        except EmgbitError as error:
            self.disconnect(str(error))

    def connect(self) -> None:
        self._close()
        monitor = Monitor(self._open.enter_context(connect(self.source, self.arm, self.model, self.board, self.blank)))
        Feed(monitor, self.state)
        self.monitor = monitor
        self.state.set("link", {"connected": True})
        self.on_change()

    def disconnect(self, reason: str) -> None:
        self._close()
        self._retry_at = time.monotonic() + _RETRY_S
        self.state.set("link", {"connected": False, "reason": reason, "retrying": self.wanted})

    def _close(self) -> None:
        self.monitor = None
        with contextlib.suppress(OSError):  # the port may be gone
            self._open.close()

    def _run(self, job: Job) -> None:
        try:
            job.run()
        except Stopped:
            pass
        except (EmgbitError, OSError) as error:  # if the link is at fault, the next step finds that out
            self.state.notify("error", str(error))
        finally:
            self.state.set("cue", None)
            self.on_change()
            self._set_job(None)

    def check_wanted(self) -> None:
        """Raises Stopped if the job should not go on."""
        if self.state.pages:
            self._seen_at = time.monotonic()
        elif time.monotonic() - self._seen_at > _UNSEEN_S:
            self.state.notify("warning", "Stopped, since no page was open to show the prompts. What was done is kept.")
            raise Stopped
        if self._stopping:
            raise Stopped

    def prompter(self, on_cue: Callable[[], None] = lambda: None) -> Prompter:
        def display(cue: Cue, message: Samples | Decision | None, left: float, seconds: float) -> None:
            if message is None:
                self.state.set("cue", cue)
                on_cue()
            self.state.set("countdown", [round(left, 2), seconds] if math.isfinite(seconds) else None)

        def next_key() -> str:
            self.check_wanted()
            return self.keys.pop() if self.keys else ""

        return Prompter(self.connection, display, next_key)
