"""Which of Arduino's architectures a model fits, judged by a small board of each."""

from collections.abc import Mapping
from typing import NamedTuple

from emgbit.model.cost import count_work
from emgbit.model.tables import Tables

_KIB = 1024
_CODE_BYTES = 11 * _KIB  # the library, the example and what they use of the AVR core
_OTHER_RAM_BYTES = 600  # the stack, Serial and the clock, as in the example
_MOST_LOAD = 0.5
_MOST_LATE_FRAMES = 4  # beyond that, the example counts frames as lost

# Each kind of work, in operations that take as long as one multiply-and-add.
_BLOCK_OPERATIONS = {"sample": 3, "biquad": 8, "comb": 3, "tap": 1, "sum": 1, "rare_sum": 1}
_HOP_OPERATIONS = {"step": 5, "value": 4, "weight": 1}
_READ_OPERATIONS = 14  # analogRead, on an AVR


class Chip(NamedTuple):
    ram_kib: float  # the RAM and flash that a sketch may use: half of the chip's, where Arduino's core is large
    flash_kib: float
    megahertz: int
    cycles: int = 12  # for one operation; fitted on an emulated Cortex-M0+, and for the AVR in simavr


_ARCHITECTURES = {
    "avr": Chip(2, 31.5, 16, cycles=130),  # Uno
    "samd": Chip(16, 128, 48),  # Zero
    "sam": Chip(48, 256, 84),  # Due
    "renesas_uno": Chip(16, 128, 48),  # Uno R4
    "stm32": Chip(10, 32, 72),  # STM32F103C8
    "nrf52": Chip(32, 256, 64),  # nRF52832
    "mbed_nano": Chip(128, 512, 64),  # Nano 33 BLE
    "mbed_rp2040": Chip(132, 1024, 125),  # Pico
    "rp2040": Chip(132, 1024, 125),
    "esp32": Chip(160, 640, 160),  # ESP32-C3
}


class Needs(NamedTuple):
    """Estimates for the example sketch, which err on the high side."""

    ram_bytes: int
    flash_bytes: int
    hop_operations: int
    longest_operations: int  # for a hop's last frame: reading it, the last block, and then the classifier


def needs(tables: Tables, sizes: Mapping[str, int]) -> Needs:
    """`sizes` are those of emgbit_sizes.h, which shape `emgbit_chain`."""
    words = sizes["REGISTERS"] + sizes["WINDOW_HOPS"] * sizes["TOTALS"] + len(tables.labels)
    samples = sizes["VALUES"] + sizes["STREAMS"] * (sizes["HISTORY"] + sizes["BLOCK"])
    channel_bytes = 12 + 12 * max(sizes["BIQUADS"], 1) + 2 * max(sizes["COMB_FRAMES"], 1)
    chain_bytes = 80 + 4 * words + 2 * samples + tables.channels * channel_bytes
    name_bytes = sum(len(label.encode()) + 3 for label in tables.labels)
    work = count_work(tables)
    in_blocks, at_end = (
        sum(each * work[kind] for kind, each in table.items()) for table in (_BLOCK_OPERATIONS, _HOP_OPERATIONS)
    )
    return Needs(
        chain_bytes + name_bytes + 4 * sizes["BLOCK"] + _OTHER_RAM_BYTES,
        _CODE_BYTES + len(tables.encode()),
        in_blocks + at_end + _READ_OPERATIONS * work["sample"],
        in_blocks * sizes["BLOCK"] // tables.hop + at_end + _READ_OPERATIONS * tables.channels,
    )


def architectures(tables: Tables, sizes: Mapping[str, int]) -> list[str]:
    needed = needs(tables, sizes)

    def fits(chip: Chip) -> bool:
        operations_in_frame = 1e6 * chip.megahertz / chip.cycles / tables.rate
        return (
            needed.ram_bytes <= _KIB * chip.ram_kib
            and needed.flash_bytes <= _KIB * chip.flash_kib
            and needed.hop_operations <= _MOST_LOAD * tables.hop * operations_in_frame
            and needed.longest_operations <= _MOST_LATE_FRAMES * operations_in_frame
        )

    return [name for name, chip in _ARCHITECTURES.items() if fits(chip)]
