"""What a column's values say it is, where its name leaves that open: a clock, a label, another sensor, or EMG."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgbit.recordings.clocks import EPOCH, FEWEST_CLOCK_ROWS, STEP_TOLERANCE
from emgbit.recordings.columns import (
    PER_SECOND,
    Column,
    Role,
    hints_at_clock,
    is_ambiguous_name,
    is_channel_name,
    processed_copies,
)
from emgbit.recordings.levels import are_whole, rows_per_sample
from emgbit_shared.fixed import TOP_CODE

# How many of a column's first values are read to see it oscillate, or to recognise a clock, a label or a sensor.
_GLANCE_ROWS, _CLOCK_ROWS, _LABEL_ROWS, _SENSOR_ROWS = 30, 1100, 200, 10_000
# Shares of rows for which a rule must hold. They leave room for damaged rows, gaps and wrap-arounds.
_MAJORITY, _MOST, _NEARLY_ALL, _STEADY, _EVEN = 0.7, 0.8, 0.9, 0.95, 0.98

_MOST_CLOCK_FALLS = 4  # in the first rows; a column that falls more often is a signal
_RISES_PER_FALL, _ROWS_PER_FALL = 10, 100  # at least, for a clock that now and then restarts
_FEWEST_RISES, _CONVINCING_ROWS = 8, 500  # a ramp with fewer rises is no clock, and one this long is no signal
_USUAL_STEPS_MS, _SLOWEST_STEP_S = (2, 4, 5, 10, 20), 0.01  # the steps of a clock that has no name
_JITTER = 0.1  # of the mean step; a computer's timestamps vary by more, and a smooth signal's steps by less
_STEADY_STEPS = 3  # times the usual step; a steady clock's steps are seldom longer
_SMALLEST_ID = 1e8  # an unchanging value above this is too large for an amplifier's offset

_LARGEST_LABEL = 99
_SHORTEST_RUN = 10  # rows; a label lasts at least this long, and EMG never does on average
_SLOW_RISE_ROWS = 20  # small numbers that rise less often than this are labels in order, not a clock
_LEAST_EMG_CHANGES = 0.25  # of rows; raw EMG changes its value in more

_SLOWER = 1.8  # another sensor holds each value this many times as long as the EMG does
_SMOOTH, _SMOOTH_ROWS = 0.12, 64  # steps under this share of the spread in so many rows are slower than 2 % of the rate
_OTHER_SCALE = 20  # times larger or smaller than the EMG's steps, a column is in another unit
_GRAVITY, _GRAVITY_TOLERANCE = (1, 9.81), 0.15  # the length of an accelerometer's three axes, in g or m/s²


def infer_roles(columns: list[Column], first: Callable[[int, int], NDArray[Any]], rows: int) -> list[Column]:
    """Find the counters, times, ids and mostly empty columns. `first(index, count)` gives a column's first values."""
    channels = [index for index, column in enumerate(columns) if column.role == Role.CHANNEL]
    glances = {index: np.diff(first(index, _GLANCE_ROWS)) for index in channels}
    # A column that oscillates in its first rows is no clock, so the rest of it need not be read.
    oscillating = [index for index in channels if (glances[index] < 0).sum() > _MOST_CLOCK_FALLS]
    beside_signal = bool(oscillating) or any(is_channel_name(column.name) for column in columns)
    only_ramps = not beside_signal and all(np.mean(steps > 0) > _NEARLY_ALL for steps in glances.values() if len(steps))
    sparse = [at for at in channels if len(glances[at]) < _GLANCE_ROWS / 3]  # two thirds of its cells are empty
    sparse = [at for at in sparse if len(first(at, _CLOCK_ROWS)) < min(rows, _CLOCK_ROWS) / 3]
    remark = f"not used, since most rows lack them: {', '.join(columns[at].name for at in sparse)}"
    result = [c._replace(role=Role.OTHER, remark=remark) if at in sparse else c for at, c in enumerate(columns)]
    for index in (index for index in channels if index not in oscillating + sparse):
        column, values = columns[index], first(index, _CLOCK_ROWS)
        named, steps = is_ambiguous_name(column.name) or hints_at_clock(column.name), np.diff(values)
        # If no column oscillates, a ramp could be a signal. A clock must then rise steadily, and be in a usual place.
        rising = len(steps) > 1 and np.mean(steps > 0) > _NEARLY_ALL
        steady = rising and np.mean(steps <= _STEADY_STEPS * np.median(steps)) > _STEADY
        dated = bool((values[:1] > EPOCH).any())
        leads = all(other.role != Role.CHANNEL for other in result[:index])
        usual = is_ambiguous_name(column.name) or (leads and (steady or dated)) or (dated and index == channels[-1])
        role = _clock_role(values, named, beside_signal) if usual or beside_signal else None
        if role and column.tentative and not only_ramps:
            role = Role.TIME if column.unit.casefold() in PER_SECOND else role  # a unit of time makes a counter a clock
            cause = "is too large for a signal" if role == Role.OTHER else "only rises"
            remark = f"{column.name} {cause}, so it is taken for {'an id' if role == Role.OTHER else f'a {role}'}"
            column = column._replace(role=role, guessed=role == Role.OTHER or not usual, remark=remark * (not named))
        elif column.tentative and beside_signal and len(values) >= _GLANCE_ROWS and (steps > 0).all():
            remark = f"{column.name} only rises; if it is not a channel, give --time-column {index + 1}"
            column = column._replace(tentative=False, remark=remark)
        result[index] = column
    return result


