"""What a simulated board samples: the synthetic wearer, or recordings. Both do as they are prompted."""

import itertools
import os
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.common.text import listed
from emgbit.model import Model
from emgbit.recordings import Recording, fit_input, to_codes
from emgbit.signals.everyday import EVERYDAY, set_apart
from emgbit.signals.provenance import SYNTHETIC, is_synthetic
from emgbit.signals.sources import labelled_for, labelled_recordings, plain_file, table_options
from emgbit.signals.synthetic import MOVEMENTS, Wearer
from emgbit_shared.layout import MAX_CHANNELS

_REACTION_S = 0.2
_USUAL_EFFORT, _FULL_EFFORT = (0.6, 1.2), 1.5


class ReplayEnded(Exception):
    """An unlabelled recording has been played to its end."""


class Arm:
    """A subclass sets the attributes, and gives `_begin` and `_take`."""

    name: str  # what the board calls itself, and so what is noted beside recordings
    rate: int
    channels: int
    rest: str
    movements: tuple[str, ...]  # empty if it cannot follow prompts
    does_everyday = False  # whether it can also be asked for EVERYDAY

    def __init__(self) -> None:
        self.doing: str | None = None
        self._frame = 0
        self._plan: deque[tuple[int, str, bool]] = deque()  # from which frame, what, and whether at full strength
        self._asked: str | None = None

    def follow(self, movement: str | None) -> None:
        """Make a movement, or with None relax, after a person's reaction time."""
        movement = self.rest if movement is None else movement
        self.check_movements([movement])
        if movement != self._asked:
            self._asked = movement
            self._plan = deque([(self._frame + round(_REACTION_S * self.rate), movement, False)])

    def tense(self, after: float, seconds: float) -> None:
        """Contract as hard as possible. No one movement uses every muscle, so it goes through them all."""
        self.check_movements([self.rest])
        moving = [movement for movement in self.movements if movement != self.rest]
        starts = self._frame + self.rate * np.linspace(after, after + seconds, len(moving), endpoint=False)
        self._asked = None
        self._plan = deque((round(start), each, True) for start, each in zip(starts, moving, strict=True))

    def check_movements(self, movements: Sequence[str]) -> None:
        if not self.movements:
            raise EmgbitError("--replay: a file without labels cannot follow prompts; give a folder of movements")
        known = self.movements + (EVERYDAY,) * self.does_everyday
        if EVERYDAY in movements and EVERYDAY not in known:
            raise EmgbitError(f"--replay: there is no recording of everyday activity; put some in a folder {EVERYDAY}")
        if unknown := [repr(movement) for movement in movements if movement not in known]:
            raise EmgbitError(
                f"--replay: there is no recording of {listed(unknown)}; "
                f"choose from {listed(self.movements, 20)} with --movements"
            )

    def codes(self, frames: int) -> np.ndarray:
        if self._plan and self._plan[0][0] <= self._frame:
            _, self.doing, hard = self._plan.popleft()
            self._begin(self.doing, hard)
        self._frame += frames
        return self._take(frames)

    def _begin(self, movement: str, hard: bool) -> None:
        raise NotImplementedError

    def _take(self, frames: int) -> np.ndarray:
        raise NotImplementedError


class SyntheticArm(Arm):
    """The arm of `emgbit demo`. Other movements get muscle patterns that depend only on the set of their names."""

    does_everyday = True

    def __init__(self, model: Model | None = None, movements: Sequence[str] = ()) -> None:
        super().__init__()
        self.name, self.rest = SYNTHETIC, MOVEMENTS[0]
        self.rate, self.channels = (model.rate, model.channels) if model else (1000, 4)
        extra = {*movements, *(model.labels if model else ())} - {*MOVEMENTS}
        self.movements = (*MOVEMENTS, *sorted(extra))
        mains = (model and model.note("recipe", dict).get("mains")) or 50
        envelope = bool(model and model.tables.envelope)
        self._wearer = Wearer(
            rate=self.rate, channels=self.channels, mains=mains, movements=self.movements, envelope=envelope
        )
        self._random = np.random.default_rng(0)
        self._effort = 1.0
        if model and not model.input_format.takes_codes:
            log.warning("%s: was not trained on the synthetic wearer, so will not know it; try --replay", model.name)

    def _begin(self, movement: str, hard: bool) -> None:
        self._effort = _FULL_EFFORT if hard else self._random.uniform(*_USUAL_EFFORT)

    def _take(self, frames: int) -> np.ndarray:
        return self._wearer.codes(self.doing or self.rest, frames, self._effort)


class RecordedArm(Arm):
    """For each prompt, the next recording of that movement, over and over. One unlabelled file plays once."""

    def __init__(self, path: str | os.PathLike[str], pattern: str | None = None, model: Model | None = None) -> None:
        super().__init__()
        recordings = _read(Path(path), pattern, model)
        if not model and any(each.rate is None or each.channels > MAX_CHANNELS for each in recordings):
            raise EmgbitError(f"{path}: the rate or channels to replay are not known; add --model, trained on the like")
        input_format = model.input_format if model else fit_input(recordings, envelope=None)
        self.name = SYNTHETIC if any(map(is_synthetic, recordings)) else "replay"
        self.rate, self.channels = input_format.rate, len(input_format.channels)
        takes = defaultdict(list)
        recordings, activity = set_apart(recordings, model.labels if model else ())
        for recording in recordings:
            takes[recording.label].append(to_codes(recording, input_format))
        self._left = np.zeros((0, self.channels), np.uint16)
        self._coming: Iterator[np.ndarray] = iter(takes.pop(None, ()))
        self._takes = {str(label): itertools.cycle(each) for label, each in takes.items()}
        self.movements = tuple(self._takes)
        if activity:
            self.does_everyday = True
            self._takes[EVERYDAY] = itertools.cycle([to_codes(each, input_format) for each in activity])
        levels = {str(label): np.median([_level(codes) for codes in each]) for label, each in takes.items()}
        quietest = min(levels, key=lambda label: levels[label], default="")
        self.rest = model.rest if model and model.rest is not None and model.rest in levels else quietest
        if self.movements:
            self._begin(self.rest, False)

    def _begin(self, movement: str, hard: bool) -> None:
        codes = next(self._takes[movement])
        if hard:  # a recording may begin at rest
            codes = codes[len(codes) // 2 :]
        self._left, self._coming = codes[:0], itertools.repeat(codes)

    def _take(self, frames: int) -> np.ndarray:
        while len(self._left) < frames:
            more = next(self._coming, None)
            if more is None:
                raise ReplayEnded
            self._left = np.vstack([self._left, more])
        taken, self._left = self._left[:frames], self._left[frames:]
        return taken


def _read(path: Path, pattern: str | None, model: Model | None) -> list[Recording]:
    if blocks := plain_file(path, pattern, None, table_options(model)):
        return [replace(block, label=None) for block in blocks]
    return labelled_for(model, path, pattern, None) if model else labelled_recordings(path, pattern)


def _level(codes: np.ndarray) -> float:
    """The mean step from one sample to the next, which ignores the offset and slow motion artefacts."""
    return float(np.abs(np.diff(codes[:20_000].astype(float), axis=0, prepend=codes[:1])).mean())
