"""Measuring one channel, without a large copy of it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgbit_shared.fixed import TOP_CODE

_BASELINE_SECONDS = 0.25  # follows what is slower than about 2 Hz, far below the EMG band
_CHUNK_FRAMES = 1 << 18  # are converted at a time
# What shows that a logger wrote each of its sensor's samples several times. A run is the rows with one value.
_FEWEST_RUNS = 8  # fewer show no pattern
_LEAST_LEAPS = 0.25  # of changes; a slow signal also repeats its values, but moves on by one code at a time
_LEAST_USUAL_RUNS, _MOST_SINGLE_ROWS = 0.8, 0.1  # of runs; a quiet signal repeats by chance, at no steady pace
_LEAP, _LARGE_STEP = 1.5, 3  # times the smallest step: more than one code, and more than a quiet signal's usual step


class Level(NamedTuple):
    centre: float
    drift: float  # how far the baseline strays from the centre
    peak: float  # about the baseline, leaving out the rarest spikes
    spread: float  # standard deviation about the baseline


def chunks(length: int) -> list[slice]:
    return [slice(start, min(start + _CHUNK_FRAMES, length)) for start in range(0, length, _CHUNK_FRAMES)]


def are_whole(column: NDArray[Any]) -> bool:
    return column.dtype.kind != "f" or all((column[s] == np.rint(column[s])).all() for s in chunks(len(column)))


def are_codes(column: NDArray[Any]) -> bool:
    return float(column.min()) >= 0 and float(column.max()) <= TOP_CODE and are_whole(column)


def rows_per_sample(column: NDArray[Any]) -> float:
    """How many rows each value fills, where a logger ran faster than its sensor; else about 1."""
    steps = np.abs(np.diff(column[:20_000].astype(float)))
    runs, steps = np.diff(np.flatnonzero(steps)), steps[steps > 0]
    if len(runs) < _FEWEST_RUNS or np.mean(steps > _LEAP * steps.min()) < _LEAST_LEAPS:
        return 1.0
    usual = np.abs(runs - np.median(runs)) <= max(np.median(runs) / 2, 1)
    steady = usual.mean() > _LEAST_USUAL_RUNS and np.mean(runs == 1) < _MOST_SINGLE_ROWS
    repeats = usual.any() and (steady or np.median(steps) > _LARGE_STEP * steps.min())
    return float(runs[usual].mean()) if repeats else 1.0


class Baseline:
    """Straight lines between the means of successive quarter seconds."""

    def __init__(self, column: NDArray[Any], rate: float) -> None:
        count = max(1, len(column) // round(rate * _BASELINE_SECONDS))
        length = len(column) // count
        self.means = column[: count * length].reshape(count, length).mean(axis=1, dtype=np.float64)
        self._frames = np.arange(count) * length + (length - 1) / 2
        if count > 1:  # extend the first and last lines to the ends of the signal
            reach = (len(column) - self._frames[-1]) / length
            ends = 2 * self.means[0] - self.means[1], self.means[-1] + reach * (self.means[-1] - self.means[-2])
            self._frames = np.concatenate([[self._frames[0] - length], self._frames, [len(column)]])
            self._values = np.concatenate([ends[:1], self.means, ends[1:]])
        else:
            self._values = self.means

    def at(self, frames: slice) -> NDArray[np.float64]:
        return np.interp(np.arange(frames.start, frames.stop, frames.step), self._frames, self._values)


def measure(column: NDArray[Any], rate: float) -> Level:
    baseline = Baseline(column, rate)
    centre = float(np.median(baseline.means))
    if column.min() == column.max():
        return Level(float(column[0]), 0.0, 0.0, 0.0)
    some = slice(0, len(column), len(column) // _CHUNK_FRAMES | 1)
    signal = column[some] - baseline.at(some)
    drift = float(np.abs(baseline.means - centre).max())
    return Level(centre, drift, float(np.quantile(np.abs(signal), 0.995)), float(signal.std()))
