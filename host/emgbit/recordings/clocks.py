"""Finding the gaps and the rate from a counter or time column. A step is the change from one row to the next."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgbit.recordings.columns import PER_SECOND, Column, Role
from emgbit.recordings.gaps import Gaps
from emgbit.recordings.levels import chunks
from emgbit.recordings.recording import Clock

EPOCH = 1e9  # seconds since 1970 are above this; no amplifier's values are
_LATEST_EPOCH = 4e9  # the year 2096
FEWEST_CLOCK_ROWS = 3  # it takes two steps to see whether they are alike
STEP_TOLERANCE = 0.3  # a step within this share of the usual one counts as even
_ROWS_FOR_STEP = 10_000  # the usual step is measured on no more than these
_LONGEST_STEP_S = 0.05  # with no unit, smaller steps are taken for seconds; a step of 1 might be 1 ms or one frame
_MOST_REPEATED = 0.2  # of rows; a counter that stands still more often counts packets, not frames
_MOST_JUMPS = 0.01  # of rows; a clock with more odd steps is uneven, unless they are all lost frames
_MULTIPLE_TOLERANCE, _SHARE_OF_MULTIPLES = 0.1, 0.9  # lost frames make steps near whole multiples of the usual one
_USUAL_WRAPS = {100, 200, 201, 1000, 10_000, *(1 << bits for bits in range(4, 65))}  # periods of counters
_PAUSE_S, _PAUSE_ROWS = 0.25, 20  # an uneven clock may run this late without a frame being lost
_FEWEST_BURSTS, _LONGEST_WAIT_S = 3, 0.5  # fewer or longer waits are pauses, not the time between packets
_OUTLIER = 5  # on an uneven clock, only a step this many times longer than nearly all others stands out
_FEWEST_TICKS = 100  # a rounded clock must span so many to give the rate within 1 %
_ROUNDING_TICKS = 1.1  # rounded times stay this near to a straight line, and then give an exact rate
_ABSURD_RATE = 1e9  # Hz; times that imply more are not times
_DAY_S = 86_400
_TIME_OF_DAY = re.compile(r"(\d{1,2}):(\d\d):(\d\d)(?:[.,:](\d+))?")


class Timing(NamedTuple):
    gaps: Gaps
    counts_rows: bool = False  # the clock steps evenly, so every lost row shows as a gap
    rate: float | None = None
    rough_rate: float | None = None  # an estimate from uneven times or a guessed unit, which any stated rate overrides


def seconds_of_day(stamps: NDArray[Any], role: Role | None) -> NDArray[np.float64]:
    """A row whose stamp is unreadable gets the time before it. Unless pauses matter, only about 500 are parsed."""
    starts = np.flatnonzero(np.append(True, stamps[1:] != stamps[:-1]))
    starts = starts if role == Role.STAMP else np.append(starts[:: len(starts) // 500 + 1], starts[-1])
    times = {
        row: 3600 * int(match[1]) + 60 * int(match[2]) + float(f"{match[3]}.{match[4] or 0}")
        for row in starts.tolist()
        if (match := _TIME_OF_DAY.search(str(stamps[row])))
    } or {0: 0.0}
    latest = np.searchsorted(list(times), np.arange(len(stamps)), side="right") - 1
    return np.array(list(times.values()))[np.maximum(latest, 0)]


def span_of(column: Column, values: NDArray[Any]) -> Clock | None:
    first, last, counts = float(values[0]), float(values[-1]), column.role == Role.COUNTER
    step = _usual_step(values) if counts else (last - first) / max(len(values) - 1, 1)
    return Clock(column.name, first, last, step, counts) if step > 0 else None


def timing_of(column: Column, values: NDArray[Any]) -> Timing:
    if len(values) < FEWEST_CLOCK_ROWS or values.min() == values.max():
        return Timing({})
    if column.role == Role.COUNTER:
        return _counter_timing(values)
    if column.role != Role.TIME:  # the computer's time of day, at which lines arrived in bursts
        timing = _uneven_timing(np.unwrap(values.astype(float), period=_DAY_S), "s")
        pauses = {row: n for row, n in timing.gaps.items() if n and column.role == Role.STAMP}
        return Timing(pauses, rough_rate=timing.rough_rate)
    step = _usual_step(values)
    jumps = _steps_outside(values, (1 - STEP_TOLERANCE) * step, (1 + STEP_TOLERANCE) * step)
    sizes = values[jumps].astype(float) - values[jumps - 1]
    if step > 0 and _are_bursts(sizes, step, len(values), column.unit or _epoch_unit(values)):
        return _uneven_timing(values, column.unit, float(np.median(sizes)))
    if step <= 0 or not (len(jumps) <= max(2, _MOST_JUMPS * len(values)) or _are_drops(sizes, step, len(values))):
        return _uneven_timing(values, column.unit)
    span, steps = float(values[-1]) - float(values[0]) - sizes.sum(), len(values) - 1 - len(jumps)
    errors = np.abs(_first_steps(values) - step)
    rate = _rate(span, steps, float(errors[errors <= STEP_TOLERANCE * step].max(initial=0)), column.unit)
    missing = np.where(sizes < 0, np.inf, np.rint(sizes / step) - 1)
    rough_rate = _rate(span, steps, 0, column.unit or _epoch_unit(values))
    return Timing(_gaps(values, step, jumps, missing), True, rate, rough_rate)


def _counter_timing(values: NDArray[Any]) -> Timing:
    step = _usual_step(values)
    if step <= 0 or np.mean(_first_steps(values) == 0) > _MOST_REPEATED:
        return Timing({})
    jumps = _steps_outside(values, step, step)
    sizes = values[jumps].astype(float) - values[jumps - 1]
    if len(falls := jumps[sizes < 0]):
        low, high = float(values[falls].min()), float(values[falls - 1].max())
        wraps = (values[jumps - 1] == high) & (values[jumps] == low)
        period = int(high - low + step)
        if period and wraps.sum() >= (1 if period in _USUAL_WRAPS else 2):  # an odd period must be seen twice
            jumps, sizes = jumps[~wraps], sizes[~wraps] % period
    return Timing(_gaps(values, step, jumps, np.where(sizes < 0, np.inf, sizes / step - 1)), counts_rows=True)


def _gaps(values: NDArray[Any], step: float, jumps: NDArray[np.intp], missing: NDArray[np.float64]) -> Gaps:
    # A stamp that is late or garbled makes one long step and one short one, and no frame is missing.
    after, before = np.minimum(jumps + 1, len(values) - 1), np.maximum(jumps - 2, 0)
    slipped = np.abs(values[after] - values[before].astype(float) - step * (after - before)) > step / 2
    return dict(zip(jumps[slipped].tolist(), np.maximum(missing[slipped], 0).tolist(), strict=True))


def _are_drops(sizes: NDArray[np.float64], step: float, rows: int) -> bool:
    """Whether the long steps, up to a third of all, are lost frames. Steps of only 1 and 2 ms may just be rounding."""
    multiples = np.floor(sizes / step + 0.5)
    rounded = multiples.max() <= 2 and bool(np.isclose(step, [1, 1e-3]).any())
    lost = (multiples > 1) & (np.abs(sizes / step - multiples) < _MULTIPLE_TOLERANCE)
    return len(sizes) < rows / 3 and bool(np.mean(lost) >= _SHARE_OF_MULTIPLES) and not rounded


def _are_bursts(sizes: NDArray[np.float64], step: float, rows: int, unit: str) -> bool:
    """Whether most of the time passes in many brief waits, as when rows are stamped as their packet arrives."""
    per_second = PER_SECOND.get(unit.casefold(), 1 if step < _LONGEST_STEP_S else 1e3)
    several = len(sizes) >= _FEWEST_BURSTS
    return several and sizes.sum() > step * rows and bool(np.median(sizes) < _LONGEST_WAIT_S * per_second)


def _uneven_timing(values: NDArray[Any], unit: str, wait: float = 0) -> Timing:
    """For times that are rounded to a coarse tick, or that the computer wrote after each `wait` for a packet."""
    steps = _first_steps(values)
    tick = float(steps[steps > 0].min(initial=np.inf))
    span = float(values[-1]) - float(values[0])
    mean = span / (len(values) - 1)
    frames = np.arange(0, len(values), len(values) // _ROWS_FOR_STEP + 1)
    straight = np.abs(values[frames] - (float(values[0]) + mean * frames)).max() <= _ROUNDING_TICKS * max(tick, mean)
    rate = _rate(span, len(values) - 1, tick, unit) if straight and span > _FEWEST_TICKS * tick else None

    longest = _OUTLIER * max(float(np.quantile(np.abs(steps), 0.99, method="lower")), tick, wait)
    ticks = np.flatnonzero(steps > wait / 2)
    steps = steps[ticks[0] + 1 : ticks[-1] + 1] if len(ticks) >= _FEWEST_BURSTS else steps[:0]  # whole ticks only
    usual = steps[np.abs(steps) <= longest]
    unit = unit or _epoch_unit(values)
    pace = float(usual.mean()) if usual.sum() > 0 else tick
    pause = max(_PAUSE_S * PER_SECOND.get(unit.casefold(), 0), _PAUSE_ROWS * pace)
    jumps = _steps_outside(values, -longest, longest)
    sizes = values[jumps].astype(float) - values[jumps - 1]
    missing = np.select([sizes > pause, sizes < -pause], [sizes / pace, np.inf])
    gaps = dict(zip(jumps.tolist(), missing.tolist(), strict=True))
    return Timing(gaps, False, rate, _rate(float(usual.sum()), len(usual), 0, unit))


def _epoch_unit(values: NDArray[Any]) -> str:
    """A time since 1970 shows its unit by its size."""
    units = ("s", "ms", "us", "ns")
    return next((unit for unit in units if EPOCH < float(values[0]) / PER_SECOND[unit] < _LATEST_EPOCH), "")


def _first_steps(values: NDArray[Any]) -> NDArray[np.float64]:
    return np.diff(values[:_ROWS_FOR_STEP].astype(float))


def _usual_step(values: NDArray[Any]) -> float:
    return float(np.quantile(_first_steps(values), 0.5, method="lower")) if len(values) > 1 else 0.0


def _steps_outside(values: NDArray[Any], low: float, high: float) -> NDArray[np.intp]:
    found = [np.empty(0, np.intp)]
    for part in chunks(len(values) - 1):
        steps = np.diff(values[part.start : part.stop + 1].astype(float))
        found.append(np.flatnonzero((steps < low) | (steps > high)) + part.start + 1)
    return np.concatenate(found)


def _rate(span: float, steps: int, rounding: float, unit: str) -> float | None:
    """In Hz, or None if the unit is unknown. It is made a whole number if the times' `rounding` could explain that."""
    if span <= 0 or steps <= 0:
        return None
    per_second = PER_SECOND.get(unit.casefold()) if unit else (1 if span / steps < _LONGEST_STEP_S else None)
    if per_second is None:
        return None
    rate = per_second * steps / span
    if not rate < _ABSURD_RATE:
        return None
    return float(round(rate)) if abs(rate - round(rate)) <= rate * max(1e-5, rounding / span) else round(rate, 3)
