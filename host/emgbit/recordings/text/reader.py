"""Reading a text file in a fixed amount of memory beyond its samples."""

from typing import TextIO

from emgbit.common.errors import EmgbitError
from emgbit.recordings.columns import TEXT_ROLES
from emgbit.recordings.limits import MAX_HEADER_LINES, check_pieces, check_size
from emgbit.recordings.recording import Origin, Recording
from emgbit.recordings.table import Table
from emgbit.recordings.table_options import TableOptions
from emgbit.recordings.text.header import Header, read_header
from emgbit.recordings.text.lines import Lines, Survey, survey
from emgbit.recordings.text.rows import RowParser
from emgbit.recordings.text.vendors import apply_vendor, end_of_table, first_table

_LINES_TO_STUDY = MAX_HEADER_LINES + 100


def read_text(name: str, options: TableOptions) -> list[Recording]:
    found = survey(name)
    with open(name, encoding=found.encoding, errors="replace") as stream:
        return read_stream(name, stream, options, found)


def read_stream(name: str, stream: TextIO, options: TableOptions, found: Survey) -> list[Recording]:
    blocks: list[Recording] = []
    lines = Lines(name, stream)
    while lines.peek(1):
        header = read_header(name, first_table(lines.peek(_LINES_TO_STUDY)), lines.number)
        apply_vendor(name, header)
        header.format = header.format or found.format
        header.columns, applied = options.arrange(name, header.columns)
        check_size(name, found.lines, len(header.columns))
        # Noise at the start of a serial log is not UTF-8 either, and spoils nothing.
        if found.guessed and any(column.role in TEXT_ROLES or not column.name.isascii() for column in header.columns):
            header.remarks.append(f"not UTF-8, so read as {found.encoding}; save it as UTF-8 if names look wrong")
        blocks += _read_table(lines, header, applied, blocks[-1].first_frame + blocks[-1].frames if blocks else 0)
        check_pieces(name, len(blocks), "blocks")
        if header.format != "LabChart":  # in other formats, a later table is not the same signal
            break
    if not blocks:
        raise EmgbitError(f"{name}: the file is empty; record it again, or remove it")
    return blocks


def _read_table(lines: Lines, header: Header, options: TableOptions, first_frame: int) -> list[Recording]:
    """Read up to the end of the file, or to a header that may change the rate and channels."""
    lines.give_back(lines.take()[header.length :])
    parser, origin = RowParser(header), Origin(header.format, remarks=tuple(header.remarks))
    table = Table(lines.name, origin, header.columns, options, first_frame)
    ended = False
    while not ended and (some := lines.take()):
        end = end_of_table(header, some)
        ended = end < len(some)
        lines.give_back(some[end:])
        table.add(parser.parse(some[:end], lines.number - end, unfinished=lines.unfinished and not lines.peek(1)))
    return table.blocks(header.rate)
