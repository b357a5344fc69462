"""A model's integer classifier, read back into floating point."""

from dataclasses import dataclass

import numpy as np

from emgbit.model import Model
from emgbit.model.tables import Tables
from emgbit.training.network import Layer
from emgbit.training.quantise import CURVE_KNOTS, CURVE_ONE
from emgbit_shared import layout

FEATURE_COUNTS = 1024  # a scaled feature of 1.0, in the integer engines
RESULT_COUNTS = 8192  # likewise a score, or the distance to a class's centre
_STEEP = (0.02, 0.9)  # between these heights, a curve is steep enough to be inverted despite its rounding


@dataclass(frozen=True)
class Scaling:
    """The first layer reads (feature - centre) * gain, clipped to +-1. Features are in their own units."""

    names: list[str]
    centres: np.ndarray
    gains: np.ndarray


def scaling(model: Model) -> Scaling:
    _, offsets, _, gains, shifts = model.tables.features.T
    names, units = model.note("features", list), model.note("units", list)
    if not len(names) == len(units) == len(offsets):  # a copy from a board has no notes
        names, units = [f"feature {at + 1}" for at in range(len(offsets))], [1] * len(offsets)
    gains = gains / 2.0**shifts
    # The engines round down, which lowers a feature by half a count on average.
    return Scaling([str(name) for name in names], (offsets + 0.5 / gains) * units, gains / FEATURE_COUNTS / units)


def layers(tables: Tables) -> list[Layer]:
    """Each reads a slice of the values so far, and appends its outputs to them."""
    counts = np.full(len(tables.features), float(FEATURE_COUNTS))  # for each value, how many make 1.0
    weights, biases, made = tables.weights, tables.biases, []
    for metric, first, inputs, outputs, shift, limit, curve in tables.layers.tolist():
        rows, bias = weights[: inputs * outputs].reshape(outputs, inputs), biases[:outputs] - (1 << shift >> 1)
        weights, biases = weights[inputs * outputs :], biases[outputs:]
        if curve >= 0:
            activation, scale = _identify(tables.curves[curve])
        elif len(counts) in (tables.scores_at, tables.distances_at):
            activation, scale = None, RESULT_COUNTS
        else:
            activation, scale = "clip", limit
        given, divisor = slice(first, first + inputs), 2**shift * scale
        if metric == layout.DOT:
            made.append(Layer(given, rows * counts[given] / divisor, bias / divisor, activation=activation))
        else:
            made.append(Layer(given, rows / counts[first], 0.0, metric, activation, counts[first] ** 2 / divisor))
        counts = np.append(counts, [CURVE_ONE if curve >= 0 else scale] * outputs)
    return made


def _identify(curve: np.ndarray) -> tuple[str, float]:
    """Which function a curve tabulates, and how many counts of its argument make one."""
    heights = curve / CURVE_ONE
    steep = (heights > _STEEP[0]) & (heights < _STEEP[1])
    knots, heights = CURVE_KNOTS[steep], heights[steep]
    if curve.min() < 0:
        name, arguments, slopes = "tanh", np.arctanh(heights), 1 - heights**2
    else:
        name, arguments, slopes = "gauss", -np.log(heights), heights
    # The table's rounding matters least where the curve is steepest.
    return name, float(np.average(knots / arguments, weights=(slopes * arguments) ** 2))
