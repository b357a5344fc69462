"""The signal chain in viper, which MicroPython compiles to machine code. It allocates nothing.

The kernels follow `plain.py`, within viper's rules:

- ptr16 loads are unsigned, so `(x ^ 0x8000) - 0x8000` restores the sign.
- On a 64-bit host so are ptr32 loads, and `(x << wide) >> wide` restores it; `wide` is 0 on a board.
  Sums and products need that only before they are shifted or compared.
- `-x` can overwrite x in some releases, hence `0 - x`.
- `layout.NAME`, `records.NAME` and `fixed.NAME` are numbers by the time that this is compiled: the host
  substitutes them (`emgbit.bundling`). Viper could not use them otherwise.
- `None` is not a type, so a kernel with no result is annotated `object`.
- The first locals of a function live in registers, so the busiest come first.
"""

import sys
from array import array

import micropython

from emgbit_firmware.chain import records
from emgbit_firmware.chain.engines.base import Engine, record, zeros
from emgbit_shared import fixed, layout
from emgbit_shared.parsed import rows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from emgbit_firmware.chain.engines.viper_types import ptr16, ptr32
    from emgbit_shared.parsed import ParsedModel

    Call = tuple[Callable[..., object], object, object, object, object]  # a kernel, and its four arguments


def run(calls: "list[Call]") -> None:
    for kernel, a, b, c, d in calls:
        kernel(a, b, c, d)


class CompiledEngine(Engine):
    """Lists the calls of each stage once, since looking up their arguments would take as long as some kernels.

    `samples` and `features` are the modules that hold the kernels. A subclass says how to call those that mix and add.
    """

    name = "native"

    def __init__(self, model: "ParsedModel", samples: "Any", features: "Any") -> None:
        super().__init__(model)
        self.rank, self.weigh_signs = _rank, _weigh_signs
        self._age_streams, self._biquads = samples.age_streams, samples.biquads
        self.sizes = record(
            "i",
            {
                records.SIZE_WIDE: 32 if sys.maxsize >> 32 else 0,
                records.SIZE_CHANNELS: model.channels,
                records.SIZE_HOP: model.hop,
                records.SIZE_STRIDE: model.stride,
                records.SIZE_WINDOW_HOPS: model.window_hops,
                records.SIZE_BIQUAD_COUNT: model.biquad_count,
                records.SIZE_STREAM_COUNT: model.stream_count,
                records.SIZE_SUM_ROWS: model.sum_rows,
                records.SIZE_SUM_COUNT: model.sum_count,
                records.SIZE_STEPS_AT: model.steps_at,
                records.SIZE_REGISTER_COUNT: model.register_count,
                records.SIZE_FEATURE_COUNT: model.feature_count,
                records.SIZE_SAMPLE_LIMIT: fixed.SAMPLE_LIMIT,
                records.SIZE_FIRST_VIPER_SUM: 0,
                records.SIZE_SLOT: 0,
            },
        )
        self.stages = {
            "comb": self._comb_calls(samples),
            "mix": self.mix_calls(),
            "add_up": self.add_up_calls(),
            "measure": self._measure_calls(features),
            "infer": self._infer_calls(samples, features),
        }
        self._to_registers = [call for name in ("comb", "mix", "add_up", "measure") for call in self.stages[name]]
        self._to_values = self.stages["infer"]

    def process(self, codes: "array[int]") -> None:
        model, sizes = self.model, self.sizes
        self.filter(codes)
        if model.uses_orientation:
            self.take_orientation()
        sizes[records.SIZE_SLOT] = (sizes[records.SIZE_SLOT] + 1) % model.window_hops
        run(self._to_registers)
        if self.reversed:
            self.correct_signs()
        run(self._to_values)

    def filter(self, codes: "array[int]") -> None:
        self._age_streams(self.streams, self.sizes)
        self._biquads(self.sections, codes, self.streams, self.sizes)

    def mix_calls(self) -> "list[Call]":
        raise NotImplementedError

    def add_up_calls(self) -> "list[Call]":
        raise NotImplementedError

    def _comb_calls(self, samples: "Any") -> "list[Call]":
        calls: list[Call] = [
            (samples.comb, self.streams, template, comb, self.sizes)
            for template, comb in zip(self.templates, self.combs)
        ]
        if calls:
            calls.append((samples.find_tops, self.templates[0], self.hums, self.combs[0], self.sizes))
        return calls

    def _measure_calls(self, features: "Any") -> "list[Call]":
        model, registers, sizes = self.model, self.registers, self.sizes
        calls: list[Call] = [(features.slide, registers, self.ring, self.hop_sums, sizes)]
        if model.transforms:
            from emgbit_firmware.chain.engines.viper_transforms import Transforms

            transforms = Transforms(model)
            calls.append((transforms.run, self.streams, registers, transforms.window, transforms.work))
        hop_steps = array("i")
        for register, row in enumerate(rows(model.steps, layout.STEP_COLUMNS), model.steps_at):
            if row[layout.STEP_OPERATION] == layout.HOPS:
                hop_steps.extend(array("i", (register, row[layout.STEP_A], row[layout.STEP_B], row[layout.STEP_C])))
        if hop_steps:
            hop_steps.append(0)
            calls.append((_run_hop_steps, hop_steps, registers, self.ring, sizes))
        knots = array("H", list(model.log_table) + list(model.exp_table))
        calls.append((features.run_steps, model.steps, registers, knots, sizes))
        return calls

    def _infer_calls(self, samples: "Any", features: "Any") -> "list[Call]":
        """`accumulate` puts a layer's dot products or squared distances in `totals`."""
        model, values = self.model, self.values
        layers = list(rows(model.layers, layout.LAYER_COLUMNS))
        totals = zeros("i", max([0] + [row[layout.LAYER_OUTPUTS] for row in layers]))
        calls: list[Call] = [(features.scale, model.features, self.registers, values, self.sizes)]
        weight_at = bias_at = 0
        for row in layers:
            plan = dict(enumerate(row))
            plan[records.LAYER_WEIGHTS_AT] = weight_at
            plan[records.LAYER_WIDE] = self.sizes[records.SIZE_WIDE]
            plan[records.LAYER_OUTPUTS_AT] = model.feature_count + bias_at
            outputs = row[layout.LAYER_OUTPUTS]
            layer = record("i", plan) + array("i", model.biases[bias_at : bias_at + outputs])
            calls.append((samples.accumulate, values, model.weights, totals, layer))
            calls.append((features.activate, totals, values, model.curves, layer))
            weight_at += row[layout.LAYER_INPUTS] * outputs
            bias_at += outputs
        return calls


