"""What counts as a repetition, and splitting examples by whole ones for cross-validation."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from emgbit.common import log
from emgbit.common.text import listed
from emgbit.recordings import InputFormat, Recording, to_codes
from emgbit.recordings.recording import origin_of
from emgbit.scoring.contractions import pauses
from emgbit.signals.rest import is_named_rest
from emgbit.signals.sources import Signal
from emgbit.signals.takes import Take, whole_takes
from emgbit.training.examples import Examples
from emgbit.training.segmentation import NO_CLASS

_LEVELS_A_SECOND = 20
_STILL = 2  # a label that stays under this many times the quietest level is rest


def independent(recordings: Sequence[Recording], input_format: InputFormat, rest: str | None) -> list[Recording]:
    """The same signal, regrouped so that each repetition of a movement is one contraction.

    The parts of a take are put together. Where the files then show no repetitions, the muscle's pauses do.
    """
    takes, by_label = whole_takes(recordings), defaultdict(list)
    for take in takes:
        by_label[take.recording.label].append(take)
    unsplit = {label: own for label, own in by_label.items() if _is_one(own) or any(t.files > 1 for t in own)}
    if not unsplit:
        return [take.recording for take in takes]
    rests = [label for label in by_label if label == rest or (rest is None and is_named_rest(str(label)))]
    levels = {
        take.recording: _levels(take.recording, input_format)
        for label in {*unsplit, *rests}
        for take in by_label[label]
    }
    resting = min(float(np.quantile(each, 0.1)) for each in levels.values())
    peaks = {label: max(np.quantile(levels[t.recording], 0.9) for t in own) for label, own in unsplit.items()}
    if not rests and min(peaks.values()) < _STILL * resting < max(peaks.values()):
        rests = [min(peaks, key=peaks.__getitem__)]

    edges = {}  # the frames at which to cut each recording
    for label in unsplit.keys() - rests:
        for recording in (take.recording for take in unsplit[label]):
            found = [] if recording.prompt else pauses(levels[recording], resting, _LEVELS_A_SECOND)
            edges[recording] = [level * recording.frames // len(levels[recording]) for level in found]
    counts = {label: sum(len(edges.get(t.recording, ())) + 1 for t in own) for label, own in by_label.items()}
    _warn_of_joined({label: own for label, own in unsplit.items() if label not in rests}, counts)
    most = max((count for label, count in counts.items() if label not in rests), default=1)
    alone = {label for label, own in unsplit.items() if len({take.recording.repetition for take in own}) == 1}
    known = {label: 1 if label in alone else len(own) for label, own in unsplit.items()}
    renumbered = {label for label in unsplit.keys() - rests if counts[label] > known[label]}
    # Rest has no contractions, so it is shared out among those of the movements.
    for label in alone.intersection(rests) if most > 1 else ():
        if renumbered or any(take.files > 1 for take in unsplit[label]):
            renumbered.add(label)
            for recording in (take.recording for take in unsplit[label]):
                parts = min(-(-most // len(unsplit[label])), max(len(levels[recording]) // _LEVELS_A_SECOND * 2, 1))
                edges[recording] = [recording.frames * n // parts for n in range(1, parts)]
    result, seen = [], Counter[str | None]()
    for recording in (take.recording for take in takes):
        for span in pairwise([0, *edges.get(recording, ()), recording.frames]):
            seen[recording.label] += 1
            piece = replace(recording.cut(*span), repetition=str(seen[recording.label]))
            result.append(piece if recording.label in renumbered else recording)
    return result


def _is_one(takes: list[Take]) -> bool:
    """Whether they are one repetition in one file. Arrays that a caller grouped stay together."""
    kinds = {(take.recording.name, take.recording.repetition) for take in takes}
    return len(takes) == 1 or (len(kinds) == 1 and takes[0].recording.origin is not None)


def _levels(recording: Recording, input_format: InputFormat) -> np.ndarray:
    codes, size = to_codes(recording, input_format), input_format.rate // _LEVELS_A_SECOND
    activity, rectified = np.zeros(len(codes), np.float32), input_format.kind.rectified
    for column in codes.T:
        activity += column if rectified else np.abs(np.diff(column.astype(np.int16), prepend=column[0]))
    levels = activity[: max(len(codes) // size, 1) * size].reshape(max(len(codes) // size, 1), -1).mean(axis=1)
    return np.convolve(np.pad(levels, 1, "edge"), np.ones(3) / 3, "valid")


def _warn_of_joined(movements: dict[str | None, list[Take]], contractions: dict[str | None, int]) -> None:
    files = {label: sum(take.files for take in own) for label, own in movements.items()}
    # A long session that is saved in parts may well be cut within a contraction.
    sessions = {label for label, own in movements.items() if len(origin_of(own[0].recording).runs) > 1}
    if joined := [label for label in movements if contractions[label] < files[label] and label not in sessions]:
        example = max(movements[joined[0]], key=lambda take: take.files)
        counts = [
            f"the {files[label]} files of {label} are "
            + ("one contraction" if contractions[label] == 1 else f"{contractions[label]} contractions")
            for label in joined
        ]
        log.warning(
            "%s: %s, so %s; they are not repetitions, and no figure counts them as such; relax between takes",
            example.recording.name,
            example.evidence,
            listed(counts, 3),
        )


def repetition_numbers(signals: Sequence[Signal]) -> np.ndarray:
    """Number each recording's repetition from 0, among its own label's."""
    numbers: dict[tuple[str | None, object], int] = {}
    counts: Counter[str | None] = Counter()
    keys = [
        (signal.recording.label, index if signal.recording.repetition is None else signal.recording.repetition)
        for index, signal in enumerate(signals)
    ]
    for key in dict.fromkeys(keys):
        numbers[key] = counts[key[0]]
        counts[key[0]] += 1
    return np.array([numbers[key] for key in keys])


def held_out(examples: Examples, folds: np.ndarray) -> list[np.ndarray]:
    """A mask of windows for each fold, given each recording's. A class with one fold is always trained on."""
    fold, classes = folds[examples.recording], examples.classes
    used = {number: fold[examples.trainable & (classes == number)] for number in np.unique(classes[examples.trainable])}
    testable = [number for number, own in used.items() if np.ptp(own) and number != NO_CLASS]
    # Rest comes before and after every movement, so it has folds even where no movement does.
    if not examples.release.any() or len(testable) > 1:
        can_leave = np.isin(classes, testable)
        return [can_leave & (fold == number) for number in np.unique(fold[can_leave & examples.scored])]
    return []
