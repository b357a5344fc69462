"""Giving each piece of signal its label and repetition."""

import os
import re
import statistics
import unicodedata
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from emgbit.common import log
from emgbit.common.arguments import checked
from emgbit.common.errors import EmgbitError
from emgbit.common.text import listed
from emgbit.recordings.files import read_blocks, warn_of
from emgbit.recordings.finding import Found, find
from emgbit.recordings.notes import Note
from emgbit.recordings.recording import Recording, Run, origin_of
from emgbit.recordings.table_options import TableOptions

_MARKER = re.compile(r"(?i)(event_?)?(marker|trigger|event)s?")

Take = list[Recording]  # one performance of one movement: a file's blocks, or a run of a label column


@checked
def read_labelled(
    path: str | os.PathLike[str], *, pattern: str | None = None, rate: float | None = None, **table: Any
) -> list[Recording]:
    """Read `path/<label>/<file>`, the files that `pattern` matches, or files with a label column."""
    return read_folder(path, pattern, rate, TableOptions.of(table))


def read_folder(
    path: str | os.PathLike[str], pattern: str | None, rate: float | None, table: TableOptions
) -> list[Recording]:
    path = os.fspath(path)
    files = _read_all(find(path, pattern), rate, table).items()
    # A label or repetition column overrides the path only if it changes among the files of that path's label.
    column_labels, column_repetitions = defaultdict[Any, set[Any]](set), defaultdict[Any, set[Any]](set)
    for found, blocks in files:
        column_labels[found.label] |= {run.label for run in _runs(blocks)}
        column_repetitions[found.label] |= {run.repetition for run in _runs(blocks)}

    # A guessed label column could also be a trigger, so it overrides only paths that name one of its values.
    guessed = [number for _, blocks in files if (number := origin_of(blocks[0]).guessed_label)]
    if guessed and any(label and label not in values and len(values) > 1 for label, values in column_labels.items()):
        log.warning("%s: the paths name the movements; give --label-column %d if that column does", path, guessed[0])
        column_labels.clear()

    takes: list[Take] = []
    for found, blocks in files:
        label, repetition = blocks[0].label or found.label, blocks[0].repetition or found.repetition
        runs = [] if blocks[0].label else _runs(blocks)
        if any(run.label for run in runs) and (label is None or len(column_labels[found.label]) > 1):
            takes += _cut_by_runs(blocks, None, found.repetition)
        elif label is None:
            marker = next((name for name, _ in origin_of(blocks[0]).other_columns if _MARKER.fullmatch(name)), "COLUMN")
            raise EmgbitError(
                f"{found.name}: nothing says which movement this is; put it in a folder named after the movement, "
                f"give --label-column {marker}, or give a --pattern with {{label}} where the file's name has it"
            )
        elif runs and len(column_repetitions[found.label]) > 1:
            takes += _cut_by_runs(blocks, label, repetition)
        else:
            takes.append([replace(block, label=label, repetition=repetition) for block in blocks])
    if not takes:
        raise EmgbitError(f"{path}: there is no complete, labelled recording; record some")
    _warn_of_lookalikes(path, [take[0].label or "" for take in takes])
    return _numbered(takes)


def _read_all(files: list[Found], rate: float | None, table: TableOptions) -> dict[Found, list[Recording]]:
    result, skipped = {}, defaultdict(list)
    for found in files:
        try:
            if (note := Note.read(Path(found.name))) and note.fault:
                skipped[note.fault].append(found.name)
            else:
                result[found] = read_blocks(found.name, rate, table)
        except EmgbitError as error:
            if not found.optional:
                raise
            log.warning("skipped %s", error)
    usual = {blocks[0].channels for found, blocks in result.items() if not found.optional}
    for found in [found for found, blocks in result.items() if blocks[0].channels not in usual]:
        skipped["unlike the other files in its columns"].append(result.pop(found)[0].name)
    for cause, names in skipped.items():
        log.warning("%s: skipped as %s", listed(names), cause)
    for found, channels in _agreed_channels({found: blocks[0] for found, blocks in result.items()}).items():
        if channels != result[found][0].channels:
            result[found] = read_blocks(found.name, rate, replace(table, expected_channels=channels))
    warn_of(list(result.values()))
    return {
        found: [replace(b, first_frame=b.first_frame + n, breaks=n) if n else b for n, b in enumerate(blocks)]
        for found, blocks in result.items()
    }


def _agreed_channels(files: dict[Found, Recording]) -> dict[Found, int]:
    """Each file's number of channels, by majority. In one file alone, a quiet envelope may look like a label."""
    # A column that never changes is a label if it is one in the other files, or has another value in some.
    stepped = {found for found, block in files.items() if origin_of(block).guessed_label}
    constants = {origin_of(block).constant_column for found, block in files.items() if found not in stepped}
    labelled = None not in constants and len(constants) + bool(stepped) > 1
    counts = {found: block.channels - (labelled and found not in stepped) for found, block in files.items()}
    most = [channels for channels, count in Counter(counts.values()).items() if count > len(counts) / 2]
    return {found: most[0] if most and (found.label or found not in stepped) else n for found, n in counts.items()}


def _runs(blocks: list[Recording]) -> list[Run]:
    return [run for block in blocks for run in origin_of(block).runs]


def _cut_by_runs(blocks: list[Recording], label: str | None, repetition: str | None) -> list[Take]:
    """A take for each run of the label and repetition columns. `label` overrides the first."""
    takes: list[Take] = []
    unlabelled = []
    for block in blocks:
        for run in _runs([block]):
            piece = block.cut(run.start - block.frames_before, run.stop - block.frames_before)
            piece = replace(piece, label=label or run.label, repetition=run.repetition or repetition)
            if not piece.label:
                unlabelled.append(piece)
            elif takes and piece.resumes(takes[-1][-1]):
                takes[-1].append(piece)
            else:
                takes.append([piece])
    if unlabelled:
        frames = sum(piece.frames for piece in unlabelled)
        log.warning("%s: skipped %d frames without a label, of which this is the first", unlabelled[0].place(), frames)
    return takes


def _warn_of_lookalikes(path: str, labels: list[str]) -> None:
    spellings = defaultdict(list)
    for label in dict.fromkeys(labels):
        spellings[re.sub(r"[\s_]|\.$", "", unicodedata.normalize("NFKC", label).casefold())].append(repr(label))
    for alike in spellings.values():
        if len(alike) > 1:
            log.warning("%s: %s count as different movements; spell them alike if they are one", path, listed(alike))


def _numbered(takes: list[Take]) -> list[Recording]:
    """Give a take without a repetition its position among its label's takes."""
    totals = Counter(take[0].label for take in takes)
    usual = statistics.median_low(totals.values())
    seen: Counter[str | None] = Counter()
    recordings = []
    for take in takes:
        label = take[0].label
        position = seen[label]
        seen[label] += 1
        # A long file returns to rest after every movement. Spread those many runs over the movements' repetitions.
        if _runs(take) and usual > 1 and totals[label] >= 2 * usual:
            position = position * usual // totals[label]
        recordings += [piece if piece.repetition else replace(piece, repetition=str(position + 1)) for piece in take]
    return recordings