def _clock_role(values: NDArray[Any], named: bool, beside_signal: bool) -> Role | None:
    """TIME or COUNTER for values that rise like one, OTHER for an id, else None. `named` values need less proof."""
    if len(values) < (FEWEST_CLOCK_ROWS if named else _GLANCE_ROWS):
        return None
    steps = np.diff(values)
    rises, falls, whole = int((steps > 0).sum()), int((steps < 0).sum()), are_whole(values)
    if not rises:
        return Role.OTHER if not falls and values[0] > _SMALLEST_ID else None
    by_ones = whole and np.mean(steps == 1) >= (_MAJORITY if named else _NEARLY_ALL)  # such a counter may wrap often
    if not by_ones and (len(steps) < _ROWS_PER_FALL * falls or rises < _RISES_PER_FALL * falls):
        return None
    if not named and values[0] < EPOCH:  # a ramp in a short file could be a signal
        step = np.median(steps)
        jitter = np.abs(np.diff(steps)).mean() > _JITTER * abs(steps.mean())
        ticks = whole and (values.max() > TOP_CODE or step in _USUAL_STEPS_MS or (by_ones and values.min() in (0, 1)))
        even = np.mean(np.abs(steps - step) <= STEP_TOLERANCE * step) >= _EVEN
        seconds = not whole and step <= _SLOWEST_STEP_S and even
        slow_labels = _SLOW_RISE_ROWS * rises < len(steps) and values.max() <= _LARGEST_LABEL
        like_clock = ticks or seconds or (jitter and beside_signal) or len(values) >= _CONVINCING_ROWS
        if rises < _FEWEST_RISES or slow_labels or not like_clock:
            return None
    counts = by_ones or (whole and np.mean(steps[steps > 0] == 1) > _NEARLY_ALL)
    return Role.COUNTER if counts and values[0] < EPOCH else Role.TIME


class NonEmg(NamedTuple):
    """The channels that may not be EMG, by index."""

    stepped: list[int]  # small whole numbers in long runs
    constant: list[int]  # one such number, first or last in the row: a file's label, or a dead channel
    unlike: list[int]  # another sensor, padding, or a filtered copy of a channel
    still: list[int]  # any others that seldom change


def find_non_emg(samples: NDArray[Any], columns: Sequence[Column], positions: Sequence[int]) -> NonEmg:
    """`columns` are those of `samples`, and `positions` their places in the file's rows."""
    found = NonEmg([], [], processed_copies([column.name for column in columns]), [])
    start = samples[:_SENSOR_ROWS]
    changes = start[1:] != start[:-1]
    early = changes[:_LABEL_ROWS].sum(axis=0) / min(len(start), _LABEL_ROWS)
    # Unless some column changes as often as EMG, one that seldom changes may be a test signal or a quiet envelope.
    if len(start) < 2 * _SHORTEST_RUN or early.max() < _LEAST_EMG_CHANGES:
        return found
    for index in np.flatnonzero(early * _SHORTEST_RUN <= 1).tolist()[::-1]:
        values = samples[:, index]
        small = values.min() >= -1 and values.max() <= _LARGEST_LABEL and are_whole(values)
        if small and not is_channel_name(columns[index].name):
            runs = np.diff(np.flatnonzero(values[1:] != values[:-1]), prepend=-1, append=len(values) - 1)
            if len(runs) > 1 and np.mean(runs >= _SHORTEST_RUN) >= _MOST:
                found.stepped.append(index)
            elif len(runs) == 1 and index in (0, len(columns) - 1):
                found.constant.append(index)
    tentative = np.array([column.tentative and at not in found.stepped for at, column in enumerate(columns)])
    named, still = any(is_channel_name(column.name) for column in columns), changes.mean(axis=0) * _SHORTEST_RUN <= 1
    if not tentative.any() or len(start) < _SMOOTH_ROWS or still.all():
        return found
    unlike = tentative & _other_sensors(start.astype(float), still, named)
    # A still column is padding if other channels have channel names, or if another kind of column lies between it and
    # every live channel. Otherwise it is a dead channel. Adjacent channels share a value of `group`.
    group = np.subtract(positions, np.arange(len(columns))) + np.cumsum(unlike)
    unlike |= tentative & still & (named | ~np.isin(group, group[~still & ~unlike]))
    if np.flatnonzero(unlike).tolist() != found.constant:
        found.unlike[:] = sorted({*found.unlike, *np.flatnonzero(unlike).tolist()})
    found.still.extend(np.flatnonzero(tentative & still).tolist())
    return found


def _other_sensors(start: NDArray[np.float64], still: NDArray[np.bool_], named: bool) -> NDArray[np.bool_]:
    """Which columns are sampled more slowly than the EMG, or have their own scale and are smooth or measure gravity."""
    held = np.array([rows_per_sample(column) for column in start.T])
    slower = held > _SLOWER * held[~still].min()
    steps = np.diff(start, axis=0).std(axis=0)
    parts = start[: len(start) // _SMOOTH_ROWS * _SMOOTH_ROWS].reshape(-1, _SMOOTH_ROWS, len(steps))
    odd = steps < _SMOOTH * np.sqrt(parts.var(axis=1).mean(axis=0))
    for index in range(len(steps) - 2):
        length = np.linalg.norm(start[:, index : index + 3], axis=1)
        odd[index : index + 3] |= any(np.mean(np.abs(length / g - 1) < _GRAVITY_TOLERANCE) > _MOST for g in _GRAVITY)
    emg = steps[~(slower | odd | still)]
    if not len(emg):
        return slower
    return slower | (odd & (named | (steps * _OTHER_SCALE < emg.min()) | (steps > _OTHER_SCALE * emg.max())))
