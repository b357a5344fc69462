"""Giving each piece of signal its label and repetition."""

import logging
import os
import re
import statistics
import unicodedata
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from emgbit.common.arguments import checked
from emgbit.common.errors import EmgbitError
from emgbit.recordings.files import damage_of, read_blocks, remarks_of
from emgbit.recordings.finding import Found, find, listed
from emgbit.recordings.notes import Note
from emgbit.recordings.recording import Origin, Recording, Run
from emgbit.recordings.table_options import TableOptions

log = logging.getLogger("emgbit")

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
    files = _read_all(find(path, pattern), rate, table)
    # A column that never changes within a label's files says no more than their path does.
    column_labels: dict[str | None, set[str]] = defaultdict(set)
    for found, blocks in files:
        column_labels[found.label] |= {run.label for run in _runs(blocks)}

    # A guessed column may as well be a trigger. It overrides only paths that name one of its values.
    guessed = [
        blocks[0].origin.guessed_label for _, blocks in files if blocks[0].origin and blocks[0].origin.guessed_label
    ]
    if guessed and any(label and label not in values and len(values) > 1 for label, values in column_labels.items()):
        log.warning("%s: the paths name the movements; give --label-column %d if that column does", path, guessed[0])
        column_labels.clear()

    takes: list[Take] = []
    for found, blocks in files:
        label = blocks[0].label or found.label
        if _runs(blocks) and (label is None or (not blocks[0].label and len(column_labels[found.label]) > 1)):
            takes += _cut_by_label(blocks, found.repetition)
        elif label is None:
            raise EmgbitError(
                f"{found.name}: nothing says which movement this is; put it in a folder named after the movement, "
                "name its column with --label-column, or give a --pattern such as 'R_{rep}_C_{label}.csv'"
            )
        else:
            repetition = blocks[0].repetition or found.repetition
            takes.append([replace(block, label=label, repetition=repetition) for block in blocks])
    if not takes:
        raise EmgbitError(f"{path}: there is no complete, labelled recording; record some")
    _warn_of_lookalikes(path, [take[0].label or "" for take in takes])
    return _numbered(takes)


def _read_all(files: list[Found], rate: float | None, table: TableOptions) -> list[tuple[Found, list[Recording]]]:
    def read(found: Found, table: TableOptions) -> list[Recording]:
        blocks = read_blocks(found.name, Note.read(Path(found.name)), rate, table)
        return [
            replace(block, first_frame=block.first_frame + breaks, breaks=breaks) if breaks else block
            for breaks, block in enumerate(blocks)
        ]

    result = []
    remarks = defaultdict(list)
    for found in files:
        note = Note.read(Path(found.name))
        if note and note.fault:
            remarks[f"skipped as {note.fault}"].append(found.name)
            continue
        try:
            result.append((found, read(found, table)))
        except EmgbitError as error:
            if not found.doubtful:
                raise
            log.warning("skipped %s", error)
    usual = {blocks[0].channels for found, blocks in result if not found.doubtful}
    for found, blocks in result:
        if found.doubtful and blocks[0].channels not in usual:
            remarks["skipped, as its columns are unlike those of the other files"].append(found.name)
    result = [(found, blocks) for found, blocks in result if not found.doubtful or blocks[0].channels in usual]

    origins = [blocks[0].origin or Origin("array") for _, blocks in result]
    if _constants_are_labels(origins):
        for index, (found, blocks) in enumerate(result):
            if origins[index].constant_column is not None:
                result[index] = found, read(found, replace(table, expected_channels=blocks[0].channels - 1))
    # An envelope sensor that is quiet throughout one file looks like a label there. Most files know better.
    counts = Counter(blocks[0].channels for _, blocks in result)
    majority = next((channels for channels in counts if 2 * counts[channels] > len(result)), 0)
    for index, (found, blocks) in enumerate(result):
        if found.label and blocks[0].channels < majority:
            result[index] = found, read(found, replace(table, expected_channels=majority))
    _warn_of_files(result, remarks)
    return result


def _constants_are_labels(origins: list[Origin]) -> bool:
    """A column that never changes is a label if it is one in the other files, or has another value in some."""
    values = {origin.constant_column for origin in origins if not origin.guessed_label}
    return None not in values and (len(values) > 1 or any(origin.guessed_label for origin in origins))


def _warn_of_files(files: list[tuple[Found, list[Recording]]], remarks: defaultdict[str, list[str]]) -> None:
    """Each remark once, and all the damage in one warning."""
    for found, blocks in files:
        for remark in remarks_of(blocks):
            remarks[remark].append(found.name)
    for remark, names in remarks.items():
        log.warning("%s: %s", listed(names), remark)
    if damaged := [(found.name, damage) for found, blocks in files if (damage := damage_of(blocks))]:
        others = listed([name for name, _ in damaged[1:]])
        log.warning("%s: %s%s", *damaged[0], others and f"; `emgbit inspect` shows the like in {others}")


def _runs(blocks: list[Recording]) -> tuple[Run, ...]:
    return tuple(run for block in blocks if block.origin for run in block.origin.runs)


def _cut_by_label(blocks: list[Recording], repetition: str | None) -> list[Take]:
    takes, unlabelled = [], []
    for block in blocks:
        for run in _runs([block]):
            piece = block.cut(run.start - block.frames_before, run.stop - block.frames_before)
            if run.label:
                takes.append([replace(piece, label=run.label, repetition=run.repetition or repetition)])
            else:
                unlabelled.append(piece)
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
        # A long file returns to rest after every movement. Those runs share the movements' repetitions.
        if _runs(take) and totals[label] >= 2 * usual > 2:
            position = position * usual // totals[label]
        recordings += [piece if piece.repetition else replace(piece, repetition=str(position + 1)) for piece in take]
    return recordings
