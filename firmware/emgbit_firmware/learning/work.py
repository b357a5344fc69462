"""Long work, done a little in each pass of the main loop."""

from emgbit_firmware.runtime.clock import ticks_diff, ticks_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    # A generator that yields True to wait for the next hop, or None to let the main loop go round.
    Steps = Iterator[bool | None]

_SLICE_US, _SLICE_STEPS = 20_000, 8  # in one pass, no step begins after this long or this many


class Work:
    def __init__(self, steps: "Steps") -> None:
        self._steps = steps
        self.waiting = False  # whether the last step asked to wait for a hop

    def advance(self) -> bool:
        """False once it has ended."""
        began = ticks_us()
        try:
            for _ in range(_SLICE_STEPS):
                self.waiting = bool(next(self._steps))
                if self.waiting or ticks_diff(ticks_us(), began) > _SLICE_US:
                    break
        except StopIteration:
            return False
        return True
