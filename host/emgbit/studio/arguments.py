"""Checking what a page sends against a function's annotations."""

import inspect
from collections.abc import Callable, Mapping
from types import UnionType
from typing import Any, get_args, get_origin

from emgbit.common.errors import EmgbitError

_INT_LIMIT = 1 << 31  # no command needs more, and a far larger integer would overflow a float


def check_arguments(function: Callable[..., Any], arguments: Mapping[str, Any]) -> None:
    parameters = inspect.signature(function).parameters
    required = {name for name, each in parameters.items() if each.default is each.empty}
    if not required <= arguments.keys() <= parameters.keys():
        raise EmgbitError(f"{function.__name__} takes {', '.join(parameters) or 'nothing'}; reload the page")
    for name, value in arguments.items():
        if not _conforms(value, parameters[name].annotation):
            raise EmgbitError(f"{name} cannot be {value!r:.40}; correct it")


def _conforms(value: Any, kind: Any) -> bool:
    origin, inner = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return any(_conforms(value, each) for each in inner)
    if origin is list:
        return type(value) is list and all(_conforms(each, inner[0]) for each in value)
    if origin is dict:
        return type(value) is dict and all(_conforms(each, inner[1]) for each in value.values())
    if kind is str:  # JSON can spell half of a surrogate pair, which no file can hold
        return type(value) is str and not any("\ud800" <= each <= "\udfff" for each in value)
    if type(value) is int and abs(value) >= _INT_LIMIT:
        return False
    return kind is object or type(value) is kind or (kind is float and type(value) is int)
