"""Finding the signal, its rate and its labels among a file's named arrays."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgbit.common.errors import EmgbitError
from emgbit.recordings.columns import CLOCK_ROLES, TEXT_ROLES, Column, Role, name_key, named_column
from emgbit.recordings.limits import MAX_COLUMNS, MAX_VALUES, check_size
from emgbit.recordings.matrices import Field, named_field, numbered_fields, tabulate
from emgbit.recordings.recording import Origin, Recording
from emgbit.recordings.roles import infer_roles
from emgbit.recordings.table_options import TableOptions, is_none

Shapes = dict[str, tuple[int, ...]]  # by name; `a.b` is `b` inside `a`

_SIGNAL = ("emg", "semg", "samples", "signal", "signals", "data", "x")
_RATE = re.compile(r"(emg)?(fs|sr|hz|s?(rate|freq(uency)?)|sampl(e|ing)(rate|freq(uency)?))(hz)?")
_MARKS = re.compile(r"(re)?(stimulus|repetitions?)|labels?|gesture|y|rep")
_OTHER_NAMES = {"y": "label", "t": "time", "times": "time", "repetitions": "repetition"}
FEWEST_VALUES = 16  # an array with no more is a setting or a date, not a signal
_MOST_CHANNELS = MAX_COLUMNS // 4  # a matrix that is wider, and wider than long, has a row for each channel
_MOST_NAMED = 4  # arrays in a message


def from_variables(
    name: str, format_name: str, shapes: Shapes, load: Callable[[str], Any], options: TableOptions
) -> list[Recording]:
    def array(key: str) -> NDArray[Any]:
        if math.prod(shapes[key]) > MAX_VALUES:
            check_size(name, math.prod(shapes[key]), 1)
        return np.asarray(load(key))

    remarks: list[str] = []
    chosen = options.label_column or (options.remembered and options.remembered.label_column)
    signals = _signals(name, {key: shape for key, shape in shapes.items() if key != chosen})
    if len(signals) == 1:
        fields = _matrix_fields(_oriented(name, signals[0], array(signals[0]), remarks), options)
    else:
        fields = [named_field(_leaf(key), array(key).ravel()) for key in signals]
    frames, rate_key, unused = len(fields[0][1]), _rate_key(shapes, signals[0]), []
    for key in (key for key in shapes if key not in (*signals, rate_key)):
        count, title = math.prod(shapes[key]), _OTHER_NAMES.get(_plain(key), _leaf(key))
        is_mark = bool(_MARKS.fullmatch(_plain(key))) and _belongs(key, signals[0], shapes)
        slack = int(is_mark or key == chosen)  # the labels of several Ninapro files are one short
        if abs(count - frames) <= slack or (count == 1 and named_column(title).role in TEXT_ROLES):
            values = array(key).ravel()
            if count not in (1, frames):
                remarks.append(f"`{key}` and `{signals[0]}` differ in length by one; the last value is taken to hold")
            values = values[np.minimum(np.arange(frames), count - 1)] if count != frames else values
            column = named_field(title, values)[0]
            role = column.role if column.role in {*TEXT_ROLES, *CLOCK_ROLES, Role.POSE} else Role.OTHER
            title, role = (_leaf(key), role) if _belongs(key, signals[0], shapes) else (key, Role.OTHER)
            if role == Role.REPETITION and any("stimulus" in other for other in shapes):
                values = _without_zeros(values)
            fields.append((Column(title, role, column.unit, aside=True), values))
        elif is_mark:
            raise EmgbitError(f"{name}: `{key}` has {count} values for {frames} frames; give one for each frame")
        else:
            unused.append((key, str(Role.OTHER)))
    if rate_key and math.prod(shapes[rate_key]) != 1:
        raise EmgbitError(f"{name}: `{rate_key}` should be one number, the rate in Hz; correct or remove it")
    rate = float(str(array(rate_key).item()).lower().removesuffix("hz")) if rate_key else None
    origin = Origin(format_name, other_columns=tuple(unused), rate_from=f"`{rate_key}`", remarks=tuple(remarks))
    return tabulate(name, origin, fields, rate, options)


def _leaf(key: str) -> str:
    return key.rpartition(".")[2]


def _plain(key: str) -> str:
    return name_key(_leaf(key))


def _belongs(key: str, signal: str, shapes: Shapes) -> bool:
    """Whether `key` describes the signal: it is nested with the signal or with settings, not with another sensor."""
    parent = key.removesuffix(_leaf(key))
    others = (shape for other, shape in shapes.items() if other.startswith(parent))
    return signal.startswith(parent) or all(math.prod(shape) <= FEWEST_VALUES for shape in others)


def _rate_key(shapes: Shapes, signal: str) -> str | None:
    keys = [key for key in shapes if _RATE.fullmatch(_plain(key)) and _belongs(key, signal, shapes)]
    keys = [key for key in keys if not any(named_column(part).role == Role.OTHER for part in key.split("."))]
    return max(keys, key=lambda k: (signal.startswith(k.removesuffix(_leaf(k))), "emg" in k, len(k)), default=None)


def _signals(name: str, shapes: Shapes) -> list[str]:
    """The keys that hold the signal: one matrix, or a vector for each channel."""
    keys = [key for key, shape in shapes.items() if math.prod(shape) > 1 and _plain(key) not in _OTHER_NAMES]
    keys = [key for key in keys if math.prod(shapes[key]) > FEWEST_VALUES] or keys
    keys = [key for key in keys if named_column(_leaf(key)).role is None or named_column(_leaf(key)).guessed]
    keys = [key for key in keys if not any(named_column(part).guessed for part in key.split("."))] or keys
    named = [key for key in keys if "emg" in key.lower()]
    usual = [[key for key in named or keys if _plain(key) == word] for word in _SIGNAL]
    keys = next(filter(None, usual), named or keys)
    longest = max((max(shapes[key]) for key in keys), default=0)
    keys = [key for key in keys if max(shapes[key]) == longest]
    if len(keys) == 1 or (keys and all(math.prod(shapes[key]) == longest for key in keys)):
        return keys
    named = keys[:_MOST_NAMED] + ["..."] * (len(keys) > _MOST_NAMED)
    found = f"{', '.join(named)} could each be the signal" if keys else "no array"
    raise EmgbitError(f"{name}: {found}; save one array of frames x channels under the name `emg`")


def _oriented(name: str, key: str, array: NDArray[Any], remarks: list[str]) -> NDArray[Any]:
    """The array as frames x channels, transposed if need be."""
    if array.ndim not in (1, 2) or array.dtype.kind not in "iuf" or not array.size:
        raise EmgbitError(f"{name}: {key} is {array.dtype} of shape {array.shape}; save numbers, frames x channels")
    array = array.reshape(len(array), -1)
    rows, columns = array.shape
    turned = columns > rows and (columns > _MOST_CHANNELS or rows == 1)
    remarks += [f"{key} is {rows} x {columns}, so each row is taken for a channel"] * turned
    check_size(name, *(array.T if turned else array).shape)
    return array.T if turned else array


def _matrix_fields(matrix: NDArray[Any], options: TableOptions) -> list[Field]:
    """A matrix is often saved as [time, signals]. Its columns are then numbered from the first signal."""
    fields = numbered_fields(matrix, tentative=True)
    first = infer_roles([c for c, _ in fields], lambda at, count: np.nan_to_num(matrix[:count, at].astype(float)), 0)[0]
    timed = options.time_column or (options.remembered and options.remembered.time_column)
    if (timed and not is_none(timed)) or first.role == Role.CHANNEL or first.guessed:
        return fields
    return [*numbered_fields(matrix[:, 1:], tentative=True), (first._replace(aside=True), matrix[:, 0])]


def _without_zeros(repetitions: NDArray[Any]) -> NDArray[Any]:
    """Give each rest the next repetition's number. Ninapro numbers them all 0, which would put them in one fold."""
    known = np.flatnonzero(repetitions)
    following = np.minimum(np.searchsorted(known, np.arange(len(repetitions))), len(known) - 1)
    return repetitions[known[following]] if len(known) else repetitions
