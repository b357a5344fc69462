"""A recording session on disk: DIR/<label>/<repetition>.csv, a note beside each, and the plan. No take is replaced."""

import contextlib
import itertools
import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.common.files import explaining_os_errors, write_atomically
from emgbit.link.messages import Description, Samples
from emgbit.model import MAX_LABEL_BYTES
from emgbit.recordings import Note, folder_name, note_path
from emgbit.signals.everyday import EVERYDAY, is_everyday
from emgbit.signals.provenance import SYNTHETIC
from emgbit.signals.rest import is_named_rest
from emgbit.signals.synthetic import DEFAULT_MOVEMENTS

_PLAN_FILE = ".emgbit-plan.json"  # hidden, so that `train` passes over it
_LIMITS = {"repetitions": (1, 1000), "hold": (0.5, 600), "rest": (0, 600)}
MOVING_ARM = "arm"  # in place of a repetition's number: the take of rest in which the arm is moved about
ACTIVITIES = ("typing", "writing", "using a phone")  # the everyday ones that are offered
_MOST_ACTIVITY_BYTES = 70  # it names a file, in which an escaped byte takes three


class Slot(NamedTuple):
    label: str
    repetition: str  # or, for EVERYDAY, the activity


class Take(NamedTuple):
    path: Path
    note: Note

    @property
    def slot(self) -> Slot:
        return Slot(self.note.label or "", self.note.repetition or "")


