"""Finding the first row of a table, and above it the columns' names, units and rates."""

import re
from typing import NamedTuple

from emgbit.common.errors import EmgbitError
from emgbit.recordings.columns import Role, hints_at_clock, is_ambiguous_name, is_channel_name, is_unit, named_column
from emgbit.recordings.limits import MAX_HEADER_LINES
from emgbit.recordings.text.dialect import Dialect, is_comment, is_empty, is_number, is_value

STATED_RATE = re.compile(
    r"(?:\bsampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|^\W*(?:rate|fs|srate))(?:[ _]?[(\[]?(k?)hz[)\]]?)?"
    r"""[\s:=,;"]{1,8}([0-9]+(?:[.,][0-9]+)?(?:e\+?[0-9]+)?)\s*(k?)(?:hz|sps|\b)""",
    re.IGNORECASE,
)
_QUANTITY = re.compile(r"([0-9]+(?:[.,][0-9]+)?(?:e[+-]?[0-9]+)?) ?(hz|s)", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"[(\[]?(no.?units?|none|-|%|hz|n|n\W?m?m|mm|deg.*|rad(/.*)?|m/.*|local.*|kpa|cal|raw)[)\]]?")


class Heading(NamedTuple):
    start: int  # the index of the first row
    names: list[str] | None = None  # with their units
    rates: tuple[float | None, ...] = ()  # where a row gives each column's


def find_heading(
    name: str, lines: list[str], first_line: int, dialect: Dialect, numeric: list[bool], widest: int
) -> Heading:
    """`widest` counts the columns that only some rows have. A damaged first row must not pass for a title."""
    width = len(numeric)
    filled = [(index, line) for index, line in enumerate(lines[: MAX_HEADER_LINES + 1]) if not is_empty(line)]

    def is_row(line: str) -> bool:
        cells = dialect.cells(line)
        values = [is_value(cell) for cell, wanted in zip(cells, numeric, strict=False) if wanted]
        return not (numeric[0] and is_comment(line)) and any(values) and all(values) and len(values) == sum(numeric)

    first = next((at for at, (_, line) in enumerate(filled) if is_row(line)), None)
    if first is None:
        raise EmgbitError(
            f"{name}: no whole row of {width} numbers in the first {MAX_HEADER_LINES} lines; "
            "fill in what is missing, or remove what is above the table"
        )
    # If the rows leave their first cell empty, a line such as `Samples,100,100` above them is a header, not a row.
    indented = next((at for at in range(first, len(filled)) if filled[at][1][0] == dialect.delimiter), first)
    above = filled[indented - 1][1]
    if indented > first and not (numeric[0] or is_row(above)) and _known(dialect.cells(above)[:1]):
        first = indented
    start = filled[first][0]
    if first + 1 < len(filled) and _numbers_the_columns(*(dialect.filled_cells(filled[first + n][1]) for n in (0, 1))):
        return Heading(start + 1, _spelled_out(dialect.filled_cells(lines[start])))
    widest = max(widest, len(dialect.cells(lines[start])))
    units: list[str] = []
    rates: tuple[float | None, ...] = ()
    for at in range(first - 1, -1, -1):
        index, line = filled[at]
        cells = dialect.filled_cells(line)
        if STATED_RATE.search(line) or (cells and cells[0].endswith(("=", ":")) and numeric[0]):
            continue
        names = _names(line, dialect, numeric, widest)
        higher = _names(filled[at - 1][1], dialect, numeric, widest) if at else None
        quantities = [_QUANTITY.fullmatch(cell) for cell in cells]
        if any(quantities) and all(match or not cell for match, cell in zip(quantities, cells[:width], strict=False)):
            hertz = [float(m[1].replace(",", ".")) if m and m[2].lower() == "hz" else None for m in quantities]
            rates = tuple(hertz) if any(hertz) else rates
        elif _are_units(cells) or (
            names and higher and not _known([n for n in names if not is_unit(n)]) and any(map(is_channel_name, higher))
        ):
            units = units or cells
        elif names:
            pairs = zip(names, units + [""] * len(names), strict=False)
            titles = [f"{title} ({_bare(unit)})" if unit.strip("-") else title for title, unit in pairs]
            return Heading(start, titles, rates)
        elif is_comment(line):
            continue
        elif _is_damaged_row(cells, numeric):
            start = index
        elif dialect.delimiter and len(cells) > 1 and sum(map(is_channel_name, cells)) > len(cells) / 2:
            raise EmgbitError(
                f"{name}, line {first_line + index}: the header names {len(cells)} columns, but the rows have {width}; "
                "give each column a name of its own that is not a number"
            )
        else:
            break
    return Heading(start, units if width <= len(units) <= widest else None, rates)


