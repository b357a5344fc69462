"""How a file separates its cells and spells its numbers."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

_DELIMITERS = (",", "\t", ";", "|", None)  # None: any run of spaces
_COMMENT = re.compile(r"""\s*"?(#(?!N/A|NV\b|[A-Z/0]+[!?]|#+\s*[,;\t]\s*-?\d)|%|//)""")  # not a spreadsheet's errors
_EMPTY = re.compile(r"""[\s,;|"\x1a]*""")
_ABSENT = re.compile(r"[+-]?(nan|inf(inity)?)|n/?a|null|#[a-z/0]+[!?]?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")  # 1,024 could be either
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2019": "'"})


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+|[0-9]+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


@dataclass(frozen=True)
class Dialect:
    delimiter: str | None
    decimal: str | None = None  # None until a number shows it

    def cells(self, line: str) -> list[str]:
        if '"' not in line:
            return [cell.strip() for cell in line.split(self.delimiter)]
        if self.delimiter is None:
            line = line.strip().replace("\t", " ")
        cells = next(csv.reader([line], delimiter=self.delimiter or " ", skipinitialspace=True))
        return [cell.strip() for cell in cells]

    def filled_cells(self, line: str) -> list[str]:
        """The line's cells, without the empty ones at the end."""
        cells = self.cells(line)
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def number(self, cell: str) -> float | None:
        decimal = self.decimal or "."
        if not cell.isascii():
            cell = cell.translate(_TYPOGRAPHY)
        return float(cell.translate(_PLAIN[decimal])) if _NUMBERS[decimal].fullmatch(cell) else None

    def numbers(self, line: str) -> list[float | None]:
        return [self.number(cell) for cell in self.cells(line)]


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def is_empty(line: str) -> bool:
    return bool(_EMPTY.fullmatch(line))


def is_number(cell: str) -> bool:
    """Whether it is a number with either decimal mark."""
    if not cell.isascii():
        cell = cell.translate(_TYPOGRAPHY)
    return bool(_NUMBERS["."].fullmatch(cell) or _NUMBERS[","].fullmatch(cell))


def is_value(cell: str) -> bool:
    """A number, or what programs write in place of one."""
    return is_number(cell) or bool(_ABSENT.fullmatch(cell))


def find_delimiter(rows: Sequence[str], above: str) -> str | None:
    """The delimiter that puts the most digits inside numbers. `above` is the first line, perhaps a header."""
    if all(re.fullmatch(r"\s*-?\d+(,\d+([eE][+-]?\d+)?)?\s*", row) for row in rows):
        # Two whole numbers, or one with a decimal comma? No whole number is written 05 or -0.
        one_name = not re.search(r"[,;\s]|^[-\d]", re.sub(r"\s*[(\[].*", "", above.strip()))
        if (one_name and re.match(r"(?i)emg|ch", above)) or any(re.search(r",0\d|-0,", row) for row in rows):
            return ";"

    def digits_in_numbers(delimiter: str | None) -> int:
        numbers = "".join(cell for row in rows for cell in Dialect(delimiter).cells(row) if is_number(cell))
        return sum(map(numbers.count, "0123456789"))

    present = [mark for mark in _DELIMITERS if mark is None or any(mark in row for row in rows)]
    return max(present, key=digits_in_numbers)


def find_decimal(columns: Sequence[Sequence[str]]) -> str | None:
    """The decimal mark of these columns of cells, if any of them shows it."""
    cells = {cell.translate(_TYPOGRAPHY) for column in columns for cell in column if "." in cell or "," in cell}
    fits = {mark: sum(bool(pattern.fullmatch(cell)) for cell in cells) for mark, pattern in _NUMBERS.items()}
    if fits["."] != fits[","]:
        return max(fits, key=lambda mark: fits[mark])
    marks = [(match[1], column) for column in columns for match in map(_GROUPED.fullmatch, column) if match]
    if not marks:
        return None
    mark = marks[0][0]
    # 987 beside 1,024 makes the comma a thousands separator.
    marked = {id(column): column for _, column in marks}.values()
    if any(re.fullmatch(r"[+-]?[0-9]{3}", cell) for column in marked for cell in column):
        return "," if mark == "." else "."
    return mark


def ambiguous_number(columns: Sequence[Sequence[str]], decimal: str | None, *, named: bool) -> str | None:
    """A number whose decimal comma could also be a thousands separator, or part a label from a value. Else None."""
    cells = [cell for column in columns for cell in column if "," in cell and is_number(cell)]
    at_edge = cells == list(columns[-1]) or (cells == list(columns[0]) != sorted(cells, key=lambda c: (len(c), c)))
    by_label = at_edge and not named and len(columns) > 2
    return cells[0] if decimal == "," and cells and (by_label or all(map(_GROUPED.fullmatch, cells))) else None
