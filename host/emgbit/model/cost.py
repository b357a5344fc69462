"""Estimates what the whole firmware costs with a model. The figures are fitted to `emgbit bench` on the emulator."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from emgbit.model import Model
from emgbit.model.tables import Tables
from emgbit_shared import layout
from emgbit_shared.learning.learner import MOST_CLASSES
from emgbit_shared.learning.take import HOPS_A_SECOND

if TYPE_CHECKING:
    from emgbit.boards.files import Board

HEAP_BUDGET_BYTES = 128 * 1024
MOST_TOTAL_LOAD = 0.9  # beyond it, a board would lose frames
_USUAL_CLOCK_MHZ = 125
_MOST_INT16_TAPS = 16  # the weights of a mix that ulab can add up in int16, in all
_MOST_ULAB_INPUTS = 240  # of a layer whose sums ulab keeps exact
_HOPS_IN_RING = 4  # at least: the sampler rounds its ring up to a power of two
_SLOWEST_ADC_HZ = 733  # below it, an RP2040 converts several frames for each one that it keeps


@dataclass(frozen=True)
class Platform:
    """What each thing that is counted below takes, and the share of a board that a model may take."""

    name: str
    cycles: dict[str, float]  # for each thing in `count_work`
    ram_bytes: dict[str, int]  # for each thing in `count_storage`
    most_load: float
    outputs: int = 3  # a XIAO's servo, UART and LED
    learns: bool = True  # whether the board's file and runtime let it
    most_ram_bytes: int = HEAP_BUDGET_BYTES
    interrupt_us: tuple[int, int] = (0, 0)  # what sampling takes for each frame, and for each channel in it
    clock_mhz: int = _USUAL_CLOCK_MHZ

    @property
    def slowing(self) -> float:
        """`most_load` and `interrupt_us` are for the usual clock."""
        return _USUAL_CLOCK_MHZ / self.clock_mhz

    def sampling_load(self, rate: int, channels: int) -> float:
        return self.slowing * rate * (self.interrupt_us[0] + channels * self.interrupt_us[1]) / 1e6


PLATFORMS = {
    "micropython": Platform(
        "MicroPython on an RP2040",
        {"hop": 160_000, "sample": 300, "biquad": 55, "mix": 20, "tap": 12, "sum": 10, "rare_sum": 60, "step": 300,
         "butterfly": 460, "min_norm": 1_060_000, "wavelet": 510, "weight": 9, "value": 150, "class": 2500,
         "comb": 100, "lead": 5000, "pair": 300},
        {"firmware": 82_700, "learner": 13_300, "output": 2300, "interrupt_sampler": 2000, "array_byte": 1,
         "ring_sample": 2, "tap": 19, "step": 8, "value": 12, "layer": 260, "class": 60, "label_byte": 2,
         "hops_step": 32, "any_rare_sum": 1250, "any_transform": 9300, "scratch_word": 3},
        0.15,
    ),
    "circuitpython": Platform(
        "CircuitPython on an RP2040",
        {"hop": 800_000, "sample": 1500, "biquad": 4800, "one_pass_sample": -4100, "mix": 230, "tap": 50,
         "wide_tap": 2400, "sum": 220, "rare_sum": 400, "product": 370, "stretch": 11_000, "sum_row": 3500,
         "step": 8500, "ratio": 8500, "butterfly": 16_000, "min_norm": 30_000_000, "wavelet": 9000, "layer": 55_000,
         "weight": 480, "wide_weight": 1400, "output": 6000, "value": 2600, "class": 4000,
         "band_sample": -4100, "comb": 1700, "lead": 20_000, "pair": 6000},
        {"firmware": 92_500, "output": 2300, "array_byte": 1, "sample": 16, "tap": 8, "step": 4, "class": 60,
         "label_byte": 2, "stretch": 90, "stretch_sample": 2},
        0.60,  # which leaves room for the USB output and a host
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Cost:
    cpu_load: float  # 0-1, without `sampling_load`
    ram_bytes: int
    model_bytes: int
    platform: Platform
    sampling_load: float = 0

    @property
    def most_load(self) -> float:
        return max(0, min(self.platform.most_load * self.platform.slowing, MOST_TOTAL_LOAD - self.sampling_load))

    @property
    def fits(self) -> bool:
        return self.cpu_load <= self.most_load and self.ram_bytes <= self.platform.most_ram_bytes


def count_work(tables: Tables) -> dict[str, int]:
    """How often each kind of work is done in one hop."""
    operations = tables.transforms[:, layout.TRANSFORM_OPERATION]
    bits = tables.transforms[operations == layout.SPECTRUM, layout.TRANSFORM_PARAMETER]
    rare = int(np.sum(tables.sums[:, layout.SUM_OPERATION] >= layout.FIRST_RARE_SUM))
    return {
        "hop": 1,
        "sample": tables.hop * tables.channels,
        "biquad": tables.hop * tables.channels * len(tables.biquads),
        "comb": tables.hop * tables.channels * len(tables.combs),
        "lead": len(tables.leads),
        "pair": len(tables.pairs),
        "mix": tables.hop * len(tables.mixes),
        "tap": tables.hop * len(tables.taps),
        "sum": tables.hop * (len(tables.sums) - rare),
        "rare_sum": tables.hop * rare,
        "step": len(tables.steps),
        "butterfly": int(np.sum(bits << (bits - 1))),
        "min_norm": int(np.sum(operations == layout.MINIMUM_NORM)),
        "wavelet": tables.window * int(np.sum(operations == layout.WAVELET)),
        "weight": len(tables.weights),
        "value": len(tables.features) + len(tables.biases),
        "class": len(tables.labels),
    } | _count_ulab_work(tables)


def _count_ulab_work(tables: Tables) -> dict[str, int]:
    """What the ulab engine adds to that, or saves. "Wide" is beyond its bounds, and so left to bytecode."""
    operations = tables.sums[:, layout.SUM_OPERATION]
    b0, b1, b2 = tables.biquads[:, [layout.BIQUAD_B0, layout.BIQUAD_B1, layout.BIQUAD_B2]].T
    one_pass = len(b0) == 2 and b1[0] == 0 and (b2 == b0 * (-1, 1)).all()
    mixes = [taps[:, layout.TAP_WEIGHT] for taps in tables.taps_by_mix()]
    inputs, outputs = tables.layers[:, layout.LAYER_INPUTS], tables.layers[:, layout.LAYER_OUTPUTS]
    paired = np.isin(operations, (layout.PRODUCT, layout.CROSSINGS, layout.TURNS))
    return {
        "one_pass_sample": tables.hop * tables.channels * bool(one_pass),
        "band_sample": tables.hop * tables.channels * bool(len(b0) == 1 and b1[0] == 0 and b2[0] == -b0[0]),
        "wide_tap": tables.hop * sum(len(weights) for weights in mixes if np.abs(weights).sum() > _MOST_INT16_TAPS),
        "product": tables.hop * int(np.sum(operations == layout.PRODUCT)),
        "stretch": len(tables.taps) + len(tables.sums) + int(paired.sum()),
        "sum_row": len(tables.sums),
        "ratio": int(np.sum(tables.steps[:, layout.STEP_OPERATION] == layout.RATIO)),
        "layer": len(tables.layers),
        "wide_weight": int(np.sum((inputs * outputs)[inputs > _MOST_ULAB_INPUTS])),
        "output": len(tables.biases),
    }


def count_storage(tables: Tables, platform: Platform) -> dict[str, int]:
    """How many of each thing the running firmware keeps on its heap."""
    work, transforms = count_work(tables), tables.transforms
    spectrum_bits = transforms[transforms[:, layout.TRANSFORM_OPERATION] == layout.SPECTRUM, layout.TRANSFORM_PARAMETER]
    streams = 2 * (tables.channels + len(tables.mixes)) * (tables.history + tables.hop)
    sums = 4 * len(tables.sums) * (tables.window_hops + 2)
    combs = 2 * tables.channels * int(tables.combs[:, layout.COMB_LENGTH].sum())
    converted = work["sample"] * -(-_SLOWEST_ADC_HZ // (tables.rate * tables.channels))
    learnable = tables.rest >= 0 and len(tables.labels) <= MOST_CLASSES
    learnable &= tables.hop == round(tables.rate / HOPS_A_SECOND)
    return {name: work[name] for name in ("sample", "step", "value", "layer", "class", "stretch")} | {
        "firmware": 1,
        "learner": int(platform.learns and learnable),  # without that, it is not installed
        "output": platform.outputs,
        "interrupt_sampler": int(any(platform.interrupt_us)),
        "array_byte": len(tables.encode()) + streams + sums + combs + 2 * work["sample"],
        "ring_sample": 1 << (_HOPS_IN_RING * converted - 1).bit_length(),
        "tap": len(tables.taps),
        "hops_step": int(np.sum(tables.steps[:, layout.STEP_OPERATION] == layout.HOPS)),
        "label_byte": len("".join(tables.labels).encode()),
        "any_rare_sum": int(work["rare_sum"] > 0),
        "any_transform": int(len(transforms) > 0),
        "scratch_word": (tables.window + (2 << int(spectrum_bits.max(initial=6)))) * (len(transforms) > 0),
        "stretch_sample": work["stretch"] * tables.hop,
    }


def platform_of(board: "Board") -> Platform:
    """Its runtime's, with its own heap, parts and clock."""
    heap_bytes = min(HEAP_BUDGET_BYTES, board.heap_bytes or HEAP_BUDGET_BYTES)
    return replace(
        PLATFORMS[board.runtime],
        outputs=len(board.outputs),
        learns=not board.learning.obstacle,
        most_ram_bytes=heap_bytes,
        interrupt_us=board.acquisition.interrupt_us,
        clock_mhz=board.clock_mhz or _USUAL_CLOCK_MHZ,
    )


def estimate(tables: Tables, platform: str | Platform = "micropython") -> Cost:
    """`platform` may be the name of a runtime."""
    if isinstance(platform, str):
        platform = PLATFORMS[platform]
    work, storage = count_work(tables), count_storage(tables, platform)
    cycles = sum(each * work[kind] for kind, each in platform.cycles.items())
    ram = sum(each * storage[kind] for kind, each in platform.ram_bytes.items())
    load = cycles * tables.rate / tables.hop / (platform.clock_mhz * 1e6)
    return Cost(load, ram, len(tables.encode()), platform, platform.sampling_load(tables.rate, tables.channels))


def estimate_for(model: Model) -> Cost:
    """On the runtime that it was trained for."""
    return estimate(model.tables, PLATFORMS.get(model.note("runtime", str), "micropython"))
