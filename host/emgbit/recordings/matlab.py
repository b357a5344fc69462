"""MATLAB files. Each variable is checked before SciPy loads it, since a damaged one can crash SciPy."""

import math
import re
import struct
import zlib
from typing import Any

import numpy as np

from emgbit.common.errors import EmgbitError
from emgbit.recordings.columns import Column, Role
from emgbit.recordings.limits import MAX_FILE_BYTES, check_pieces, checked_rate
from emgbit.recordings.matrices import numbered_fields, tabulate
from emgbit.recordings.recording import Origin, Recording
from emgbit.recordings.table_options import NO_OPTIONS, TableOptions
from emgbit.recordings.variables import FEWEST_VALUES, from_variables

_V5, _V7_3 = 1, 2  # as SciPy numbers the formats
_HEADER_BYTES, _FLAGS_BYTES = 128, 8
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _TEXT, _SPARSE = 1, 2, 4, 5
_NUMERIC_CLASSES = range(6, 16)
_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, _MATRIX, 16, 17, 18)
_COMPLEX = 0x800
_SESSION_FIELDS = ("tdata", "mov", "sF", "cT", "rT", "nR")


def read_mat(name: str, options: TableOptions) -> list[Recording]:
    from scipy.io import loadmat, matlab, whosmat

    version = matlab.matfile_version(name)[0]
    if version == _V7_3:
        raise EmgbitError(f"{name}: MATLAB's v7.3 format is not read; save it again with save(..., '-v7')")
    variables = whosmat(name)
    keys = [key for key, _, _ in variables]
    if len(set(keys)) < len(keys):
        raise ValueError("two variables have one name")

    def load(key: str) -> Any:
        if version == _V5:
            _check_variable(name, keys.index(key))
        return loadmat(name, variable_names=[key])[key]

    shapes = {key: shape for key, shape, kind in variables if re.fullmatch(r"double|single|u?int\d+", kind)}
    # Where no variable is a signal, it may be a field of a struct.
    structs = [key for key, shape, kind in variables if kind == "struct" and shape == (1, 1)]
    for value in () if any(math.prod(shape) > FEWEST_VALUES for shape in shapes.values()) else map(load, structs):
        fields = {field: value[field].item() for field in value.dtype.names or ()}
        if "tdata" in fields and "mov" in fields:
            return _read_session(name, fields)
        inner = {key: each.shape for key, each in fields.items() if each.dtype.kind in "iuf"}
        if any(math.prod(shape) > FEWEST_VALUES for shape in inner.values()):
            return from_variables(name, "MATLAB", inner, fields.__getitem__, options)
    return from_variables(name, "MATLAB", shapes, load, options)


def _read_session(name: str, session: dict[str, Any]) -> list[Recording]:
    """A BioPatRec session. Each movement is one block of `nR` repetitions: `cT` s of prompt, then `rT` s of rest."""
    if missing := [field for field in _SESSION_FIELDS if field not in session]:
        raise EmgbitError(f"{name}: its recSession lacks `{missing[0]}`; save the whole session from BioPatRec")
    samples = np.atleast_3d(session["tdata"])  # frames x channels x movements
    movements = ["".join(np.ravel(each)).strip() for each in np.ravel(session["mov"])]
    rate, prompt_s, rest_s, repetitions = (float(session[field].item()) for field in _SESSION_FIELDS[2:])
    prompt, period = prompt_s * checked_rate(name, rate), (prompt_s + rest_s) * rate
    if len(movements) != samples.shape[2] or not (1 <= prompt <= period and repetitions >= 1):
        raise EmgbitError(f"{name}: its recSession's movements and times do not fit `tdata`; save it again")
    check_pieces(name, int(2 * repetitions) * len(movements), "changes of label")
    rest = next((label for label in movements if label.lower() == "rest"), "rest")
    edges = np.rint(np.add.outer(period * np.arange(int(repetitions)), (0, prompt))).ravel()
    count, resting = np.divmod(np.searchsorted(edges, np.arange(len(samples)), "right") - 1, 2)
    fields = [
        *numbered_fields(np.concatenate(samples.transpose(2, 0, 1)), tentative=False),
        (Column("mov", Role.LABEL), np.concatenate([np.array([each, rest], object)[resting] for each in movements])),
        (Column("nR", Role.REPETITION), np.tile(count + 1, len(movements))),
    ]
    restarts = range(0, len(samples) * len(movements), len(samples))
    return tabulate(name, Origin("BioPatRec", rate_from="`sF`"), fields, rate, NO_OPTIONS, restarts)


def _check_variable(name: str, number: int) -> None:
    """SciPy trusts the type in a value's tag, and a damaged one crashes the interpreter."""
    with open(name, "rb") as stream:
        order = "<" if stream.read(_HEADER_BYTES).endswith(b"IM") else ">"
        kind = size = 0
        for _ in range(number + 1):
            stream.seek(size, 1)
            kind, size = struct.unpack(order + "II", stream.read(8))
        content = memoryview(stream.read(size))
    if kind == _COMPRESSED:
        content = memoryview(zlib.decompressobj().decompress(content, MAX_FILE_BYTES))[8:]
    _check_matrix(content, order)


def _check_matrix(content: memoryview, order: str) -> None:
    """Raise if this matrix, or one inside it, has a tag that would crash SciPy."""
    parts, at = [], 0
    while at < len(content):
        kind, size = struct.unpack_from(order + "II", content, at)
        start, size, step = (at + 4, kind >> 16, 8) if kind >> 16 else (at + 8, size, 8 + (size + 7) // 8 * 8)
        if start + size > len(content):
            raise ValueError("an array is cut short")
        parts.append((kind & 0xFFFF, content[start : start + size]))
        at += step
    if not parts:
        return
    (flags,) = struct.unpack_from(order + "I", parts[0][1])
    family, inner = flags & 0xFF, [part for kind, part in parts if kind == _MATRIX]
    sound = len(parts[0][1]) == _FLAGS_BYTES and all(kind in _TYPES for kind, _ in parts)
    if family in (_TEXT, _SPARSE, *_NUMERIC_CLASSES):  # flags, shape, name and values
        sound &= not inner and len(parts) == (6 if family == _SPARSE else 4) + bool(flags & _COMPLEX)
    if family in (_CELL, _STRUCT, _TEXT):
        sound &= math.prod(size for (size,) in struct.iter_unpack(order + "I", parts[1][1])) <= len(content)
    if not sound:
        raise ValueError("an array of no known type")
    for part in inner:
        _check_matrix(part, order)
