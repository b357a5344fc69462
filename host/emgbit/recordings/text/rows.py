"""Lines of a table as arrays: by NumPy where they are clean, else one by one, passing over the bad ones."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgbit.recordings.columns import NUMERIC_ROLES, TEXT_ROLES, Column, Role, main_column
from emgbit.recordings.limits import MAX_MAGNITUDE
from emgbit.recordings.recording import is_measurement
from emgbit.recordings.table import Rows
from emgbit.recordings.text.dialect import find_decimal, is_comment, is_empty, is_number, is_value
from emgbit.recordings.text.header import Header

_SWAP_MARKS = str.maketrans(",.", ".,")
_CUT = "it is cut short"
_END_COMMENT = re.compile(r"(?<=[\s,;])#[\s*].*")
_AS_TEXT = TEXT_ROLES | {Role.STAMP, Role.CLOCK}
_FEW_LINES = 100  # are parsed one by one around a bad line
_FEWEST_ROWS, _NEAR_ROWS = 30, 200  # the fewest and the most rows that show whether a value was cut short


class RowParser:
    def __init__(self, header: Header) -> None:
        self._header = header
        self._dialect = header.dialect
        time = main_column(header.columns, Role.TIME)  # any other time columns are not parsed
        self._columns = [
            column._replace(role=Role.OTHER) if column.role == Role.TIME and index != time else column
            for index, column in enumerate(header.columns)
        ]
        self._preamble = {_undated(line) for line in header.preamble}
        self._used = [index for index, c in enumerate(self._columns) if c.role in NUMERIC_ROLES | _AS_TEXT]
        self._has_labels = any(column.role in TEXT_ROLES for column in header.columns)
        # Only a table without a header can have been started in the middle of a line.
        self._may_begin_cut = all(column.name.startswith("column ") for column in header.columns)

    def parse(self, lines: list[str], first_line: int, *, unfinished: bool) -> Rows:
        """`unfinished` says that the file ends with these lines, without a line end."""
        rows = self._parse(lines, first_line)
        first = int(self._columns[0].role == Role.STAMP)
        if self._may_begin_cut and self._is_cut(rows, first, 1, first_line):
            rows = _without(rows, 0)
        if unfinished and self._is_cut(rows, len(self._columns) - 1, -1, first_line + len(lines) - 1):
            rows = _without(rows, -1)
        self._may_begin_cut = False
        return rows._replace(skipped=sorted(rows.skipped, key=lambda each: each[0]))

    def _is_cut(self, rows: Rows, index: int, order: int, line: int) -> bool:
        """Whether the first row, or with an `order` of -1 the last, is that line and lacks part of this column."""
        if self._columns[index].role not in (Role.CHANNEL, Role.LABEL) or line not in rows.lines[::order][:1]:
            return False
        others = [
            rows.columns[at][::order] for at in self._used if at != index and self._columns[at].role == Role.CHANNEL
        ]
        # If other channels are as low, nothing was cut: some ADCs begin with a frame of zeros.
        return _lost_digits(rows.columns[index][::order]) and not any(map(_lost_digits, others))

    def _parse(self, lines: list[str], first_line: int) -> Rows:
        log = self._header.log
        # NumPy would take a comment for a row if the first column is one that it does not convert.
        may_hide_comments = self._columns[0].role not in NUMERIC_ROLES and any(map(is_comment, lines))
        if not (log or may_hide_comments) and (columns := self._at_once(lines)):
            return Rows(columns, np.arange(first_line, first_line + len(lines)), [], [])
        if log or len(lines) <= _FEW_LINES:
            return self._sift(lines, first_line)
        # One bad line need not slow down the thousands round it.
        parts = [self._parse(lines[at : at + _FEW_LINES], first_line + at) for at in range(0, len(lines), _FEW_LINES)]
        return Rows(
            {index: np.concatenate([part.columns[index] for part in parts]) for index in self._used},
            np.concatenate([part.lines for part in parts]),
            [line for part in parts for line in part.restarts],
            [each for part in parts for each in part.skipped],
        )

    def _sift(self, lines: list[str], first_line: int) -> Rows:
        """Tell rows from comments, headers and messages, and rewrite those of a log."""
        log = self._header.log
        kept: dict[int, str] = {}
        restarts: list[int] = []
        skipped: list[tuple[int, str | None]] = []
        filled = {number: line for number, line in enumerate(lines, first_line) if not is_empty(line)}
        rows = log.rows(list(filled.values())) if log else [None] * len(filled)
        for (number, line), row in zip(filled.items(), rows, strict=True):
            if row is not None:
                kept |= {number: row} if row else {}
            elif is_comment(line) and not self._is_labelled_row(line):
                continue
            elif self._preamble and _undated(line) in self._preamble:
                restarts += [number] * self._header.repeats_are_breaks
            elif log:
                skipped.append((number, "it is not like the other lines" if log.is_fragment(line) else None))
            else:
                kept[number] = line if self._has_labels or "#" not in line else _END_COMMENT.sub("", line).rstrip(" \t")
        columns = self._at_once(self._padded(list(kept.values()))) or self._one_by_one(kept, skipped)
        return Rows(columns, np.array(list(kept), np.int64), restarts, skipped)

    def _padded(self, lines: list[str]) -> list[str]:
        """Pad the lines to one width, if the last columns are unused and so may be missing."""
        delimiter = self._dialect.delimiter
        if not (delimiter and lines and self._columns[-1].role == Role.OTHER):
            return lines
        marks = max(len(self._columns) - 1, lines[0].count(delimiter))
        return [line + delimiter * (marks - line.count(delimiter)) for line in lines]

    def _is_labelled_row(self, line: str) -> bool:
        """A label in the first column may begin like a comment."""
        cells = self._dialect.filled_cells(line)
        numeric = [cell for cell, column in zip(cells, self._columns, strict=False) if column.role in NUMERIC_ROLES]
        return self._columns[0].role in TEXT_ROLES and len(cells) == len(self._columns) and all(map(is_number, numeric))

    def _at_once(self, lines: list[str]) -> dict[int, NDArray[Any]] | None:
        if not lines or is_empty(lines[0]):
            return None
        roles = [column.role for column in self._columns]
        roles += [Role.EMPTY] * (len(self._dialect.cells(lines[0])) - len(roles))
        text = "\n".join(lines)
        delimiter, swapped = self._dialect.delimiter, self._dialect.decimal == ","
        if swapped:  # NumPy knows only the decimal point
            text = text.translate(_SWAP_MARKS)
            lines = text.split("\n")
            delimiter = delimiter and delimiter.translate(_SWAP_MARKS)
        number = "f8" if any(mark in text for mark in ".eEnN") else "i8"  # whole numbers parse much faster
        kinds = [number if role in NUMERIC_ROLES else "O" if role in _AS_TEXT else "U1" for role in roles]
        dtype = [(str(index), kind) for index, kind in enumerate(kinds)]
        try:
            table = np.loadtxt(lines, dtype, comments=None, delimiter=delimiter, quotechar='"', ndmin=1)
        except ValueError:
            return None
        columns = {index: table[str(index)] for index in self._used}
        if (
            len(table) != len(lines)
            or any((table[str(index)] != "").any() for index, role in enumerate(roles) if role == Role.EMPTY)
            or not all(is_measurement(column).all() for column in columns.values() if column.dtype != object)
        ):
            return None
        for column in columns.values():
            if column.dtype == object:
                if ' "' in text:
                    return None  # NumPy keeps the quotes of a cell that begins with a space
                if swapped:
                    column[:] = [cell.translate(_SWAP_MARKS) for cell in column]
        return columns

    def _one_by_one(self, lines: dict[int, str], skipped: list[tuple[int, str | None]]) -> dict[int, NDArray[Any]]:
        """Moves the lines that are not whole rows from `lines` to `skipped`."""
        rows = {number: self._dialect.filled_cells(line) for number, line in lines.items()}
        if self._dialect.decimal is None:
            whole = [row for row in rows.values() if len(row) >= len(self._used)]
            cells = [[row[index] for row in whole if index < len(row)] for index in self._used]
            self._dialect = replace(self._dialect, decimal=find_decimal(cells))
        values = []
        for number, row in rows.items():
            try:
                values.append(self._values(row))
            except ValueError as fault:
                line = lines.pop(number)
                if not self._header.several_rates or any(row[index] for index in self._used if index < len(row)):
                    skipped.append((number, None if _is_message(line, row) else str(fault)))
        return {
            index: np.array([row[at] for row in values], object if self._columns[index].role in _AS_TEXT else float)
            for at, index in enumerate(self._used)
        }

    def _values(self, row: list[str]) -> list[float | str]:
        width = len(self._columns)
        if len(row) > width and not row[width].startswith("#"):
            raise ValueError(f"{len(row)} values, but the other rows have {width}")
        values: list[float | str] = []
        for column, cell in zip(self._columns, row + [""] * width, strict=False):
            if column.role in NUMERIC_ROLES:
                values.append(self._number(cell, column))
            elif column.role in _AS_TEXT:
                values.append(cell)
            elif column.role == Role.EMPTY and cell:
                raise ValueError(f"{column.name} has a value here, but none above")
        return values

    def _number(self, cell: str, column: Column) -> float:
        number = self._dialect.number(cell)
        if number is not None and abs(number) < MAX_MAGNITUDE:
            return number
        if not cell:
            raise ValueError(f"the value of {column.name} is missing")
        cause = "with another decimal mark" if number is None and is_number(cell) else "not a usable number"
        raise ValueError(f"{column.name} is {cell[:40]!r}, {cause}")


def _lost_digits(values: NDArray[Any]) -> bool:
    """Whether the first value is only part of one like the others: 99 among 499s, or `fi` beside `fist`."""
    if len(values) < _FEWEST_ROWS:
        return False
    value, others = values[0], values[1:_NEAR_ROWS]
    if values.dtype == object:
        return bool(value != others[0] and others[0].startswith(value) and value not in values[1:])
    low, high = others.min(), others.max()
    if not (0 <= value < low < high and (others == np.rint(others)).all()):
        return False
    return len(str(int(value))) < len(str(int(low))) and bool(value < low - (high - low) / 2)


def _undated(line: str) -> str:
    """The line without dates and times, so that a repeated header is recognised. A possible row stays whole."""
    if re.match(r"\W*\d[^>]*$", line):
        return line
    return re.sub(r"\d+(?:[-/.:,]\d+){2,}|\d[.,]\d+E[+-]\d+", "", line)


def _is_message(line: str, cells: list[str]) -> bool:
    return not any(map(is_value, cells[:1])) and sum(map(str.isalpha, line)) > 2 * sum(map(str.isdigit, line))


def _without(rows: Rows, row: int) -> Rows:
    columns = {index: np.delete(column, row) for index, column in rows.columns.items()}
    return Rows(columns, np.delete(rows.lines, row), rows.restarts, [*rows.skipped, (int(rows.lines[row]), _CUT)])
