"""Reading hops from a ring buffer that DMA or an interrupt fills."""

from array import array

import micropython
from micropython import const

from emgbit_firmware.acquire import BaseSampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_firmware.chain.engines.viper_types import ptr16, ptr32

# Writers count samples modulo this. That is minutes of signal, and the watchdog ends a stall within seconds.
PERIOD = const(1 << 20)
_HOPS_IN_RING = const(4)

# Indices into `_copy`'s parameters.
_START = const(0)
_MASK = const(1)
_CHANNELS = const(2)
_STRIDE = const(3)
_CODES = const(4)


class RingSampler(BaseSampler):
    """A subclass sets `ring` to `size` samples, and puts sample n at `n % size`."""

    ring: "array | memoryview"

    def __init__(self, settings: dict, rate: int, channels: int, hop: int, oversampling: int = 1) -> None:
        super().__init__(settings, rate, channels, hop)
        self.stride = channels * oversampling  # samples in the ring for each frame delivered
        self.size = 16
        while self.size < _HOPS_IN_RING * hop * self.stride:
            self.size *= 2
        self.taken = 0  # samples read or skipped, modulo PERIOD; always at the start of a frame
        self._span = hop * self.stride
        self._parameters = array("i", (0, self.size - 1, channels, self.stride, hop * channels))

    def backlog(self) -> int:
        """Samples written and not yet taken."""
        raise NotImplementedError

    def recover(self, backlog: int) -> bool:
        """If the writer has had a gap, count it in `lost`, move `taken` beyond it and return True."""
        raise NotImplementedError

    def read(self, codes: array) -> bool:
        backlog = self.backlog()
        if self.recover(backlog):
            return False
        span = self._span
        if backlog < span:
            return False
        if backlog > self.size - span:  # the writer is within a hop of the oldest sample, or has passed it
            self.skip_backlog()
            return False
        self._parameters[_START] = taken = self.taken
        _copy(self.ring, codes, self._parameters)
        self.taken = (taken + span) & (PERIOD - 1)
        return True

    def skip_backlog(self) -> None:
        frames = self.backlog() // self.stride
        self.taken = (self.taken + frames * self.stride) & (PERIOD - 1)
        self.lost += frames

    def wait_ms(self) -> int:
        missing = self._span - self.backlog()
        return missing * 1000 // (self.rate * self.stride) + 1 if missing > 0 else 0


@micropython.viper
def _copy(ring: ptr16, codes: ptr16, parameters: ptr32) -> object:
    mask = parameters[_MASK]
    channels = parameters[_CHANNELS]
    stride = parameters[_STRIDE]
    end = parameters[_CODES]
    for channel in range(channels):
        source = parameters[_START] + channel
        target = channel
        while target < end:
            codes[target] = ring[source & mask]
            source += stride
            target += channels
    return None
