"""What each microcontroller's pins can do, from MicroPython's ports and the vendors' SDKs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

Pin = int | str


@dataclass(frozen=True)
class Bus:
    """The pins that each signal of one UART or SPI can take, or those it is tied to."""

    choices: Mapping[str, Sequence[Pin]] = field(default_factory=dict)
    fixed: Sequence[Pin] = ()


@dataclass(frozen=True)
class Chip:
    machine: str  # how the runtime names it
    analog: Sequence[Pin]
    analog_hint: str
    uarts: Mapping[int, Bus]
    spis: Mapping[int, Bus]
    servo: Sequence[Pin]
    transport: str
    watchdog: str
    installation: str  # how to put a runtime on it
    shared_pwm: int = 0  # pins this far apart are one PWM output
    usb_frame: tuple[int, int] | None = None  # the address and first bit of the USB frame number, if writes can block
    more_room: str = "remove some of its files"  # the remedy for a full file system
    clocks_mhz: Sequence[int] = ()  # those that a board file may ask for; the last is MicroPython's default


def _rp2(machine: str, uart_step: int, clocks_mhz: Sequence[int] = ()) -> Chip:
    pins = range(30)

    def uart(unit: int, first: int) -> list[Pin]:
        return [pin for pin in pins if (pin + 4) >> 3 & 1 == unit and pin % uart_step == first]

    def spi(unit: int, first: int) -> list[Pin]:
        return [pin for pin in pins if pin >> 3 & 1 == unit and pin % 4 == first]

    return Chip(
        machine=machine,
        analog=range(26, 30),
        analog_hint="only GPIO 26 to 29 reach the ADC",
        uarts={unit: Bus({"tx": uart(unit, 0), "rx": uart(unit, 1)}) for unit in (0, 1)},
        spis={unit: Bus({"miso": spi(unit, 0), "sck": spi(unit, 2), "mosi": spi(unit, 3)}) for unit in (0, 1)},
        servo=pins,
        transport="stdio",
        watchdog="rp2",
        installation="hold the BOOT button while plugging the board in, and copy the .uf2 to the drive that appears",
        shared_pwm=16,
        usb_frame=(0x50110048, 0),  # SOF_RD
        clocks_mhz=clocks_mhz,
    )


_ESP32_S3_PINS = [*range(22), *range(35, 49)]
_PYBOARD_ANALOG = [f"X{number}" for number in (*range(1, 9), 11, 12, 19, 20, 21, 22)] + ["Y11", "Y12"]

CHIPS = {
    "rp2040": _rp2("RP2040", uart_step=4, clocks_mhz=(48, 54, 64, 80, 100, 125)),
    "rp2350": _rp2("RP2350", uart_step=2),
    "esp32s3": Chip(
        machine="ESP32S3",
        analog=range(1, 11),
        analog_hint="only 1 to 10 reach ADC1, and ADC2 is shared with the radio",
        uarts={unit: Bus(dict.fromkeys(("tx", "rx"), _ESP32_S3_PINS)) for unit in (1, 2)},
        spis={unit: Bus(dict.fromkeys(("miso", "sck", "mosi"), _ESP32_S3_PINS)) for unit in (1, 2)},
        servo=_ESP32_S3_PINS,
        transport="esp32",
        watchdog="esp32",
        installation="hold BOOT while plugging the board in, and run `esptool erase-flash` and "
        "`esptool write-flash 0 FILE.bin`",
        usb_frame=(0x60080808, 8),  # DSTS
    ),
    "stm32f405": Chip(
        machine="STM32F405",
        analog=_PYBOARD_ANALOG,
        analog_hint=f"only {', '.join(_PYBOARD_ANALOG)} reach the ADC",
        uarts={
            1: Bus(fixed=("X9", "X10")),
            2: Bus(fixed=("X3", "X4")),
            3: Bus(fixed=("Y9", "Y10")),
            4: Bus(fixed=("X1", "X2")),
            6: Bus(fixed=("Y1", "Y2")),
        },
        spis={1: Bus(fixed=("X6", "X7", "X8")), 2: Bus(fixed=("Y6", "Y7", "Y8"))},
        servo=("X1", "X2", "X3", "X4"),
        transport="stdio",
        watchdog="pyb_timer",
        installation="join BOOT0 to 3V3, reset the board, and run `dfu-util --alt 0 -D FILE.dfu`",
        more_room="its flash is too small, so add a microSD card whose boot.py has `import pyb; pyb.usb_mode('VCP')`",
    ),
    "desktop": Chip(
        machine="",
        analog=(),
        analog_hint="a desktop has no ADC",
        uarts={},
        spis={},
        servo=(),
        transport="stdio",
        watchdog="none",
        installation="build its unix port",
    ),
}
