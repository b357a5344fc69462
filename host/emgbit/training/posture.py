"""Arm-posture correction: predict what moving the arm alone adds to each feature, and subtract it."""

import numpy as np

from emgbit.common.errors import EmgbitError
from emgbit.training.features import Feature
from emgbit.training.network import Layer, Network
from emgbit.training.perceptron import fit_perceptron
from emgbit.training.program import Program

POSTURE_INPUTS = 12
_HIDDEN = 12
_HOPS = 3  # for a second difference
_OUTLIER_SIGMAS = 3


def posture_inputs(program: Program) -> list[Feature]:
    """The band's quaternion, and its first and second differences from hop to hop."""
    if program.window_hops < _HOPS:
        raise EmgbitError("--posture needs a window of at least three hops; shorten --hop-ms")
    features = []
    for axis, name in enumerate(("qw", "qx", "qy", "qz")):
        now, last, before = (program.hops(program.orientation(axis), age, 1) for age in range(_HOPS))
        change = program.combine(now, -1, last)
        bend = program.combine(program.combine(now, -2, last), 1, before)
        features += [Feature(name + mark, part, 1 / 1024) for mark, part in (("", now), ("'", change), ("''", bend))]
    return features


def add_posture_correction(network: Network, arm_only: np.ndarray) -> slice:
    """Fit on the windows in which only the arm moves; return where the corrected features are."""
    posture = slice(0, POSTURE_INPUTS)
    given, caused = network.values[arm_only, posture], network.values[arm_only, POSTURE_INPUTS:]
    # A twitch of the hand is an outlier: far from what a first fit predicts.
    hidden, weights, bias = fit_perceptron(given, caused, _HIDDEN, posture)
    misses = np.linalg.norm(caused - hidden(given) @ weights.T - bias, axis=1)
    typical = misses <= np.median(misses) + _OUTLIER_SIGMAS * 1.4826 * np.median(np.abs(misses - np.median(misses)))
    hidden, weights, bias = fit_perceptron(given[typical], caused[typical], _HIDDEN, posture)
    features_and_hidden = slice(POSTURE_INPUTS, network.add(hidden).stop)
    subtraction = np.hstack([np.eye(caused.shape[1]), -weights])
    # Any constant may be subtracted too; this one keeps the result centred.
    centre = (network.values[:, features_and_hidden] @ subtraction.T).mean(axis=0)
    return network.add(Layer(features_and_hidden, subtraction, -centre))
