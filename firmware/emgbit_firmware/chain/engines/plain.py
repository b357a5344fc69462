"""The signal chain in plain Python: slow, but it runs anywhere and is the one to read."""

from array import array

from emgbit_firmware.chain import records
from emgbit_firmware.chain.engines.base import Engine
from emgbit_shared import layout
from emgbit_shared.fixed import SAMPLE_LIMIT, clamp, exp2, log2
from emgbit_shared.parsed import rows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from emgbit_shared.parsed import ParsedModel


class PlainEngine(Engine):
    name = kernels = "plain"

    def __init__(self, model: "ParsedModel") -> None:
        super().__init__(model)
        self.samples = memoryview(self.streams)
        self.slot = 0  # the ring's row for this hop
        # Cut into rows once: in bytecode, a slice costs more than the arithmetic on it.
        self.steps = [tuple(row) for row in rows(model.steps, layout.STEP_COLUMNS)]
        self.features = [tuple(row) for row in rows(model.features, layout.FEATURE_COLUMNS)]
        self.layers = [tuple(row) for row in rows(model.layers, layout.LAYER_COLUMNS)]
        self.transforms = [tuple(row) for row in rows(model.transforms, layout.TRANSFORM_COLUMNS)]
        if self.transforms:  # few models need this module, and a board must compile what it imports
            from emgbit_firmware.chain.engines.plain_transforms import transform

            self.transform = transform
        self.mixes = list(model.each_mix())

    def process(self, codes: "array[int]") -> None:
        model = self.model
        self.filter(codes)
        for index, comb in enumerate(self.combs):
            length, shift, phase = comb
            self.comb(index, length, shift, phase)
            comb[records.COMB_PHASE] = (phase + model.hop) % length
        self.mix()
        self.add_up()
        if model.uses_orientation:
            self.take_orientation()
        self.slot = (self.slot + 1) % model.window_hops
        self.measure()
        if self.reversed:
            self.correct_signs()
        self.infer()

    def recent(self, stream: int, lag: int = 0) -> memoryview:
        """This hop of a stream, as it was `lag` samples ago."""
        end = (stream + 1) * self.model.stride - lag
        return self.samples[end - self.model.hop : end]

    def filter(self, codes: "array[int]") -> None:
        """Age every stream by one hop, and run the codes through the biquads into the first streams."""
        model = self.model
        # One move ages all streams. What spills into a stream from the next is where its new hop will go.
        self.samples[: -model.hop] = self.samples[model.hop :]
        for channel, signal in enumerate(self.centre(codes)):
            self.filter_channel(channel, signal)

    def centre(self, codes: "array[int]") -> "Sequence[Iterable[int]]":
        """Each channel's codes about zero, in Q1."""
        channels = self.model.channels
        return [
            [((codes[at] & 4095) - 2048) << 1 for at in range(channel, len(codes), channels)]
            for channel in range(channels)
        ]

    def filter_channel(self, channel: int, signal: "Iterable[int]") -> None:
        """Through the biquads, and then rounded from Q1 into the channel's stream."""
        per_channel = self.model.biquad_count * records.SECTION_LENGTH
        for record in range(channel * per_channel, (channel + 1) * per_channel, records.SECTION_LENGTH):
            signal = self.biquad(record, signal)
        self.recent(channel)[:] = array("h", [clamp((y + 1) >> 1, SAMPLE_LIMIT) for y in signal])

    def biquad(self, record: int, signal: "Iterable[int]") -> "list[int]":
        """The fraction of each accumulator is fed back too, which leaves no dead band and no idle tone."""
        end = record + records.SECTION_LENGTH
        b0, b1, b2, a1, a2, bias, x1, x2, y1, y2 = self.sections[record:end]
        y1, e1, y2, e2 = y1 >> 14, y1 & 16383, y2 >> 14, y2 & 16383
        filtered: list[int] = []
        append = filtered.append
        for x in signal:
            total = bias + b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2 - ((a1 * e1 + a2 * e2) >> 14)
            x2 = x1
            x1 = x
            y2 = y1
            y1 = total >> 14
            e2 = e1
            e1 = total & 16383
            append(y1)
        self.sections[record + records.SECTION_X1 : end] = array("i", (x1, x2, (y1 << 14) + e1, (y2 << 14) + e2))
        return filtered

    def comb(self, index: int, length: int, shift: int, phase: int) -> None:
        """Take one comb's template off the first streams, and move it towards them. The first comb fills `hums`."""
        template = self.templates[index]
        for channel in range(self.model.channels):
            samples, first = self.recent(channel), channel * length
            for frame in range(self.model.hop):
                at = first + (phase + frame) % length
                new = (samples[frame] << 3) - template[at]
                template[at] += new >> shift
                # Between its notches the comb would gain a little, so that much is taken off again.
                samples[frame] = clamp((new - (new >> (shift + 1)) + 4) >> 3, SAMPLE_LIMIT)
            if not index:
                self.hums[channel] = max(template[first : first + length])

    def mix(self) -> None:
        """Make the other streams from weighted, delayed samples of earlier ones."""
        for stream, shift, taps in self.mixes:
            self.mix_one(stream, shift, taps)

    def mix_one(self, stream: int, shift: int, taps: "Iterable[Sequence[int]]") -> None:
        totals = [(1 << shift) >> 1] * self.model.hop
        for source, lag, weight in taps:
            totals = [total + weight * x for total, x in zip(totals, self.recent(source, lag))]
        self.recent(stream)[:] = array("h", [clamp(total >> shift, SAMPLE_LIMIT) for total in totals])

    def add_up(self) -> None:
        """Fill `hop_sums` from the streams."""
        for at, (operation, a, b, lag, parameter) in enumerate(rows(self.model.sums, layout.SUM_COLUMNS)):
            now, then = self.recent(a), self.recent(b, lag)
            if operation == layout.ABSOLUTE:
                total = sum(map(abs, now))
            elif operation == layout.PRODUCT:
                total = sum(x * y for x, y in zip(now, then)) >> parameter
            elif operation == layout.CROSSINGS:
                total = sum(1 for x, y in zip(now, then) if (x < 0) != (y < 0) and abs(x - y) >= parameter)
            elif operation == layout.ABOVE:
                total = sum(1 for x in now if abs(x) > parameter)
            elif operation == layout.TURNS:
                total = sum(1 for x, y in zip(now, then) if -x * y >= parameter)
            else:
                total = sum(now)
            self.hop_sums[at] = total

    def measure(self) -> None:
        """Fill `registers`: slide the window totals, then run the transforms and the steps."""
        model, registers, ring = self.model, self.registers, self.ring
        oldest = self.slot * model.sum_count
        at = 0
        for total in self.hop_sums:
            registers[at] += total - ring[oldest + at]
            at += 1
        ring[oldest : oldest + at] = self.hop_sums
        for operation, stream, parameter in self.transforms:
            end = (stream + 1) * model.stride
            for result in self.transform(model, operation, parameter, list(self.samples[end - model.window : end])):
                registers[at] = result
                at += 1
        log_table, exp_table = model.log_table, model.exp_table
        for operation, a, b, c, constant, ceiling in self.steps:
            if operation == layout.LOG:
                result = log2(abs(registers[a]) + constant, log_table)
            elif operation == layout.RATIO:
                top = registers[a]
                power = log2(abs(top), log_table) - ((registers[b] + registers[c]) >> 1) + constant
                size = exp2(power if power < ceiling else ceiling, exp_table)
                result = size if top > 0 else -size if top else 0
            elif operation == layout.COMBINE:
                result = registers[a] + c * registers[b] + constant
            elif operation == layout.MAXIMUM:
                result = max(registers[a], registers[b])
            else:
                result = 0
                for age in range(b, b + c):
                    result += ring[(self.slot - age) % model.window_hops * model.sum_count + a]
            registers[at] = result
            at += 1

    def infer(self) -> None:
        """Fill `values`: scale the features and run the layers."""
        model, registers, values = self.model, self.registers, self.values
        at = 0
        for register, offset, span, gain, shift in self.features:
            value = registers[register] - offset
            values[at] = (span if value > span else -span if value < -span else value) * gain >> shift
            at += 1
        biases, curves = model.biases, model.curves
        feature_count = model.feature_count
        weight_at = 0
        for metric, first, inputs, outputs, shift, limit, curve in self.layers:
            for total in self.weigh(metric, first, inputs, outputs, weight_at):
                result = (total + biases[at - feature_count]) >> shift
                result = limit if result > limit else -limit if result < -limit else result
                if curve >= 0:
                    knot = curve * layout.CURVE_COLUMNS + layout.CURVE_MIDDLE + (result >> 6)
                    low = curves[knot]
                    result = low + ((curves[knot + 1] - low) * (result & 63) >> 6)
                values[at] = result
                at += 1
            weight_at += inputs * outputs

    def weigh(self, metric: int, first: int, inputs: int, outputs: int, weight_at: int) -> "list[int]":
        """Compare a layer's inputs with each of its rows of weights."""
        given = self.values[first : first + inputs]
        weights = rows(memoryview(self.model.weights)[weight_at : weight_at + inputs * outputs], inputs)
        if metric == layout.DOT:
            return [sum(x * weight for x, weight in zip(given, row)) for row in weights]
        return [sum((x - weight) * (x - weight) for x, weight in zip(given, row)) for row in weights]
