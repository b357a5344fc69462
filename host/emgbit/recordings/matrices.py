"""Whole columns from a binary file, put through the same table as the rows of a text file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgbit.recordings.columns import NUMERIC_ROLES, TEXT_ROLES, Column, Role, named_column
from emgbit.recordings.levels import chunks
from emgbit.recordings.limits import check_size
from emgbit.recordings.recording import Origin, Recording, is_measurement
from emgbit.recordings.roles import infer_roles
from emgbit.recordings.table import Rows, Table
from emgbit.recordings.table_options import TableOptions

Field = tuple[Column, NDArray[Any]]  # a column, and its value in each frame


def named_field(title: str, values: NDArray[Any]) -> Field:
    column, numeric = named_column(title), values.dtype.kind in "iuf"
    role = column.role or Role.CHANNEL
    role = role if numeric or role in TEXT_ROLES else Role.CLOCK if role == Role.TIME else Role.OTHER
    remark = f"{title!r} holds text and is not used" * (role == Role.OTHER and not column.role)
    return column._replace(role=role, guessed=column.guessed and numeric, remark=remark), values


def numbered_fields(matrix: NDArray[Any], *, tentative: bool) -> list[Field]:
    return [(Column(f"column {n + 1}", Role.CHANNEL, tentative=tentative), values) for n, values in enumerate(matrix.T)]


def tabulate(
    name: str, origin: Origin, fields: list[Field], rate: float | None, table: TableOptions, starts: Sequence[int] = ()
) -> list[Recording]:
    """`starts` are the frames that begin a block."""
    columns, frames = [column for column, _ in fields], len(fields[0][1])
    check_size(name, frames, len(columns))

    def first(index: int, count: int) -> NDArray[np.float64]:
        values = fields[index][1][:count]
        return values[is_measurement(values)].astype(float)

    arranged, options = table.arrange(name, infer_roles(columns, first, frames))
    collected = Table(name, replace(origin, row_word="frame"), arranged, options)
    for part in chunks(frames):
        rows = {index: values[part] for index, (_, values) in enumerate(fields)}
        faults = {
            row: f"the value of {column.name} is {rows[index][row]}"
            for index, column in enumerate(arranged)
            if column.role in NUMERIC_ROLES
            for row in np.flatnonzero(~is_measurement(rows[index])).tolist()
        }
        whole = np.delete(np.arange(part.stop - part.start), list(faults))
        rows = {index: values[whole] for index, values in rows.items()} if faults else rows
        restarts = [frame + 1 for frame in starts if part.start <= frame < part.stop]
        skipped: list[Any] = [(part.start + 1 + row, faults[row]) for row in sorted(faults)]
        collected.add(Rows(rows, part.start + 1 + whole, restarts, skipped))
    return collected.blocks(rate)
