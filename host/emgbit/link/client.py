"""The host's end of the link to a running board."""

import contextlib
import functools
import struct
import time
from collections import deque
from collections.abc import Sequence
from typing import Self, TypeVar

import serial

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.link.learning import ACTIONS, Learning
from emgbit.link.messages import Description, Health, Message, Parser
from emgbit.link.ports import Port, open_port
from emgbit_shared import framing, protocol

_Reply = TypeVar("_Reply", Description, Health)

_READ_SECONDS = 0.02
_REPEAT_SECONDS = 1.0
_READ_BYTES = 4096


class NoAnswerError(EmgbitError):
    """The port works, but no emgbit firmware answers on it."""


@functools.cache  # so that it is said once, however often a command connects
def _warn_of_mains() -> None:
    log.warning("with electrodes on skin, nothing may connect the board to the mains: run this computer on its battery")


class Link:
    """Within `with Link(port) as link:`, call `subscribe`, and then take messages with `next` or `poll`.

    Nothing runs in the background. A caller that stops reading loses messages, and the board carries on.
    """

    def __init__(self, port: str | Port | None = None, patience: float = 5.0) -> None:
        """`port` is a name, a pyserial URL, an open port (which is left open), or None for the one attached board."""
        self._owns_port = port is None or isinstance(port, str)
        self.port = open_port(port) if port is None or isinstance(port, str) else port
        self.name = str(self.port.name)
        self.patience = patience  # seconds of silence after which the board counts as gone
        self.now = getattr(self.port, "monotonic", time.monotonic)  # an emulator has its own time
        self.missed = 0  # messages that were lost or damaged, as gaps in the sequence numbers show
        self._decoder = framing.Decoder()
        self._parser = Parser(self.name)
        self._inbox: deque[Message] = deque()
        self._sent = 0
        self._expected: int | None = None
        self._wanted = 0
        self._window = 0  # bytes that the board may send without hearing from the host
        self._unanswered_bytes = 0
        self._spoke_at = self.now()
        self.port.timeout = _READ_SECONDS
        try:
            self.description = self.describe()
        except BaseException:
            self.close()
            raise
        self._window = self.description.window
        self.missed = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._wanted:
            with contextlib.suppress(EmgbitError):
                self.subscribe()
        if self._owns_port:
            self.port.close()

    def describe(self) -> Description:
        return self._ask(protocol.DESCRIBE, Description)

    def measure(self) -> Health:
        """Have the board collect its garbage and report its health."""
        return self._ask(protocol.MEASURE, Health)

    def subscribe(self, samples: bool = False, decisions: bool = False, health: bool = False) -> None:
        if (samples or decisions) and isinstance(self.port, serial.SerialBase):  # not emulated or simulated
            _warn_of_mains()
        self._wanted = (
            samples * protocol.WANT_SAMPLES
            | decisions * (protocol.WANT_DECISIONS | protocol.WANT_LOCK)
            | health * protocol.WANT_HEALTH
        )
        self.send(protocol.SUBSCRIBE, bytes([self._wanted]))

    def pose(self, widths_us: Sequence[int]) -> None:
        """Move each of `description.servos`; 0 is its safe pose. Repeat it, or they go safe. () ends the posing."""
        self.send(protocol.POSE, struct.pack(f"<{len(widths_us)}H", *widths_us))

    def learn(self, action: str = "start") -> Learning:
        """Do as the button does: "start", "cancel", or bring back the "previous" or the "flashed" model.

        Returns the state just after. While anything is subscribed to, each change of it comes as a message.
        """
        if action not in ACTIONS:
            raise EmgbitError(f"there is no action {action!r}; choose from {', '.join(ACTIONS)}")
        if self.description.learning.obstacle:
            raise EmgbitError(f"{self.name}: {self.description.learning.words(())}")
        self.send(protocol.LEARN, bytes([ACTIONS[action]]))
        self.description = self.describe()
        return self.description.learning

    def next(self) -> Message:
        """Wait for one message."""
        deadline = self.now() + self.patience
        while not self._inbox:
            if self.now() > deadline:
                raise NoAnswerError(f"{self.name}: the board has stopped answering; check its cable and power")
            self._receive()
        return self._inbox.popleft()

    def poll(self) -> list[Message]:
        """The messages that have arrived, after a wait of about 20 ms at most."""
        self._receive()
        messages = list(self._inbox)
        self._inbox.clear()
        return messages

    def send(self, kind: int, payload: bytes = b"") -> None:
        try:
            self.port.write(framing.encode(kind, self._sent, payload))
        except OSError as error:
            raise self._unplugged(error) from error
        self._sent += 1
        self._spoke_at = self.now()
        self._unanswered_bytes = 0

    def _ask(self, kind: int, reply: type[_Reply]) -> _Reply:
        self._inbox = deque(message for message in self._inbox if not isinstance(message, reply))
        deadline = self.now() + self.patience
        while self.now() < deadline:
            self.send(kind)
            again = min(deadline, self.now() + _REPEAT_SECONDS)
            while self.now() < again:
                self._receive()
                for message in self._inbox:
                    # A periodic health report from before the first MEASURE has no heap size, so it is no answer.
                    if isinstance(message, reply) and getattr(message, "heap_bytes", 1) != 0:
                        self._inbox = deque(other for other in self._inbox if other is not message)
                        return message
        raise NoAnswerError(f"{self.name}: no emgbit firmware answers; reset the board, or run `emgbit flash`")

    def _receive(self) -> None:
        try:
            # Sockets cannot tell how much is waiting, so read on for as long as anything is.
            data = self.port.read(1)
            while data and len(data) < _READ_BYTES and (waiting := self.port.in_waiting):
                data += self.port.read(waiting)
        except OSError as error:
            raise self._unplugged(error) from error
        for kind, sequence, payload in self._decoder.feed(data):
            if kind >= protocol.DESCRIBE:  # a REPL echoes what it is sent
                continue
            if self._expected is not None:
                self.missed += (sequence - self._expected) & framing.SEQUENCE_MASK
            self._expected = sequence + 1
            try:
                if message := self._parser.parse(kind, payload):
                    self._inbox.append(message)
            except ValueError:
                self.missed += 1
        # Subscribe again and again: the board sends only `window` bytes after each message, and may have been reset.
        self._unanswered_bytes += len(data)
        due = self._unanswered_bytes > self._window // 4 or self.now() - self._spoke_at > _REPEAT_SECONDS
        if self._wanted and due:
            self.send(protocol.SUBSCRIBE, bytes([self._wanted]))

    def _unplugged(self, error: OSError) -> EmgbitError:
        return EmgbitError(f"{self.name}: the connection was lost ({error}); plug the board in again")
