"""Reading one file, whatever its format."""

import math
import os
import stat
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from emgbit.common import log
from emgbit.common.arguments import checked
from emgbit.common.errors import EmgbitError
from emgbit.common.files import explaining_os_errors
from emgbit.common.text import listed
from emgbit.recordings.arrays import read_json, read_npy, read_npz
from emgbit.recordings.instruments import read_acq, read_c3d, read_edf, read_wav, read_wfdb, read_xdf
from emgbit.recordings.limits import MAX_FILE_BYTES, checked_rate
from emgbit.recordings.matlab import read_mat
from emgbit.recordings.notes import Note, note_path
from emgbit.recordings.recording import Recording, origin_of, prompt_within
from emgbit.recordings.table import TIME_COLUMN
from emgbit.recordings.table_options import TableOptions
from emgbit.recordings.text.reader import read_text
from emgbit.recordings.workbooks import read_workbook

_READERS: dict[str, Callable[[str, TableOptions], list[Recording]]] = {
    **dict.fromkeys((".edf", ".bdf"), read_edf),
    ".acq": read_acq,
    ".hea": read_wfdb,
    ".c3d": read_c3d,
    ".xdf": read_xdf,
    ".wav": read_wav,
    ".mat": read_mat,
    ".npy": read_npy,
    ".npz": read_npz,
    ".json": read_json,
    **dict.fromkeys((".xlsx", ".xls", ".ods"), read_workbook),
}
SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".asc", ".log", ".lvm", ".bin", ".raw", *_READERS)
_RATE_TOLERANCE = 0.005  # two rates this close agree, such as 1926 and 1925.926 Hz


@checked
def read_recordings(path: str | os.PathLike[str], *, rate: float | None = None, **table: Any) -> list[Recording]:
    """Read a whole file: one Recording for each continuous block. `rate` is for a file that states none.

    `table` takes `label_column`, `time_column` and `frames_per_row`.
    """
    return read_file(path, rate, TableOptions.of(table))


def read_file(path: str | os.PathLike[str], rate: float | None, table: TableOptions) -> list[Recording]:
    blocks = read_blocks(os.fspath(path), rate, table)
    warn_of([blocks])
    return blocks


def read_blocks(name: str, rate: float | None, table: TableOptions) -> list[Recording]:
    """As `read_file`, but without warnings, so that the caller can combine those of many files."""
    if rate is not None:
        checked_rate("--rate", rate)
    _check_file(name)
    note, suffix = Note.read(Path(name)), Path(name).suffix.lower()
    suffix = ".hea" if suffix == ".dat" and Path(name).with_suffix(".hea").is_file() else suffix  # WFDB's signal
    with explaining_os_errors(name, "read", "check the file"):
        blocks = _read_by_library(name, suffix, table) if suffix in _READERS else read_text(name, table)
    return [_with_rate(_with_note(block, note) if note else block, rate, "--rate") for block in blocks]


def warn_of(files: list[list[Recording]]) -> None:
    """Warn once of each remark, naming the files that it applies to, and once of all their damage."""
    remarks, damaged = defaultdict(list), {}
    for blocks in files:
        for remark in dict.fromkeys(remark for block in blocks for remark in origin_of(block).remarks):
            remarks[remark].append(blocks[0].name)
        if damage := "; ".join(dict.fromkeys(filter(None, (origin_of(block).damage for block in blocks)))):
            damaged[blocks[0].name] = damage
    for remark, names in remarks.items():
        log.warning("%s: %s", listed(names), remark)
    for name, damage in list(damaged.items())[:1]:
        others = listed(list(damaged)[1:])
        log.warning("%s: %s%s", name, damage, others and f"; `emgbit inspect` shows the like in {others}")


def _read_by_library(name: str, suffix: str, table: TableOptions) -> list[Recording]:
    """The libraries fail on a damaged file in many ways, and some only warn that it is cut short."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            if suffix in (".npz", ".xlsx", ".xls", ".ods") and zipfile.is_zipfile(name):
                with zipfile.ZipFile(name) as archive:
                    if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                        raise EmgbitError(f"{name}: over the limit of {MAX_FILE_BYTES >> 30} GiB unpacked; split it")
            blocks = _READERS[suffix](name, table)
        except (EmgbitError, PermissionError):
            raise
        except Exception as error:
            cause = " ".join(str(error).split())[:120] or type(error).__name__
            fault = "too large for the memory" if isinstance(error, MemoryError) else f"not a {suffix} file"
            raise EmgbitError(f"{name}: damaged, or {fault} ({cause}); export it again") from error
    remarks = [" ".join(str(each.message).split()) for each in caught if issubclass(each.category, UserWarning)]
    return [_with_remarks(block, remarks) for block in blocks] if remarks else blocks


def _with_remarks(block: Recording, remarks: list[str]) -> Recording:
    return replace(block, origin=replace(origin_of(block), remarks=(*origin_of(block).remarks, *remarks)))


def _check_file(name: str) -> None:
    try:
        status = os.stat(name)
    except (OSError, ValueError) as error:
        raise EmgbitError(f"{name}: {getattr(error, 'strerror', error)}; check the path") from error
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or device"
        raise EmgbitError(f"{name}: this is {kind}; give a recording's file")
    if status.st_size == 0:
        raise EmgbitError(f"{name}: the file is empty; record it again, or remove it")
    if status.st_size > MAX_FILE_BYTES:
        raise EmgbitError(f"{name}: over the limit of {MAX_FILE_BYTES >> 30} GiB; split it into shorter files")


def _with_note(block: Recording, note: Note) -> Recording:
    faults = [f"its note says that this take is {note.fault}"] * bool(note.fault)
    faults += [f"{note.lost_frames} frames were lost while recording"] * bool(note.lost_frames)
    block = _with_remarks(block, faults)
    block = replace(block, label=note.label, repetition=note.repetition, mains=note.mains, adc_codes=note.adc_codes)
    block = replace(block, prompt=prompt_within(note.prompt, block.first_frame, block.frames))
    return _with_rate(block, note.rate, note_path(Path(block.name)).name)


def _with_rate(block: Recording, rate: float | None, source: str) -> Recording:
    assert block.origin
    if rate is None:
        return block
    if block.rate is not None and not math.isclose(block.rate, rate, rel_tol=_RATE_TOLERANCE):
        raise EmgbitError(
            f"{block.name}: the rate is {block.rate:g} Hz according to {block.origin.rate_from}, "
            f"but {source} says {rate:g}; correct one of them, or leave {source} out"
        )
    if block.rate is None or block.origin.rate_from == TIME_COLUMN:  # prefer a stated rate to a measured one
        return replace(block, rate=rate, origin=replace(block.origin, rate_from=source))
    return block
