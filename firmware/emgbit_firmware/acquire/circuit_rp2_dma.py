"""The RP2040's own ADC under CircuitPython: its divider times the conversions, and DMA stores them in a ring.

`analogbufio` sets that up for one pin, and does not tell how far it has come. The round robin and the position are
reached through the registers.
"""

from array import array

import analogbufio
import analogio
import memorymap
import microcontroller
from micropython import const
from supervisor import ticks_ms

from emgbit_firmware.acquire import BaseSampler

_HOPS_IN_RING = const(8)
_FIRST_PIN = const(26)
_SLOWEST_HZ = const(733)  # the divider has 16 whole bits
_TICKS_MASK = const((1 << 29) - 1)

_ADC = const(0x4004C000)
_CS = const(0x00)
_FCS = const(0x08)
_FIFO = const(0x0C)
_CS_EN = const(1)
_CS_AINSEL_SHIFT = const(12)
_CS_RROBIN_SHIFT = const(16)
_FCS_ERR = const(1 << 2)
_FCS_UNDER = const(1 << 10)
_FCS_OVER = const(1 << 11)

_PADS = const(0x4001C000)
_PADS_LENGTH = const(0x7C)
_PAD_PULL_DOWN = const(1 << 2)

_DMA = const(0x50000000)
_DMA_CHANNELS = const(12)
_DMA_STRIDE = const(0x40)
_READ_ADDR = const(0x00)
_TRANS_COUNT = const(0x08)
_CTRL = const(0x0C)
_CTRL_BUSY = const(1 << 24)


class _Registers:
    def __init__(self, start: int, length: int) -> None:
        self._memory = memorymap.AddressRange(start=start, length=length)

    def get(self, offset: int) -> int:
        return int.from_bytes(self._memory[offset : offset + 4], "little")

    def put(self, offset: int, value: int) -> None:
        self._memory[offset : offset + 4] = value.to_bytes(4, "little")


class Sampler(BaseSampler):
    def __init__(self, settings: dict, rate: int, channels: int, hop: int) -> None:
        super().__init__(settings, rate, channels, hop)
        # Below the divider's range, convert several frames for each one kept.
        self._stride = channels * ((_SLOWEST_HZ - 1) // (rate * channels) + 1)
        self._span = hop * self._stride
        self._size = _HOPS_IN_RING * self._span  # whole hops, so none is split by the wrap
        self._ring = memoryview(array("H", bytes(2 * self._size)))
        self._pins = settings["pins"][:channels]  # ascending, as the round robin goes
        self._pull_down = settings["pull_down"]
        self._adc = _Registers(_ADC, _FIFO + 4)
        self._dma = _Registers(_DMA, _DMA_CHANNELS * _DMA_STRIDE)
        self._claimed: list[analogio.AnalogIn | analogbufio.BufferedIn] = []
        self._count_at = 0  # the register that counts down to the ring's end
        self._oldest = 0  # where the next hop starts
        self._backlog = 0  # samples written from there on, as of `_seen_ms`
        self._seen_ms = 0

    def start(self) -> None:
        first, *others = [getattr(microcontroller.pin, "GPIO%d" % pin) for pin in self._pins]
        for pin in others:
            self._claimed.append(analogio.AnalogIn(pin))  # turns the pin's digital side off
        capture = analogbufio.BufferedIn(first, sample_rate=self.rate * self._stride)  # resets the ADC
        self._claimed.append(capture)
        if self._pull_down:  # claiming a pin has turned its pulls off
            pads = _Registers(_PADS, _PADS_LENGTH)
            for at in [4 + 4 * pin for pin in self._pins]:
                pads.put(at, pads.get(at) | _PAD_PULL_DOWN)
        inputs = sum(1 << (pin - _FIRST_PIN) for pin in self._pins)
        adc = self._adc
        adc.put(_CS, _CS_EN | (self._pins[0] - _FIRST_PIN) << _CS_AINSEL_SHIFT | inputs << _CS_RROBIN_SHIFT)
        self._oldest = self._backlog = 0
        self._seen_ms = ticks_ms()
        capture.readinto(self._ring, loop=True)
        adc.put(_FCS, adc.get(_FCS) & ~_FCS_ERR)  # or a conversion with an error would have bit 15 set
        self._count_at = self._find_channel() + _TRANS_COUNT

    def _find_channel(self) -> int:
        dma = self._dma
        for at in range(0, _DMA_CHANNELS * _DMA_STRIDE, _DMA_STRIDE):
            if dma.get(at + _READ_ADDR) == _ADC + _FIFO and dma.get(at + _CTRL) & _CTRL_BUSY:
                return at
        self.stop()
        raise OSError("no DMA channel reads the ADC")

    def stop(self) -> None:
        """CircuitPython would leave both running, into a heap that it has freed."""
        self._adc.put(_CS, _CS_EN)
        while self._claimed:
            self._claimed.pop().deinit()
        self._adc.put(_FCS, _FCS_OVER | _FCS_UNDER)  # writing 1 clears them

    def _update_backlog(self) -> int:
        """DMA tells the place in the ring, and the clock how many laps have passed."""
        size, now = self._size, ticks_ms()
        written = (-self._dma.get(self._count_at) - self._oldest - self._backlog) % size
        due = ((now - self._seen_ms) & _TICKS_MASK) * self.rate // 1000 * self._stride
        if due - written > size // 2:
            written += (due - written + size // 2) // size * size
        self._seen_ms = now
        self._backlog += written
        return self._backlog

    def read(self, codes: array) -> bool:
        if self._adc.get(_FCS) & _FCS_OVER:
            # Nothing says how many samples fell out, so the channels may have rotated. Start again from the first.
            unread, since_ms = self._backlog // self._stride, self._seen_ms
            self.stop()
            self.start()
            self.lost += max(1, unread + ((self._seen_ms - since_ms) & _TICKS_MASK) * self.rate // 1000)
            return False
        span = self._span
        backlog = self._update_backlog()
        if backlog < span:
            return False
        if backlog > self._size - span:  # DMA is within a hop of the oldest sample, or has passed it
            self.lost += backlog // span * self.hop
            self._take(backlog // span * span)
            return False
        channels, oldest = self.channels, self._oldest
        target = memoryview(codes)
        if self._stride == channels:
            target[:] = self._ring[oldest : oldest + span]
        else:
            for frame, at in enumerate(range(oldest, oldest + span, self._stride)):
                target[frame * channels : (frame + 1) * channels] = self._ring[at : at + channels]
        self._take(span)
        return True

    def _take(self, samples: int) -> None:
        self._oldest = (self._oldest + samples) % self._size
        self._backlog -= samples

    def wait_ms(self) -> int:
        missing = self._span - self._update_backlog()
        return missing * 1000 // (self.rate * self._stride) + 1 if missing > 0 else 0
