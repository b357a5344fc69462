"""Checking the arguments of public functions. An argument's name decides which values it may take."""

import functools
import inspect
import os
import re
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, ParamSpec, TypeVar

from emgbit.common.errors import ArgumentError, EmgbitError

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


def _is(*kinds: type) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, kinds)


def _text_or_several(kind: type) -> Callable[[Any], bool]:
    def fits(value: Any) -> bool:
        if isinstance(value, str):
            return True
        try:  # an iterator is accepted unchecked, since checking would use it up
            return iter(value) is value or all(isinstance(each, kind) for each in value)
        except TypeError:
            return False

    return fits


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) and "\0" not in str(value)


_RULES = {
    name: (fits, wanted)
    for names, fits, wanted in (
        ("folder image", _is_path, "a path"),
        ("path", lambda value: _is_path(value) and value != "", "a path"),
        ("port", _is_path, "a serial port's name, or a pyserial URL"),
        ("board", _is_path, "a board's name, or the path of its file"),
        ("pattern preset format on engine split movement", _is(str), "a string"),
        ("rest posture", _is(str, Real), "a label"),
        ("rate mains seconds effort", _is(Real), "a number"),
        (
            "seed repetitions frames frames_per_row folds repeats",
            lambda value: isinstance(value, Integral) and int(value) >= 0,
            "a whole number, 0 or more",
        ),
        ("channels test_channels", _text_or_several(Real), 'numbers from 1, as in [1, 2] or "1,2"'),
        ("features presets feature_sets disturbances", _text_or_several(str), "a string, or a list of strings"),
        ("rename merge", _is(Mapping), "a dict"),
    )
    for name in names.split()
}

_ANYTHING = (lambda value: True, "")
_ONE_VALUE = (lambda value: not getattr(value, "ndim", 0), "one value")  # for `**options`, which have their own checks


def checked(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Refuse a call that does not fit the signature, or an argument of the wrong kind for its name."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def with_checks(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        try:
            given = signature.bind(*arguments, **keywords).arguments | keywords
        except TypeError as error:
            raise ArgumentError(f"{function.__qualname__}: {error}; see its help") from None
        for name, value in given.items():
            parameter = signature.parameters.get(name)
            left_out = value is None and (parameter is None or parameter.default is None)
            fits, wanted = _RULES.get(name, _ANYTHING if parameter else _ONE_VALUE)
            if not (left_out or fits(value)):
                raise wrong_argument(name, value, wanted)
            if name in keywords and isinstance(value, Real) and hasattr(value, "item"):
                keywords[name] = value.item()  # a NumPy number, as from a grid search
        return function(*arguments, **keywords)

    return with_checks


def wrong_argument(name: str, value: object, wanted: str) -> ArgumentError:
    shown = repr(value) if value is None or isinstance(value, str | Real) else f"this {type(value).__name__}"
    return ArgumentError(f"{name} cannot be {shown:.60}; give {wanted}")


def parse_channels(channels: str | Iterable[int] | None, option: str = "--channels") -> list[int] | None:
    """The channel numbers in a list, or in text such as 1,3,6-8."""
    if not isinstance(channels, str):
        return None if channels is None else list(channels)
    numbers: list[int] = []
    for part in channels.split(","):
        match = re.fullmatch(r"\s*\+?(\d{1,4})\s*(?:-\s*(\d{1,4})\s*)?", part)
        if not match:
            raise EmgbitError(f"{option} {channels} is not a list of numbers; write it as in {option} 1,3,6-8")
        first, last = int(match[1]), int(match[2] or match[1])
        step = 1 if first <= last else -1
        numbers += range(first, last + step, step)
    return numbers
