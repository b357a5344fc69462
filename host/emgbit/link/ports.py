"""Finding and opening serial ports, on any operating system."""

import contextlib
import os
from typing import Protocol

import serial
from serial.tools import list_ports

from emgbit.boards.files import Board
from emgbit.common.errors import EmgbitError

# USB vendors of boards that run MicroPython: Raspberry Pi, Adafruit, Seeed, Espressif, MicroPython itself.
_VENDORS = {0x2E8A, 0x239A, 0x2886, 0x303A, 0xF055}


class Port(Protocol):
    """The part of pyserial's interface that emgbit uses. An emulator offers it too."""

    timeout: float | None

    @property
    def name(self) -> str | None: ...

    @property
    def in_waiting(self) -> int: ...

    def read(self, size: int = 1) -> bytes: ...

    def write(self, data: bytes, /) -> int | None: ...

    def close(self) -> None: ...


def find_port(board: Board | None = None) -> str:
    """The one attached board's port."""
    usb = [port for port in list_ports.comports() if port.vid is not None]
    found = sorted(port.device for port in usb if port.vid in _VENDORS)
    if len(found) == 1:
        return found[0]
    if found:
        raise EmgbitError(f"several boards are attached ({', '.join(found)}); choose one with --port")
    if usb:
        others = ", ".join(sorted(port.device for port in usb))
        raise EmgbitError(
            f"no attached port looks like a MicroPython board; if one of {others} is, give it with --port"
        )
    remedy = "plug one in with a cable that carries data"
    if board:
        remedy += f". If it has no MicroPython yet: {board.runtime_instructions()}"
    raise EmgbitError(f"no board is attached; {remedy}")


def open_port(name: str | None, board: Board | None = None) -> Port:
    """Open a device such as COM3 or /dev/ttyACM0, a pyserial URL, or with None the one attached board."""
    name = name or find_port(board)
    try:
        port = serial.serial_for_url(name, baudrate=115200, timeout=1, write_timeout=10, exclusive=True)
    except (OSError, ValueError) as error:
        code = getattr(error, "errno", None)
        raise EmgbitError(
            f"{name}: cannot be opened ({os.strerror(code) if code else error}); check the name, that you may use "
            "serial ports, and that no other program has it open"
        ) from error
    if isinstance(port, serial.Serial):
        _drop_rts_first(port)
    return port


def _drop_rts_first(port: serial.Serial) -> None:
    """Left to itself, Windows clears DTR before RTS when a port closes, which an ESP32 takes for a reset."""
    close = port.close

    def close_without_reset() -> None:
        with contextlib.suppress(OSError):  # the board is unplugged, or the port has no such lines
            port.rts = False
            port.dtr = False
        close()

    port.close = close_without_reset  # type: ignore[method-assign]