def stated_rates(preamble: list[str]) -> list[float]:
    rates = []
    for match in filter(None, map(STATED_RATE.search, preamble)):
        number = match[2].replace(",", ".")
        thousands = match[1] or match[3] or re.fullmatch(r"[1-9]\.[0-9]{3}", number)  # 1,000 Hz
        rates.append(round(float(number) * (1000 if thousands else 1), 6))
    return rates


def _known(names: list[str]) -> int:
    return sum(bool(named_column(title).role) or is_channel_name(title) or is_ambiguous_name(title) for title in names)


def _are_units(cells: list[str]) -> bool:
    others = [cell for cell in cells if cell and not is_unit(cell) and not _OTHER_UNIT.fullmatch(cell.lower())]
    return len(others) < sum(map(bool, cells)) / 2 and not _known(others) and not any(map(is_value, others))


def _bare(unit: str) -> str:
    return unit[1:-1] if unit[0] + unit[-1] in ("()", "[]") else unit


def _is_damaged_row(cells: list[str], numeric: list[bool]) -> bool:
    width, first_number = len(numeric), numeric.index(True)
    if len(cells) == width and is_value(cells[first_number]):
        return True
    values = sum(map(is_value, cells))
    filled = sum(map(bool, cells))
    return values > 0 and (values > filled / 2 or (len(cells) == width and values == filled / 2))


def _numbers_the_columns(cells: list[str], below: list[str]) -> bool:
    """Whether `cells` is pandas' header 0,1,2,3: it ends in a known name, or the values `below` are nothing like it."""
    if len(cells) < 2 or len(cells) != len(below):
        return False
    if named_column(cells[-1]).role and cells[-1] != below[-1]:
        return _counts_up(cells[:-1])
    return _counts_up(cells) and all(is_number(cell) and not re.fullmatch(r"-?[0-9]{1,2}", cell) for cell in below)


def _spelled_out(names: list[str]) -> list[str]:
    return [f"ch{name}" if is_value(name) else name for name in names]


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(first + n) for n in range(len(cells))] for first in (0, 1))


def _names(line: str, dialect: Dialect, numeric: list[bool], widest: int) -> list[str] | None:
    """The line's cells, if it could name these columns."""
    text = line.lstrip("#%/ ") if is_comment(line) else line
    splits = [dialect.filled_cells(text), Dialect(",").filled_cells(text)]
    if dialect.delimiter is None:  # names may hold spaces: "Time (s)  EMG 1"
        splits += [re.split(r"\s{2,}|\t", text.strip()), re.split(r"\s+(?![\s(\[\d])", text.strip())]
    for cells in splits:
        # A last column for comments or markers may be empty at first.
        spare = cells[widest:]
        if len(cells) < len(numeric) or any(named_column(t).role not in (Role.OTHER, Role.LABEL) for t in spare):
            continue
        if spare and (not dialect.delimiter or _known(cells[:1]) == 0):
            continue
        if is_comment(line) and not any(map(is_channel_name, cells)):  # prose with as many words as there are columns
            continue
        if not dialect.delimiter and not _known(cells[:1]) and any(named_column(cell).guessed for cell in cells):
            continue  # a sentence, such as "Initialising IMU"
        numbers = [cell for cell in cells if is_value(cell)]
        words = [cell for cell, wanted in zip(cells, numeric, strict=False) if wanted and not is_value(cell)]
        if numbers and _counts_up(numbers) and words and all(named_column(word).role for word in words if word):
            if all(words) or not cells[0]:
                return _spelled_out(cells)
        elif numbers and hints_at_clock(cells[0]) and _known([word for word in words if len(word) > 1]) >= 2:
            return _spelled_out(cells)  # inputs that have only a number, among others that have names
        elif not numbers and sum(map(bool, cells)) >= len(cells) / 2:
            return cells
    return None
