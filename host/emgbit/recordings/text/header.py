"""What the first lines of a text file say: where the rows begin, their columns, and the rate."""

import re
from collections import Counter, defaultdict
from copy import copy
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise

import numpy as np

from emgbit.common.errors import EmgbitError
from emgbit.recordings.columns import TEXT_ROLES, Column, Role, is_ambiguous_name, is_channel_name, named_column
from emgbit.recordings.limits import MAX_MAGNITUDE, check_size
from emgbit.recordings.roles import infer_roles
from emgbit.recordings.text.dialect import (
    Dialect,
    ambiguous_number,
    find_decimal,
    find_delimiter,
    is_comment,
    is_empty,
    is_number,
    is_value,
)
from emgbit.recordings.text.logs import LogForm, find_form, is_title, without_stamp
from emgbit.recordings.text.names import find_heading, stated_rates
from emgbit.recordings.text.rates import keep_one_rate

_SAMPLE_ROWS = 30  # spread through the first lines, to find the dialect
_ROWS_FOR_WIDTH, _FIRST_ROWS = 200, 100  # to find the widest rows, and to judge a column of text
_LEAST_NUMERIC = 0.2  # of a column's cells; with this many numbers, the rest are taken for damage
_FEWEST_WIDE_ROWS, _LEAST_WIDE_SHARE = 3, 0.05  # rarer rows with extra values are damage, not a slower sensor


@dataclass
class Header:
    dialect: Dialect
    columns: list[Column]
    length: int  # lines before the first row
    preamble: list[str]  # those of them that are not empty
    format: str = ""  # its name, if it is a serial log or a known program wrote it
    rate: float | None = None
    remarks: list[str] = field(default_factory=list)
    log: LogForm | None = None
    several_rates: bool = False  # other columns may go on after the channels end
    repeats_are_breaks: bool = True  # whether the header, when it comes again, begins a block


