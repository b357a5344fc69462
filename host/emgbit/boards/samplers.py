"""The settings of each acquisition driver. A new driver needs a function here and a module in the firmware."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from emgbit.boards.section import Section
from emgbit_shared.layout import MAX_CHANNELS, RATES

_MCP_INPUTS = range(8)  # of an MCP3208


@dataclass(frozen=True)
class Acquisition:
    settings: dict[str, Any]  # what the firmware's driver gets
    channels: int  # the most that it can sample
    rates: Collection[int] = RATES
    oldest_runtime: tuple[int, int] = (0, 0)
    # The interrupt's time for each frame, and for each channel in it: on an emulated RP2040, plus any SPI transfer.
    interrupt_us: tuple[int, int] = (0, 0)


def _analog_pins(section: Section) -> list[Any]:
    chip = section.hardware.chip
    return section.pins("pins", chip.analog, chip.analog_hint)


def _timer_runtime(section: Section) -> tuple[int, int]:
    """An RP2 has hard timers from MicroPython 1.26."""
    return (1, 26) if section.hardware.chip_name.startswith("rp2") else (0, 0)


def _spi(section: Section) -> dict[str, Any]:
    return {**section.bus("spi", section.hardware.chip.spis, "SPI"), "cs": section.pin("cs")}


def _rp2_dma(section: Section) -> Acquisition:
    if not section.hardware.chip_name.startswith("rp2"):
        section.refuse("driver", 'rp2_dma needs an RP2040 or RP2350; use "timer_adc"')
    pins = _analog_pins(section)
    if pins != sorted(pins):
        section.refuse("pins", "the ADC goes round its pins in rising order; list and wire them that way")
    return Acquisition({"pins": pins, "pull_down": section.get("pull_down", bool, False)}, len(pins))


def _timer_adc(section: Section) -> Acquisition:
    pins = _analog_pins(section)
    return Acquisition({"pins": pins}, min(len(pins), MAX_CHANNELS), RATES, _timer_runtime(section), (93, 11))


def _mcp320x(section: Section) -> Acquisition:
    inputs = section.get("inputs", list, [0, 1, 2, 3])
    if not inputs or any(type(number) is not int or number not in _MCP_INPUTS for number in inputs):
        section.refuse("inputs", "must list inputs of the chip, from 0 to 7")
    if len(set(inputs)) < len(inputs):
        section.refuse("inputs", "names an input twice; give each channel its own")
    return Acquisition({**_spi(section), "inputs": inputs}, len(inputs), RATES, _timer_runtime(section), (92, 45))


def _ads129x(section: Section) -> Acquisition:
    settings = {
        **_spi(section),
        "drdy": section.pin("drdy"),
        "gain": section.choice("gain", (1, 2, 3, 4, 6, 8, 12), 12),
        "shift": section.number("shift", 0, 12, 7),
    }
    inputs = section.choice("inputs", (4, 6, 8), 4)  # the chip sends them all, used or not
    return Acquisition(settings, inputs, (250, 500, 1000, 2000), interrupt_us=(134 + 12 * inputs, 2))


def _playback(section: Section) -> Acquisition:
    return Acquisition({"file": section.get("file", str), "speed": section.number("speed", 1, 1000, 1)}, MAX_CHANNELS)


SAMPLERS: dict[str, Callable[[Section], Acquisition]] = {
    "rp2_dma": _rp2_dma,
    "timer_adc": _timer_adc,
    "mcp320x": _mcp320x,
    "ads129x": _ads129x,
    "playback": _playback,
}
