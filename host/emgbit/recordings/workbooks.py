"""Spreadsheets, read as the text that they would export."""

import csv
import io
import warnings

from emgbit.common.errors import import_extra
from emgbit.recordings.recording import Recording
from emgbit.recordings.table_options import TableOptions
from emgbit.recordings.text.lines import Survey
from emgbit.recordings.text.reader import read_stream


def read_workbook(name: str, options: TableOptions) -> list[Recording]:
    """Read the sheet with the most numbers."""
    calamine = import_extra("python_calamine", "xlsx")
    with open(name, "rb") as stream:
        book = calamine.CalamineWorkbook.from_filelike(stream)
    sheets = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in book.sheet_names}
    numbers = {title: sum(type(cell) in (int, float) for row in rows for cell in row) for title, rows in sheets.items()}
    chosen = max(sheets, key=lambda title: (numbers[title], len(sheets[title])))
    if others := ", ".join(title for title in sheets if title != chosen and numbers[title]):
        warnings.warn(f"only the sheet {chosen!r} is read; save {others} as files of their own", stacklevel=1)
    rows = sheets[chosen]
    margin = next((at for at, column in enumerate(zip(*rows, strict=True)) if set(column) != {""}), 0)
    cells = ([_text(cell) for cell in row[margin:]] for row in rows)
    text = io.StringIO()
    if rows and len(rows[0]) == margin + 1:  # a log that was pasted in has a whole line in each cell
        text.writelines(f"{line}\n" for (line,) in cells)
    else:
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(cells)
    text.seek(0)
    return read_stream(name, text, options, Survey("utf-8", False, len(rows), "workbook"))


def _text(cell: object) -> str:
    if not isinstance(cell, float):
        return " ".join(str(cell).splitlines())
    grouped = len(repr(cell).partition(".")[2]) == 3  # with three decimals, 1.024 could be read as 1024
    return str(int(cell)) if cell.is_integer() else f"{cell:.16e}" if grouped else repr(cell)
