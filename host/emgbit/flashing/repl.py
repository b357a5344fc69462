"""Running code on a board through mpremote's raw REPL."""

import contextlib
import io
import json
from collections.abc import Iterator
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.common.files import package_folder
from emgbit.link.ports import Port

PATIENCE_SECONDS = 30.0
_RESUME_SECONDS = 2
_ENTRY_SECONDS = 5  # longer than the watchdog takes to end a hang


class NoReplError(EmgbitError):
    """The port works, but no REPL answers on it."""


class _Wire:
    """An open port as mpremote wants it, on which silence is an error instead of an endless wait."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self.write = port.write

    def inWaiting(self) -> int:
        return self._port.in_waiting

    def read(self, size: int) -> bytes:
        data = self._port.read(size)
        if len(data) < size:
            raise TransportError("no answer")
        return data


class _Transport(SerialTransport):
    serial: Any

    def __init__(self, port: Port) -> None:
        super().__init__("loop://")
        self.serial.close()
        self.serial = _Wire(port)

    def read_until(self, _: int, ending: bytes, *_arguments: Any, **_options: Any) -> bytes:
        """Wait by the port's own timeout, which an emulator counts in emulated time."""
        data = bytearray()
        while not data.endswith(ending):
            data += self.serial.read(1)
            if len(data) > 1 << 20:
                raise TransportError("endless output")
        return bytes(data)


class Repl:
    """Stops whatever the board is running. `restart` starts it again."""

    def __init__(self, port: Port, patience: float = PATIENCE_SECONDS) -> None:
        self.name = str(port.name)
        self._port = port
        self._transport = _Transport(port)
        self._has_agent = False
        with self._translating_errors():  # pyserial applies a timeout to the device at once
            port.timeout = max(_ENTRY_SECONDS, patience / 10)
        # The first Ctrl-C may land while a program is still starting, or cleaning up after another.
        for last in (False, True):
            try:
                with contextlib.redirect_stdout(io.StringIO()):
                    self._transport.enter_raw_repl(soft_reset=False)
                self._reset_in_raw_repl()
                break
            except (TransportError, OSError) as error:
                if last:
                    raise NoReplError(f"{self.name}: MicroPython does not answer ({error})") from error
        with self._translating_errors():
            port.timeout = patience

    def _reset_in_raw_repl(self) -> None:
        """mpremote's own reset waits for the words "soft reboot", which CircuitPython translates."""
        self._port.write(b"\x04")
        self._transport.read_until(1, b"OK\r\n")
        self._transport.read_until(1, b"raw REPL; CTRL-B to exit\r\n")

    def run(self, source: str | bytes) -> str:
        """Run a script, and return what it printed."""
        with self._translating_errors():
            printed: bytes = self._transport.exec(source)
        return printed.decode(errors="replace").replace("\r\n", "\n")

    def call(self, function: str, *arguments: Any) -> Any:
        """Call a function of the firmware's install/agent.py."""
        if not self._has_agent:
            self.run((package_folder("emgbit_firmware") / "install" / "agent.py").read_bytes())
            self._has_agent = True
        printed = self.run(f"serve({function!r},{list(arguments)!r})")
        return unpack_reply(self.name, function, printed)

    def restart(self) -> None:
        """Leave the raw REPL and reset softly, which runs main.py and keeps the port open."""
        with self._translating_errors():
            self._transport.exit_raw_repl()
            self._transport.read_until(1, b">>> ")
            self._port.write(b"\x04")
            for _ in range(2):  # the prompt's line ends, and the next says "soft reboot" in the runtime's language
                self._transport.read_until(1, b"\r\n")

    @contextlib.contextmanager
    def then_restart(self) -> Iterator[None]:
        """Restart after a block of work. If that fails, its error stands, even on a board that has gone."""
        try:
            yield
        except EmgbitError:
            try:
                self._port.timeout = _RESUME_SECONDS
                self.restart()
            except (EmgbitError, OSError):
                log.info("The board starts its last complete installation at its next reset.")
            raise
        self.restart()

    @contextlib.contextmanager
    def _translating_errors(self) -> Iterator[None]:
        try:
            yield
        except TransportExecError as error:
            reason = " ".join(str(error.error_output).split("\n")[-3:]).strip()
            raise EmgbitError(f"{self.name}: the board raised an error: {' '.join(reason.split())}") from error
        except (TransportError, OSError) as error:
            raise EmgbitError(
                f"{self.name}: the connection was lost ({error}); plug the board in and try again"
            ) from error


class AgentError(EmgbitError):
    """The board could not do what it was asked."""

    def __init__(self, port_name: str, function: str, reason: str) -> None:
        super().__init__(f"{port_name}: {function.replace('_', '-')} failed on the board ({reason})")
        self.reason = reason


def unpack_reply(port_name: str, function: str, printed: str) -> Any:
    try:
        reply = json.loads(printed.strip().rpartition("\n")[2])
    except ValueError as error:
        raise EmgbitError(f"{port_name}: the board's answer was damaged; try again, or another cable") from error
    if "error" in reply:
        raise AgentError(port_name, function, reply["error"])
    return reply["result"]