@micropython.viper
def _run_hop_steps(step: ptr32, registers: ptr32, ring: ptr32, sizes: ptr32) -> object:
    """The steps that `run_steps` passes over. They read only the ring, so they can go first."""
    while step[records.HOPS_REGISTER]:
        result = 0
        age = step[records.HOPS_AGE]
        while age < step[records.HOPS_AGE] + step[records.HOPS_COUNT]:
            row = sizes[records.SIZE_SLOT] - age
            if row < 0:
                row += sizes[records.SIZE_WINDOW_HOPS]
            result += ring[row * sizes[records.SIZE_SUM_COUNT] + step[records.HOPS_SUM]]
            age += 1
        registers[step[records.HOPS_REGISTER]] = result
        step = ptr32(int(step) + 4 * records.HOPS_LENGTH)
    return None


@micropython.viper
def _rank(values: ptr16, scores: ptr16, smoothed: ptr16, ranking: ptr32) -> object:
    """`decision.rank`, on scores raised by 0x8000 so that they compare unsigned."""
    top_score = top = second = -1
    at = 0
    while at < ranking[records.RANK_CLASSES]:
        scores[at] = values[ranking[records.RANK_SCORES_AT] + at]
        score = scores[at] ^ 0x8000
        if score > top_score:
            ranking[records.RANK_RAW] = at
            top_score = score
        mean = smoothed[at] ^ 0x8000
        mean += (score - mean) >> ranking[records.RANK_SMOOTHING]
        smoothed[at] = mean ^ 0x8000
        if mean > top:
            ranking[records.RANK_BEST] = at
            second = top
            top = mean
        elif mean > second:
            second = mean
        at += 1
    ranking[records.RANK_MARGIN] = top - second
    return None


@micropython.viper
def _weigh_signs(
    pairs: ptr32, polarities: ptr16, first: int, count: int, registers: ptr32, against: ptr32, channels: int
) -> bool:
    """`polarity.weigh_signs`."""
    for channel in range(channels):
        against[channel] = 0
    while count:
        term = ((polarities[first] ^ 0x8000) - 0x8000) * registers[pairs[layout.PAIR_REGISTER]]
        against[pairs[layout.PAIR_A]] -= term
        against[pairs[layout.PAIR_B]] -= term
        pairs = ptr32(int(pairs) + 4 * layout.PAIR_COLUMNS)
        first += 1
        count -= 1
    for channel in range(channels):
        if against[channel] and not against[channel] >> 31:  # above zero, however it was loaded
            return True
    return False