def read_header(name: str, lines: list[str], first_line: int) -> Header:
    """`lines` begin a file, at the line numbered `first_line`."""
    filled = [line for line in lines if not is_empty(line)]
    candidates = [line for line in filled if not is_comment(line)]
    if (form := find_form(candidates)) and (header := _log_header(lines, form)):
        return header
    if candidates and named_column(re.split(r"[,;\t]", candidates[0])[0]).role == Role.LABEL:
        candidates = filled  # a label may begin like a comment
    sample = candidates[len(candidates) // 2 :] if len(candidates) > _SAMPLE_ROWS else candidates
    sample = sample[:: len(sample) // _SAMPLE_ROWS + 1]
    with_digits = [line for line in sample if re.match(r"[\W_]*\d", line)]
    likely_rows = with_digits if len(with_digits) >= len(sample) / 2 else sample
    dialect = Dialect(find_delimiter(likely_rows, "".join(filled[:1])))
    rows = _usual_rows([dialect.filled_cells(line) for line in sample])
    if not rows:
        raise EmgbitError(f"{name}: no rows of numbers from line {first_line} on; give a table, one row a frame")
    check_size(name, 0, len(rows[0]))
    cells = list(zip(*rows, strict=True))
    numeric = [sum(map(is_value, column)) / len(column) >= _LEAST_NUMERIC for column in cells]
    dialect = Dialect(dialect.delimiter, find_decimal(cells))

    widest = _widest([dialect.filled_cells(line) for line in candidates[-_ROWS_FOR_WIDTH:]], len(cells))
    heading = find_heading(name, lines, first_line, dialect, numeric, widest)
    preamble = [line for line in lines[: heading.start] if not is_empty(line)]
    header = Header(dialect, [], heading.start, preamble)
    if example := ambiguous_number(cells, dialect.decimal, named=bool(heading.names)):
        mark = dialect.delimiter or " "
        header.remarks.append(
            f"the comma in numbers such as {example} is taken for a decimal mark, and only {mark!r} parts cells"
        )
    body = [line for line in filled[len(preamble) :] if not is_comment(line)]
    names = heading.names or []
    columns = _columns(dialect, names + [""] * (widest - len(names)), numeric, body)
    if heading.rates:  # such exports list their events to the right, under titles on the last line
        columns += [Column(title, Role.OTHER) for title in dialect.filled_cells(preamble[-1])[len(columns) :]]
    stated = stated_rates(preamble)
    header.columns, rate = keep_one_rate(columns, heading.rates, [*map(dialect.numbers, body[:20])], stated)
    header.rate, header.several_rates = rate or next(iter(stated), None), header.columns != columns or bool(rate)
    return header


def _log_header(lines: list[str], form: LogForm) -> Header | None:
    rows = copy(form).rows(lines)  # on a copy, since a form remembers an unfinished frame
    if not any(rows):
        return None
    start = next(index for index, row in enumerate(rows) if row is not None and without_stamp(lines[index]))
    while start and form.is_fragment(lines[start - 1]) and not _titles(lines[start - 1], form):
        start -= 1
    preamble = [line for line in lines[:start] if not is_empty(line)]
    names = form.names
    if not any(names) and (titles := next(filter(None, (_titles(line, form) for line in preamble[::-1])), None)):
        names = [""] * (len(names) - len(titles)) + titles
    body = [row for row in rows if row]
    dialect = Dialect("\t", ".")
    columns = _columns(dialect, names, form.numeric, body)
    if stamps := [index for index, column in enumerate(columns) if column.role == Role.CLOCK]:
        columns[stamps[0]] = columns[stamps[0]]._replace(role=Role.STAMP)
    rate = next(iter(stated_rates([without_stamp(line) for line in preamble])), None)
    return Header(dialect, columns, start, preamble, "serial log", rate, log=form)


def _titles(line: str, form: LogForm) -> list[str] | None:
    """The names in a line above a log, if it has one for each value, with or without the time."""
    line = re.sub(r"""^b(?=['"])|\\[rn]|['"]""", "", without_stamp(line)).strip()
    line = line[1:-1] if line.startswith(("(", "[")) else line
    cells = [cell.strip() for cell in re.split(r"[,;\t]", line)]
    if len(cells) == 1:
        cells = line.split() if any(map(is_channel_name, line.split()[-1:])) else []
    fits = len(cells) in (len(form.numeric), len(form.numeric) - (not form.numeric[0]))
    return cells if fits and all(map(is_title, cells)) else None


def _usual_rows(rows: list[list[str]]) -> list[list[str]]:
    """The rows of the usual width, which is the width whose rows hold the most numbers."""
    numbers: Counter[int] = Counter()
    for row in rows:
        numbers[len(row)] += sum(map(is_number, row))
    width = max(numbers, key=lambda width: numbers[width], default=0)
    return [row for row in rows if len(row) == width and any(map(is_number, row))]


def _widest(rows: list[list[str]], width: int) -> int:
    """The width with a slower sensor's values, which only some rows have. Lines that ran together do not count."""
    wider = defaultdict(list)
    for index, row in enumerate(rows):
        if len(row) > width and all(map(is_value, row[width:])):
            wider[len(row)].append(index)

    def is_regular(size: int, found: list[int]) -> bool:
        evenly = len({after - before for before, after in pairwise(found)}) == 1
        common = len(found) / len(rows) >= _LEAST_WIDE_SHARE and size not in (2 * width - 1, 2 * width)
        return len(found) >= _FEWEST_WIDE_ROWS and (evenly or common)

    return max((size for size, found in wider.items() if is_regular(size, found)), default=width)


def _columns(dialect: Dialect, names: list[str], numeric: list[bool], body: list[str]) -> list[Column]:
    """Give each column its role. `names` has an empty string for a column that the header does not name."""
    rows = cache(lambda count: [dialect.cells(line) for line in body[:count]])

    def cells(index: int, count: int) -> list[str]:
        return [row[index] for row in rows(count) if index < len(row) and row[index]]

    def first(index: int, count: int) -> np.ndarray:
        numbers = map(dialect.number, cells(index, count))
        return np.array([number for number in numbers if number is not None and abs(number) < MAX_MAGNITUDE])

    columns: list[Column] = []
    for index, title in enumerate(names):
        some = cells(index, _FIRST_ROWS) or cells(index, len(body))[:_FIRST_ROWS]
        column = _column(title, some, index < len(numeric) and numeric[index], columns)
        columns.append(column._replace(guessed=column.guessed and any(map(is_number, some))))
    return infer_roles(columns, first, len(body))


def _column(title: str, cells: list[str], numeric: bool, earlier: list[Column]) -> Column:
    number = len(earlier) + 1
    column = named_column(title or f"column {number}")
    if column.role in (Role.TIME, Role.COUNTER) and not numeric:
        return column._replace(role=Role.CLOCK)
    if column.role in TEXT_ROLES and sum(a != b for a, b in pairwise(cells)) > _FIRST_ROWS / 2:
        remark = f"{column.name!r} changes from row to row, so it is not used as a {column.role}"
    elif column.role and not is_ambiguous_name(title):
        return column
    elif numeric or is_channel_name(title) or any(map(is_number, cells)):
        return column._replace(role=Role.CHANNEL)
    elif cells and all(re.match(r"\d+[-/:.]\d+[-/:.]\d", cell) for cell in cells):
        return column._replace(role=Role.CLOCK)
    elif not title and not (cells and any(other.role == Role.LABEL for other in earlier)):
        return column._replace(role=Role.LABEL if cells else Role.EMPTY)
    elif cells:
        remark = f"{column.name!r} holds text and is not used; if it is the movement, give --label-column {number}"
    else:
        remark = f"{title!r} begins without values and is not used"
    return column._replace(role=Role.OTHER, remark=remark)
