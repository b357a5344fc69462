"""`record`: prompt for each take that the plan still lacks, or for everyday activity."""

import contextlib
from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.link.messages import Decision, Samples
from emgbit.live.prompts import Cue, KeyPressed, Prompter, clipped
from emgbit.live.takes import MOVING_ARM, Slot, Take, Takes
from emgbit.signals import quality
from emgbit.signals.everyday import EVERYDAY, TAKE_S, is_everyday

_REDO, _PAUSE = "r", " "
_REACTION_S = 0.5  # from the cue until the movement counts as held
_BEFORE_S, _AFTER_S = 0.5, 1.5  # of the rest on either side, kept so that training sees the onset and the release
_MOVING_ARM_HOLDS = 3  # the take in which the arm moves lasts this many holds
_LAST_CHANCE_S = 3  # to redo the last take
_TAKING_UP_S = 5  # to get ready for an everyday activity
_MOST_LOST = 0.1  # of a take's frames
_MOST_ATTEMPTS = 3

_Phase = tuple[str | None, Cue, int]  # what is asked for, what is shown, and until which frame


class Recorder:
    def __init__(self, prompter: Prompter, takes: Takes) -> None:
        self._prompter, self._takes = prompter, takes
        self._made: list[Take] = []  # in this sitting, so that redo can go back through them
        self._failures = 0

    def run(self, replace_plan: bool = False) -> None:
        """Returns when no take is missing. Whenever it raises, those made so far are safe on disk."""
        self._takes.remember_plan(replace_plan)
        while (missing := self._takes.missing()) or self._made:
            with self._obeying_keys():
                if not missing:
                    self._rest(None, _LAST_CHANCE_S)
                    return
                self._attempt(missing[0])

    def add_everyday(self, slots: Sequence[Slot]) -> None:
        """Record everyday activities. They are not added to the plan."""
        while (done := len(self._made)) < len(slots):
            self._record_activity(slots[done], f"{done} of {len(slots)} activities done")

    def redo(self, take: Take) -> None:
        """Record a take again. The old one is discarded only once the new one is complete."""
        if is_everyday(take.slot.label):
            self.add_everyday([take.slot])
        while not self._made:
            with self._obeying_keys():
                self._attempt(take.slot)
        self._takes.discard(take)

    @contextlib.contextmanager
    def _obeying_keys(self) -> Iterator[None]:
        try:
            yield
        except KeyPressed as pressed:
            if pressed.key == _PAUSE:
                self._pause()

    def _attempt(self, slot: Slot) -> None:
        self._rest(slot, self._takes.plan.rest - sum(self._margins()))
        self._record(slot)

    def _rest(self, coming: Slot | None, seconds: float) -> None:
        detail = _announcement(coming) if coming else "That was the last one"
        last = self._made[-1].note if self._made else None
        keys = (((_REDO, f"redo {last.label} {last.repetition}"),) if last else ()) + ((_PAUSE, "pause"),)
        try:
            self._prompter.relax(
                Cue("Relax", False, detail, self._progress(), keys, movement=coming.label if coming else None), seconds
            )
        except KeyPressed as pressed:
            if pressed.key == _REDO:
                self._takes.discard(self._made[-1])
                log.info("%s: discarded, to be done again", self._made.pop().path)
            raise

    def _pause(self) -> None:
        with contextlib.suppress(KeyPressed):
            self._prompter.relax(Cue("Paused", progress=self._progress(), keys=((_PAUSE, "go on"),)), np.inf)

    def _margins(self) -> tuple[float, float]:
        """Seconds of the rest before and after a prompt that belong to its take."""
        rest = self._takes.plan.rest
        return min(_BEFORE_S, rest / 4), min(_AFTER_S, rest / 2)

    def _record(self, slot: Slot) -> None:
        plan, connection = self._takes.plan, self._prompter.connection
        keys, progress = ((_REDO, "start it again"), (_PAUSE, "pause")), self._progress()
        detail = f"Hold it: repetition {slot.repetition} of {plan.repetitions}"
        cue = Cue(slot.label, True, detail, progress, keys, movement=slot.label)
        hold = plan.hold
        if slot.repetition == MOVING_ARM:
            cue = Cue("Move your arm", True, "Reach, lift and turn it, with the hand relaxed", progress, keys)
            hold *= _MOVING_ARM_HOLDS
        before, after = self._margins()
        start = connection.frame
        cued, held, released, stop = (
            start + round(seconds * connection.rate) for seconds in accumulate((before, _REACTION_S, hold, after))
        )
        phases = (
            (None, Cue("Get ready", False, _announcement(slot), progress, keys, movement=slot.label), cued),
            (slot.label, cue, released),
            (None, Cue("Relax", False, "", progress, keys), stop),
        )
        self._keep(slot, phases, (held, released), "press r to redo it")

    def _record_activity(self, slot: Slot, progress: str) -> None:
        """Keys are ignored from before the activity until well after it, since the wearer may be typing."""
        prompter, connection = self._prompter, self._prompter.connection
        coming = f"Next: {slot.repetition}, for {TAKE_S} s"
        prompter.relax(Cue("Get ready", False, coming, progress, typing=True), _TAKING_UP_S)
        start = connection.frame
        stop = start + TAKE_S * connection.rate
        cue = Cue(
            slot.repetition, True, "Do it as you always do, and make none of your movements", progress, typing=True
        )
        self._keep(slot, [(EVERYDAY, cue, stop)], (start, stop), "mend that, and make another in its place")
        prompter.end_activity()

    def _keep(self, slot: Slot, phases: Sequence[_Phase], prompt: tuple[int, int], remedy: str) -> None:
        """Write a take, from now to the end of the last phase. `remedy` ends any warning about its signal."""
        prompter, connection = self._prompter, self._prompter.connection
        start, stop = connection.frame, phases[-1][2]
        frames = stop - start
        seen: list[np.ndarray] = []

        def messages() -> Iterator[Samples | Decision]:
            for movement, shown, until in phases:
                prompter.ask(movement)
                yield from prompter.show(shown, (until - connection.frame) / connection.rate)

        def blocks() -> Iterator[Samples]:
            for samples in clipped(messages(), start, stop):
                seen.append(samples.codes)
                yield samples

        take = self._takes.write(slot, blocks(), frames, prompt)
        if take.note.lost_frames > _MOST_LOST * frames:
            self._reject(take, frames)
            return
        self._failures = 0
        self._made.append(take)
        log.info("wrote %s%s", take.path, " (synthetic)" * connection.synthetic)
        for flaw in _flaws(take, np.vstack(seen)):
            log.warning("%s: %s; %s", take.path, flaw, remedy)

    def _reject(self, take: Take, frames: int) -> None:
        self._takes.discard(take)
        self._failures += 1
        if self._failures == _MOST_ATTEMPTS:
            raise EmgbitError(
                f"{self._prompter.connection.name}: {_MOST_ATTEMPTS} takes in a row lost over {100 * _MOST_LOST:.0f} % "
                "of their frames; try another USB cable or port, and run this again"
            )
        log.warning("%s: %d of %d frames were lost, so it is done again", take.path, take.note.lost_frames, frames)

    def _progress(self) -> str:
        total = len(self._takes.plan.slots())
        return f"{total - len(self._takes.missing())} of {total} takes done"


def _announcement(slot: Slot) -> str:
    return "Next: move your arm about, hand relaxed" if slot.repetition == MOVING_ARM else f"Next: {slot.label}"


def _flaws(take: Take, codes: np.ndarray) -> Iterator[str]:
    if take.note.lost_frames:
        yield f"{take.note.lost_frames} frames were lost"
    kind = quality.guess_kind(codes)
    for number, channel in enumerate(codes.T, 1):
        if quality.is_flat(channel, kind):
            yield f"channel {number} is flat, as with a loose lead"
        elif quality.clipped_share(channel, kind) > quality.MOST_CLIPPED:
            yield f"channel {number} clips"
