"""Texas Instruments ADS1294, ADS1296 and ADS1298, read when DRDY falls.

The chip sees the electrodes' own offset, which is far larger than the EMG. So each channel's slow mean is taken
off, and what is left is shifted down to 12 bits around 2048.
"""

from array import array
from time import sleep_ms, sleep_us

import micropython
from machine import Pin
from micropython import const

from emgbit_firmware.acquire.paced import PacedSampler
from emgbit_firmware.acquire.spi import open_bus
from emgbit_shared import fixed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_firmware.chain.engines.viper_types import ptr8, ptr16, ptr32

_BAUD = const(2_000_000)  # a byte then lasts longer than the 4 chip clocks that a command takes to decode

_RESET = const(0x06)
_START = const(0x08)
_STOP = const(0x0A)
_RDATAC = const(0x10)
_SDATAC = const(0x11)
_RREG = const(0x20)
_WREG = const(0x40)

_ID = const(0x00)
_CONFIG1 = const(0x01)
_CONFIG3 = const(0x03)
_CH1SET = const(0x05)
_RLD_SENSP = const(0x0D)
_RLD_SENSN = const(0x0E)

_CONFIG1_BY_RATE = {250: 0x06, 500: 0x86, 1000: 0x85, 2000: 0x84}
_GAINS = (6, 1, 2, 3, 4, 8, 12)
_REFERENCE_AND_DRIVE_ON = const(0xCC)  # internal 2.4 V reference; the right-leg drive, referred to mid-supply
_CHANNEL_OFF = const(0x81)  # powered down, inputs shorted
_FAMILY_MASK, _FAMILY = 0xB8, 0x90  # in the ID register
_MOST_INPUTS = const(8)
_STATUS_START = const(0b1100)  # the first four bits of every frame

# Places in the state. A mean is offset binary with 6 fractional bits: from 1 to 2^30, or 0 before the first sample.
_MASK = const(0)
_CHANNELS = const(1)
_SHIFT = const(2)
_MEANS = const(3)


class Sampler(PacedSampler):
    def __init__(self, settings: dict, rate: int, channels: int, hop: int) -> None:
        super().__init__(settings, rate, channels, hop)
        self._bus, self._select = open_bus(settings, _BAUD, phase=1)
        self._ready = Pin(settings["drdy"], Pin.IN, Pin.PULL_UP)
        sleep_ms(150)  # from power-up the chip needs 2^18 clocks
        self._command(_RESET)
        self._command(_SDATAC)  # it wakes up streaming, and ignores register commands until then
        identity = self._command(_RREG | _ID, 0, 0)
        inputs = 4 + 2 * (identity & 7)
        if identity & _FAMILY_MASK != _FAMILY or inputs > _MOST_INPUTS:
            raise OSError("no ADS129x answers (ID 0x%02X); check its wiring and power" % identity)
        if channels > inputs:
            raise OSError("this ADS129x has %d channels, not %d" % (inputs, channels))

        self._set(_CONFIG1, _CONFIG1_BY_RATE[rate])
        self._set(_CONFIG3, _REFERENCE_AND_DRIVE_ON)
        for channel in range(inputs):
            self._set(_CH1SET + channel, _GAINS.index(settings["gain"]) << 4 if channel < channels else _CHANNEL_OFF)
        self._set(_RLD_SENSP, (1 << channels) - 1)
        self._set(_RLD_SENSN, (1 << channels) - 1)
        sleep_ms(150)  # the reference settles
        self._frame = bytearray(3 + 3 * inputs)
        self._state = array("i", [self.mask, channels, settings["shift"]] + [0] * channels)

    def _command(self, *command: int) -> int:
        """Send a command, and return the last byte that came back."""
        reply = bytearray(len(command))
        self._select(0)
        self._bus.write_readinto(bytes(command), reply)
        sleep_us(10)  # select stays low for 4 clocks; a reset takes 18
        self._select(1)
        return reply[-1]

    def _set(self, register: int, value: int) -> None:
        self._command(_WREG | register, 0, value)

    def attach(self) -> None:
        self._command(_START)
        self._command(_RDATAC)
        options = {"hard": True} if self.hard else {}
        self._ready.irq(self.interrupt, Pin.IRQ_FALLING, **options)

    def detach(self) -> None:
        self._ready.irq(None)
        self._command(_SDATAC)
        self._command(_STOP)

    @micropython.native
    def convert(self, position: int) -> bool:
        frame = self._frame
        self._select(0)
        self._bus.readinto(frame)  # sends zeros, which are no command
        self._select(1)
        if frame[0] >> 4 != _STATUS_START:
            return False
        _reduce(frame, self.ring, position, self._state)
        return True


@micropython.viper
def _reduce(frame: ptr8, ring: ptr16, position: int, state: ptr32) -> object:
    for channel in range(state[_CHANNELS]):
        at = 3 + 3 * channel
        value = (frame[at] << 16 | frame[at + 1] << 8 | frame[at + 2]) ^ 0x800000
        mean = state[_MEANS + channel]
        if mean == 0:
            mean = value << 6
        mean += ((value << 6) - mean) >> 8  # a time constant of 256 frames
        state[_MEANS + channel] = mean
        code = 2048 + ((value - (mean >> 6)) >> state[_SHIFT])
        # A saturated input must still look railed once its mean is gone.
        if code > fixed.TOP_CODE or value == 0xFFFFFF:
            code = fixed.TOP_CODE
        if code < 0 or value == 0:
            code = 0
        ring[(position + channel) & state[_MASK]] = code
    return None
