"""Moving a board's servos from the computer, to find their end stops and poses."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

from emgbit.boards.pins import PinNames
from emgbit.common.errors import EmgbitError
from emgbit.link.messages import Servo
from emgbit.live.connection import Connection
from emgbit_shared.protocol import POSE_TIMEOUT_MS

_REPEAT_S = POSE_TIMEOUT_MS / 1000 / 5


def reachable(servos: Sequence[Servo], connection: Connection, names: PinNames | None = None) -> list[Servo]:
    """A board file's servos, each within both its limits there and those that the board was flashed with."""
    flashed = {servo.pin: servo for servo in connection.description.servos}
    if not servos:
        raise EmgbitError("the board file has no servo; give it the pin of one")
    if missing := [servo.pin for servo in servos if servo.pin not in flashed]:
        pins = (names or PinNames()).listed(missing)
        raise EmgbitError(f"{connection.name}: cannot place a servo on pin {pins}; flash it with this board file")
    both = [Servo(pin, max(low, flashed[pin].low), min(high, flashed[pin].high)) for pin, low, high in servos]
    if any(servo.low > servo.high for servo in both):
        raise EmgbitError(f"{connection.name}: holds other limits than the board file; flash it with this board file")
    return both


def places(servos: Sequence[Servo], connection: Connection) -> list[int]:
    """Each servo's pulse width as the board reports it, within its limits; 0 if the board does not know it."""
    board = connection.link.describe()
    by_pin = {servo.pin: place for servo, place in zip(board.servos, board.places, strict=False)}
    return [within(servo, by_pin.get(servo.pin, 0)) for servo in servos]


def within(servo: Servo, width: int) -> int:
    """Clamp a width to the servo's limits. A width of 0 means the safe pose, and stays 0."""
    return width and max(servo.low, min(servo.high, width))


@contextlib.contextmanager
def placing(connection: Connection) -> Iterator[Callable[[Sequence[Servo], Sequence[int]], None]]:
    """Gives a function that moves servos to pulse widths. The servos go safe unless it is called repeatedly."""
    link = connection.link
    sent: list[int] = []
    sent_at = link.now()

    def place(servos: Sequence[Servo], widths: Sequence[int]) -> None:
        nonlocal sent, sent_at
        servos = reachable(servos, connection)
        by_pin = {servo.pin: within(servo, width) for servo, width in zip(servos, widths, strict=True)}
        wanted = [by_pin.get(servo.pin, 0) for servo in connection.description.servos]
        if wanted != sent or link.now() - sent_at >= _REPEAT_S:
            link.pose(wanted)
            sent, sent_at = wanted, link.now()

    try:
        yield place
    finally:
        with contextlib.suppress(EmgbitError):  # a board that cannot be told goes safe by itself
            link.pose(())


def hold(
    connection: Connection,
    servos: Sequence[Servo],
    widths: Sequence[int],
    seconds: float,
    names: PinNames | None = None,
) -> None:
    servos = reachable(servos, connection, names)
    if len(widths) != len(servos) or list(map(within, servos, widths)) != list(widths):
        limits = ", ".join(f"{servo.low}-{servo.high}" for servo in servos)
        raise EmgbitError(f"--move: give a pulse width for each servo, within its limits of {limits} us")
    stop = connection.frame + seconds * connection.rate
    with placing(connection) as place:
        while connection.frame < stop:
            place(servos, widths)
            connection.receive()
