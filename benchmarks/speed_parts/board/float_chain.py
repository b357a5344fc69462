# mypy: disable-error-code="import-not-found"
"""The baseline: the same chain written the usual way with ulab floats.

Like the integer engines, it sums each hop once and adds hops up to a window.
"""

import json
from array import array

from ulab import numpy as np
from ulab import scipy

from emgbit_firmware.chain.decision import DecisionStage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, BinaryIO

    from emgbit_shared.parsed import ParsedModel

_PAST = 6  # the longest lag, of the second difference
_LAGS = ((0, 2), (0, 4), (2, 1), (2, 2), (2, 3), (2, 4))  # band and lag of each autocorrelation


def _read_floats(stream: "BinaryIO", count: int) -> "Any":
    return np.frombuffer(stream.read(4 * count), dtype=np.float)  # 32 bits on a board


class FloatLayer:
    def __init__(self, row: "list[Any]", stream: "BinaryIO") -> None:
        self.first, outputs, self.inputs, self.is_distance, self.activation, self.gain = row
        self.weights = _read_floats(stream, outputs * self.inputs).reshape((outputs, self.inputs))
        self.bias = _read_floats(stream, outputs)
        self.norms = np.sum(self.weights * self.weights, axis=1)

    def __call__(self, values: "Any") -> "Any":
        given = values[self.first : self.first + self.inputs]
        totals = np.dot(self.weights, given)
        if self.is_distance:
            totals = (self.norms - totals * 2 + np.dot(given, given)) * self.gain
        else:
            totals += self.bias
        if self.activation == "gauss":
            return np.exp(-totals)
        return np.clip(totals, -1.0, 1.0) if self.activation == "clip" else totals


class FloatChain(DecisionStage):
    """The decision is the firmware's own. The leads are not watched."""

    def __init__(self, model: "ParsedModel", stream: "BinaryIO") -> None:
        super().__init__(model)
        settings = json.loads(stream.readline())
        self.sets, self.correlated_bands = settings["sets"], range(settings["correlated_bands"])
        self.sections, self.result_counts = settings["sections"], settings["result_counts"]
        self.centres, self.gains = np.array(settings["centres"]), np.array(settings["gains"])
        self.layers = [FloatLayer(row, stream) for row in settings["layers"]]
        channels = range(model.channels)
        self.pairs = [(a, b) for a in channels for b in channels if a < b]
        self.delays = [np.zeros((len(self.sections), 2)) for _ in channels]
        self.signals = [np.zeros(_PAST) for _ in channels]
        self.combs = settings["combs"]
        self.templates = [np.zeros((model.channels, length)) for length, _, _ in self.combs]
        self.frames = 0
        self.hops: list[Any] = []
        self.values = np.zeros(model.value_count)
        self.results = array("h", bytes(2 * model.value_count))

    def process(self, codes: "array[int]") -> bool:
        self.filter(codes)
        self.hops.append(self.add_up())
        if len(self.hops) < self.model.window_hops:
            return False
        totals = self.hops.pop(0)
        for hop in self.hops:
            totals += hop
        self.infer(self.measure(totals))
        count = len(self.model.labels)
        for first in (self.model.scores_at, self.model.distances_at):
            scaled = np.clip(self.values[first : first + count] * self.result_counts, -32767.0, 32767.0)
            self.results[first : first + count] = array("h", np.array(scaled, dtype=np.int16))
        self.update(self.results, int(np.sum(totals[: 3 * self.model.channels : 3])))
        return True

    def filter(self, codes: "array[int]") -> None:
        frames = np.frombuffer(codes, dtype=np.uint16) - 2048.0
        channels, hop = self.model.channels, self.model.hop
        filtered = np.zeros((channels, hop))
        for channel in range(channels):
            samples = frames[channel::channels]
            filtered[channel], self.delays[channel] = scipy.signal.sosfilt(
                self.sections, samples, zi=self.delays[channel]
            )
        for index, (length, step, gain) in enumerate(self.combs):
            frame, phase = 0, self.frames % length
            while frame < hop:
                count = min(length - phase, hop - frame)
                learnt, part = self.templates[index][:, phase : phase + count], filtered[:, frame : frame + count]
                part -= learnt
                learnt += part * step
                frame, phase = frame + count, 0
            filtered *= gain
        self.frames += hop
        self.signals = [np.concatenate((self.signals[at][-_PAST:], filtered[at])) for at in range(channels)]

    def add_up(self) -> "Any":
        """A sum for each feature but the rise, in order; then each channel's energy in each correlated band."""
        hop = self.model.hop
        bands, lagged_steps, sums, lagged = [], [], [], []
        for x in self.signals:
            step = x[1:] - x[:-1]
            lagged_steps.append(step[-hop - 1 : -1])
            whole = (x, step, step[1:] - step[:-1])
            bands.append((x[-hop:], step[-hop:], whole[2][-hop:]))
            if "D" in self.sets:
                lagged += [np.dot(bands[-1][band], whole[band][-hop - lag : -lag]) for band, lag in _LAGS]
            sums += [np.sum(abs(band)) for band in bands[-1]]
        if "B" in self.sets:
            sums += [np.dot(bands[a][band], bands[b][band]) for a, b in self.pairs for band in (0, 1)]
        if "C" in self.sets:
            sums += [np.dot(bands[a][2], bands[b][2]) for a, b in self.pairs]
            sums += [np.dot(bands[a][1], lagged_steps[b]) - np.dot(bands[b][1], lagged_steps[a]) for a, b in self.pairs]
        sums += lagged
        return np.array(sums + [np.dot(each[band], each[band]) for band in self.correlated_bands for each in bands])

    def measure(self, totals: "Any") -> "Any":
        channels, count, least = self.model.channels, len(self.centres), self.model.window // 4
        count -= channels * ("E" in self.sets)
        parts = [np.log2(totals[: 3 * channels] + least)]
        if "B" in self.sets:
            roots = np.sqrt(totals[count:] + least).reshape((len(self.correlated_bands), channels)).tolist()
            sizes = [roots[band][a] * roots[band][b] for a, b in self.pairs for band in (0, 1)]
            if "C" in self.sets:
                sizes += [roots[band][a] * roots[band][b] for band in (2, 1) for a, b in self.pairs]
            if "D" in self.sets:
                sizes += [roots[band][a] * roots[band][a] for a in range(channels) for band, _ in _LAGS]
            parts.append(totals[3 * channels : count] / np.array(sizes))
        if "E" in self.sets:
            newer = self.hops[-(self.model.window_hops // 2) :]
            steps = sum(hop[1 : 3 * channels : 3] for hop in newer) + len(newer) * self.model.hop // 4
            parts.append(np.log2(steps) - parts[0][1::3])
        return np.concatenate(tuple(parts))

    def infer(self, features: "Any") -> None:
        filled = len(features)
        self.values[:filled] = np.clip((features - self.centres) * self.gains, -1.0, 1.0)
        for layer in self.layers:
            outputs = layer(self.values)
            self.values[filled : filled + len(outputs)] = outputs
            filled += len(outputs)