@dataclass(frozen=True)
class Plan:
    movements: tuple[str, ...] = DEFAULT_MOVEMENTS
    repetitions: int = 4
    hold: float = 3.0  # seconds
    rest: float = 3.0

    def __post_init__(self) -> None:
        for name, (low, high) in _LIMITS.items():
            if not low <= getattr(self, name) <= high:
                raise EmgbitError(f"--{name} cannot be {getattr(self, name):g}; give {low} to {high}")
        for label in self.movements:
            if not 0 < len(label.encode(errors="replace")) <= MAX_LABEL_BYTES or self.movements.count(label) > 1:
                raise EmgbitError(
                    f"--movements: {label[:40]!r} is empty, too long or repeated; write them as in rest,grip,open"
                )
            if is_everyday(label):
                raise EmgbitError(f"--movements: {label!r} is no movement; record such activity with --everyday")
            folder_name(label)

    @classmethod
    def for_folder(cls, folder: Path, **choices: Any) -> "Plan":
        """The plan that the folder was begun with, if any, changed by the `choices` that are not None."""
        if folder.exists() and not folder.is_dir():
            raise EmgbitError(f"{folder}: is a file; name a folder for the recordings")
        path, plan = folder / _PLAN_FILE, cls()
        if path.exists():
            try:
                stored = json.loads(path.read_bytes())
                # An older plan may have had a movement of that name.
                movements = tuple(str(label) for label in stored["movements"] if not is_everyday(label))
                plan = cls(movements, int(stored["repetitions"]), float(stored["hold"]), float(stored["rest"]))
            except (EmgbitError, OSError, ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
                raise EmgbitError(f"{path}: the session's plan cannot be read; delete it") from error
        return replace(plan, **{name: value for name, value in choices.items() if value is not None})

    def slots(self) -> list[Slot]:
        """The takes in order: one of each movement in turn, so that fatigue and drift affect all movements alike."""
        held = [Slot(label, str(number + 1)) for number in range(self.repetitions) for label in self.movements]
        return held + [Slot(label, MOVING_ARM) for label in self.movements if is_named_rest(label)][:1]


def good_takes(folder: Path) -> list[Take]:
    """The takes that are complete, and not discarded."""
    return [Take(path, note) for path in sorted(folder.glob("*/*.csv")) if (note := Note.read(path)) and not note.fault]


def everyday_takes(folder: Path) -> list[Take]:
    return [take for take in good_takes(folder) if is_everyday(take.note.label)]


def everyday_slots(folder: Path, activities: Sequence[str]) -> list[Slot]:
    """A new slot for each activity. One that the folder has already gets a number, as in "typing (2)"."""
    taken = {take.slot for take in everyday_takes(folder)}
    slots: list[Slot] = []
    for activity in map(str.strip, activities):
        if not (activity.isprintable() and 0 < len(activity.encode()) <= _MOST_ACTIVITY_BYTES):
            raise EmgbitError(f"--activity: {activity[:40]!r} is empty, too long or not text; use a few words")
        names = itertools.chain([activity], (f"{activity} ({number})" for number in itertools.count(2)))
        slots.append(next(slot for name in names if (slot := Slot(EVERYDAY, name)) not in {*taken, *slots}))
    return slots


def _extended(folder: Path, plan: Plan) -> Plan:
    """The plan that the folder is to remember. New movements are added to its earlier plan, and none is removed."""
    earlier = Plan.for_folder(folder).movements
    if not (folder / _PLAN_FILE).exists() or set(earlier) == set(plan.movements):
        return plan
    if added := [label for label in plan.movements if label not in earlier]:
        log.warning("%s: its plan had no %s, which is added to it", folder, ", ".join(added))
    if omitted := [label for label in earlier if label not in plan.movements]:
        log.warning(
            "%s: its plan also has %s, which is not prompted now but stays in it; --replace-plan takes it out",
            folder,
            ", ".join(omitted),
        )
    return replace(plan, movements=(*earlier, *added))


class Takes:
    def __init__(self, folder: Path, plan: Plan, board: Description) -> None:
        self.folder, self.plan = folder, plan
        self._board = board
        self._header = ",".join(f"ch{channel + 1}" for channel in range(board.channels))
        self._good = dict(good_takes(folder))
        for path, note in self._good.items():
            self._check_alike(path, note)

    def remember_plan(self, replace_plan: bool = False) -> None:
        remembered = self.plan if replace_plan else _extended(self.folder, self.plan)
        write_atomically(self.folder / _PLAN_FILE, json.dumps(asdict(remembered), indent=2).encode())

    def missing(self) -> list[Slot]:
        done = {(note.label, note.repetition) for note in self._good.values()}
        return [slot for slot in self.plan.slots() if slot not in done]

    def write(self, slot: Slot, blocks: Iterable[Samples], frames: int, prompt: tuple[int, int]) -> Take:
        """Put each block on disk as it comes. If `blocks` raises, what came stays, noted as incomplete.

        `prompt` is the board's frame counter at the start and the end of the hold.
        """
        path = self._unused_path(slot)
        note = Note(slot.label, slot.repetition, self._board.rate, board=self._board.board, adc_codes=True)
        note = replace(note, complete=False)
        rows, prompt_rows = 0, np.zeros(2, int)
        with explaining_os_errors(path, "written", "make room, and run this again"), contextlib.ExitStack() as stack:
            stream = None
            for block in blocks:
                if stream is None:
                    note = replace(note, first_counter=block.frame)
                    note.write(path)  # first, so that no crash leaves half a take that looks whole
                    stream = stack.enter_context(path.open("x", encoding="ascii", newline=""))
                    stream.write(self._header + "\n")
                stream.writelines(",".join(map(str, row)) + "\n" for row in block.codes.tolist())
                stream.flush()
                if (lost := block.frame - (note.first_counter or 0) - rows) > note.lost_frames:
                    note = replace(note, lost_frames=lost)
                    note.write(path)
                rows += len(block.codes)
                prompt_rows += np.clip(np.subtract(prompt, block.frame), 0, len(block.codes))
            note = replace(note, lost_frames=frames - rows, complete=stream is not None)
            note = replace(note, prompt_start=int(prompt_rows[0]), prompt_stop=int(prompt_rows[1]))
            if stream:
                os.fsync(stream.fileno())
                note.write(path)
                self._good[path] = note
        return Take(path, note)

    def discard(self, take: Take) -> None:
        """The file stays, and `train` skips it."""
        if self._good.pop(take.path, None):
            replace(take.note, discarded=True).write(take.path)

    def _unused_path(self, slot: Slot) -> Path:
        tails = itertools.chain([""], (f"-{attempt}" for attempt in itertools.count(2)))
        folder, stem = self.folder / folder_name(slot.label), folder_name(slot.repetition)
        paths = (folder / f"{stem}{tail}.csv" for tail in tails)
        return next(path for path in paths if not (os.path.lexists(path) or os.path.lexists(note_path(path))))

    def _check_alike(self, path: Path, note: Note) -> None:
        with path.open("rb") as stream:
            channels = stream.readline(1000).count(b",") + 1
        earlier, now = (
            f"{'synthetic' if board == SYNTHETIC else 'real'} signals, {count} channels at {rate or 0:g} Hz"
            for board, count, rate in (
                (note.board, channels, note.rate),
                (self._board.board, self._board.channels, self._board.rate),
            )
        )
        if earlier != now:
            raise EmgbitError(f"{path}: holds {earlier}, and this board gives {now}; record into another folder")
