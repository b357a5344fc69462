"""Arrays saved by NumPy, or as JSON."""

import json
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgbit.common.errors import EmgbitError
from emgbit.recordings.limits import MAX_COLUMNS, check_size
from emgbit.recordings.matrices import named_field, tabulate
from emgbit.recordings.recording import Origin, Recording
from emgbit.recordings.table_options import TableOptions
from emgbit.recordings.text.dialect import is_number, is_value
from emgbit.recordings.text.reader import read_text
from emgbit.recordings.variables import FEWEST_VALUES, from_variables


def read_npy(name: str, options: TableOptions) -> list[Recording]:
    mapped = np.lib.format.open_memmap(name, "r")  # checks the stated shape against the file's size
    if not mapped.dtype.names:
        return from_variables(name, "NumPy .npy", {"samples": mapped.shape}, lambda _: mapped, options)
    fields = [named_field(field, np.asarray(mapped[field])) for field in mapped.dtype.names]
    if wrong := [column.name for column, values in fields if values.ndim != 1 or not len(values)]:
        raise EmgbitError(f"{name}: the field {wrong[0]} is not one value a frame; save numbers, frames x channels")
    return tabulate(name, Origin("NumPy .npy"), fields, None, options)


def read_npz(name: str, options: TableOptions) -> list[Recording]:
    with zipfile.ZipFile(name) as archive:
        shapes = {}
        for member in archive.namelist():
            with archive.open(member) as stream:
                old = np.lib.format.read_magic(stream) == (1, 0)
                read_header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
                shapes[member.removesuffix(".npy")] = read_header(stream)[0]
    with np.load(name, allow_pickle=False) as arrays:
        return from_variables(name, "NumPy .npz", shapes, arrays.__getitem__, options)


def read_json(name: str, options: TableOptions) -> list[Recording]:
    try:
        stored = json.loads(Path(name).read_bytes())
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        return read_text(name, options)  # a file with an object on each line is read as a serial log
    arrays = dict(_arrays_in(stored, "" if isinstance(stored, dict) else "data"))
    check_size(name, 0, len(arrays))
    return from_variables(name, "JSON", {key: each.shape for key, each in arrays.items()}, arrays.__getitem__, options)


def _are_rows(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(row, list) for row in value[:1])


def _arrays_in(value: Any, key: str) -> Iterator[tuple[str, NDArray[Any]]]:
    """Each array with its dotted key. A list of objects gives an array for each key, with NaN where one lacks it."""
    if isinstance(value, dict) and _are_rows(value.get("data")) and isinstance(value.get("columns"), list):
        value = dict(zip(value["columns"], map(list, zip(*value["data"], strict=True)), strict=True))  # pandas
    elif isinstance(value, dict) and len(value) > FEWEST_VALUES and all(map(str.isdigit, map(str, value))):
        value = list(value.values())  # pandas keys a column by row number
    if isinstance(value, list) and any(isinstance(each, dict) for each in value):
        rows = [each if isinstance(each, dict) else {} for each in value]
        keys = list(dict.fromkeys(inner for row in rows for inner in row))
        value = {inner: [] for inner in keys[: MAX_COLUMNS + 1]}  # one too many is enough for `check_size`
        for row in rows:
            count = max(map(len, filter(_are_rows, row.values())), default=1)
            for inner, column in value.items():
                column += row[inner] if _are_rows(row.get(inner)) else [row.get(inner)] * count
    if isinstance(value, dict):
        for inner, each in value.items():
            yield from _arrays_in(each, f"{key}.{inner}".lstrip("."))
    elif value is not None:
        widths = Counter(len(row) for row in value if isinstance(row, list)) if isinstance(value, list) else None
        for width, _ in widths.most_common(1) if widths else ():
            value = [row if isinstance(row, list) and len(row) == width else [None] * width for row in value]
        cells = np.array(value, object)
        absent = [isinstance(cell, str) and not is_number(cell) and (not cell or is_value(cell)) for cell in cells.flat]
        try:
            yield key, np.where(np.reshape(absent, cells.shape), np.nan, cells).astype(float)
        except (ValueError, TypeError):
            yield key, cells
