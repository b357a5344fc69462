"""Watching a board from outside: its messages, and an emulated one's pins."""

from collections.abc import Iterator

from emgbit.link.client import Link
from emgbit.link.messages import Message, Samples
from emgbit.targets.emulator import Emulator


def messages_of(link: Link, decisions: bool = False) -> Iterator[Message]:
    link.subscribe(samples=True, decisions=decisions, health=True)
    while True:
        yield link.next()


def samples_of(link: Link) -> Iterator[Samples]:
    return (message for message in messages_of(link) if isinstance(message, Samples))


def watch_pulses(emulator: Emulator, pin: int) -> list[tuple[float, float]]:
    """A list that gets the start, in seconds, and the width, in microseconds, of each pulse on a pin."""
    pulses: list[tuple[float, float]] = []
    rose: list[float] = []

    def changed(state: int, _before: int) -> None:
        if state == 1:
            rose[:] = [emulator.monotonic()]
        elif rose:
            start = rose.pop()
            pulses.append((start, (emulator.monotonic() - start) * 1e6))

    emulator.mcu.gpio[pin].add_listener(changed)
    return pulses
