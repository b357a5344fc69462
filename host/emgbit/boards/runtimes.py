"""What installing needs to know about each runtime."""

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Runtime:
    title: str
    oldest: tuple[int, int]
    downloads: str  # with a place for the board's `image`
    main: str  # the file that it runs at start
    has_drive: bool = False  # files go to a USB drive, as source, and not through the REPL
    chips: Collection[str] | None = None  # None: all


RUNTIMES = {
    "micropython": Runtime("MicroPython", (1, 23), "https://micropython.org/download/{}/", "main.py"),
    "circuitpython": Runtime(
        "CircuitPython",
        (9, 2),  # the first whose ADC capture can loop
        "https://circuitpython.org/board/{}/",
        "code.py",
        has_drive=True,
        chips=("rp2040",),
    ),
}
