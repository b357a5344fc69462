"""Recording programs whose headers say more than the columns' names."""

import json
import re
from itertools import pairwise

from emgbit.common.errors import EmgbitError
from emgbit.recordings.columns import Column, Role
from emgbit.recordings.text.dialect import Dialect
from emgbit.recordings.text.header import Header

_LABCHART_BLOCK = "Interval="
_VICON_START = re.compile(r"\W*Devices\W*")
_VICON_OTHER = re.compile(r"\W*(Trajectories|Model Outputs|Joints|Segments|Events)\W*")
_TABLE_ENDS = {"LabChart": re.compile(_LABCHART_BLOCK + ".*"), "Vicon": _VICON_OTHER}
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "min": 60.0}
_LONGEST_INTERVAL_S = 0.1  # LabVIEW writes an interval of 1 for values that have no times


def first_table(lines: list[str]) -> list[str]:
    """The first lines of a file, up to where a second table begins."""
    ends = [index for index, line in enumerate(lines) if line.startswith(_LABCHART_BLOCK)][1:]
    if starts := [index for index, line in enumerate(lines) if "Devices" in line and _VICON_START.fullmatch(line)]:
        ends = [index for index in range(starts[0], len(lines)) if _VICON_OTHER.fullmatch(lines[index])]
    return lines[: ends[0]] if ends else lines


def end_of_table(header: Header, lines: list[str]) -> int:
    """How many of these lines still belong to the header's table."""
    end = _TABLE_ENDS.get(header.format)
    return next((index for index, line in enumerate(lines) if end.fullmatch(line)), len(lines)) if end else len(lines)


def apply_vendor(name: str, header: Header) -> None:
    """Correct `header` if a known program wrote it."""
    first = header.preamble[0].lstrip('"') if header.preamble else ""
    try:
        if first.startswith("# OpenSignals"):
            header.format = "OpenSignals"
            _opensignals(header)
        elif first.startswith("%OpenBCI"):
            header.format = "OpenBCI"
            _openbci(header)
        elif any(line.startswith(_LABCHART_BLOCK) for line in header.preamble):
            header.format = "LabChart"
            _labchart(header)
        elif first.startswith("LabVIEW Measurement"):
            header.format = "LabVIEW"
            _labview(header)
        elif any(map(_VICON_START.fullmatch, header.preamble[:-1])):
            header.format = "Vicon"
            rate = next(below for line, below in pairwise(header.preamble) if _VICON_START.fullmatch(line))
            header.rate = header.dialect.numbers(rate)[0]
        elif re.search(r"counter,channel1\b", ",".join(column.name for column in header.columns).lower()):
            header.format = "Chords"
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        raise EmgbitError(
            f"{name}: its {header.format} header is damaged or does not fit the rows ({error}); export it again"
        ) from error


def _opensignals(header: Header) -> None:
    devices = sorted(json.loads(header.preamble[1].lstrip("# ")).values(), key=lambda each: each.get("position", 0))
    has_emg = any("EMG" in sensor.upper() for device in devices for sensor in device["sensor"])
    columns = []
    for device in devices:
        # The analogue inputs come last. Their labels may have been edited; their order stays.
        leading = len(device["column"]) - len(device["sensor"])
        columns += [Column(str(n), Role.COUNTER if n == "nSeq" else Role.OTHER) for n in device["column"][:leading]]
        for title, sensor in zip(device["column"][leading:], device["sensor"], strict=True):
            wanted = "EMG" in sensor.upper() or sensor == "RAW" or not has_emg
            columns.append(Column(f"{title} {sensor}", Role.CHANNEL if wanted else Role.OTHER))
    _replace_columns(header, columns)
    header.rate = float(devices[0]["sampling rate"])


def _openbci(header: Header) -> None:
    titles = [column.name for column in header.columns]
    signal = [title.startswith("EXG") for title in titles]
    if not any(signal):  # before version 5 the columns have no names
        stated = re.search(r"Number of channels = (\d+)", "\n".join(header.preamble))
        count = int(stated[1]) if stated else max(count for count in (4, 8, 16) if count + 4 <= len(titles))
        signal = [1 <= index <= count for index in range(len(titles))]
    columns = [
        Column(title, Role.CHANNEL, "uV") if is_signal else Column(title, Role.OTHER)
        for title, is_signal in zip(titles, signal, strict=True)
    ]
    _replace_columns(header, columns if signal[0] else [Column(titles[0], Role.COUNTER), *columns[1:]])


def _labview(header: Header) -> None:
    header.repeats_are_breaks = False  # LabVIEW may repeat the header for every buffer that it writes
    for line in header.preamble:
        interval = header.dialect.numbers(line)[1] if line.startswith("Delta_X") else None
        # A time column gives the rate more precisely.
        if interval and interval <= _LONGEST_INTERVAL_S and header.columns[0].role != Role.TIME:
            header.rate = round(1 / interval, 6)


def _labchart(header: Header) -> None:
    cells = Dialect(header.dialect.delimiter or "\t").filled_cells
    fields = {key: cells(rest)[1:] for key, _, rest in (line.partition("=") for line in header.preamble)}
    interval, unit = fields["Interval"][0].split()
    header.rate = round(1 / (float(interval.replace(",", ".")) * _SECONDS[unit]), 6)
    if "ChannelTitle" not in fields:
        return
    titles = fields["ChannelTitle"]
    ranges, converted = (fields.get(key, []) + [""] * len(titles) for key in ("Range", "UnitName"))
    channels = [
        Column(title, Role.CHANNEL, span.partition(" ")[2] if unit == "*" or "UnitName" not in fields else unit)
        for title, span, unit in zip(titles, ranges, converted, strict=False)
    ]
    leading = header.columns[: max(0, len(header.columns) - len(channels))]
    times = [Column("time", Role.CLOCK if column.role == Role.CLOCK else Role.TIME) for column in leading]
    _replace_columns(header, times + channels)


def _replace_columns(header: Header, columns: list[Column]) -> None:
    if len(columns) != len(header.columns):
        raise ValueError(f"{len(columns)} columns named, {len(header.columns)} found")
    header.columns = columns
