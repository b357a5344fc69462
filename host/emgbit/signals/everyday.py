"""Recordings of everyday activity, in which the hand must not move. They are no movement of a model's."""

import os
import zlib
from collections.abc import Sequence
from pathlib import Path

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.recordings import Recording
from emgbit.signals.sources import Signal
from emgbit_shared.learning.take import EVERYDAY_HOPS, HOPS_A_SECOND

EVERYDAY = "everyday"
TAKE_S = EVERYDAY_HOPS // HOPS_A_SECOND  # that `record`, the studio and a board ask for
_SHORTEST_S = 2


def is_everyday(label: object) -> bool:
    return str(label).lower() == EVERYDAY


def set_apart(
    recordings: Sequence[Recording], movements: Sequence[str] = ()
) -> tuple[list[Recording], list[Recording]]:
    """The others, and those of everyday activity. An older model may have that name among its `movements`."""
    everyday = [each for each in recordings if is_everyday(each.label) and each.label not in movements]
    return [each for each in recordings if each not in everyday], everyday


def check_folder(source: object, recordings: Sequence[Recording]) -> None:
    """Refuse an everyday folder with no recording, since its owner would believe that the model was taught by it."""
    if isinstance(source, str | os.PathLike) and not any(is_everyday(each.label) for each in recordings):
        for folder in filter(lambda path: is_everyday(path.name) and path.is_dir(), Path(source).glob("*")):
            raise EmgbitError(f"{folder}: holds no recording; add some with `emgbit record --everyday`, or remove it")


def long_enough(signals: Sequence[Signal], rate: int) -> list[Signal]:
    usable = [each for each in signals if len(each.codes) >= _SHORTEST_S * rate]
    if signals and not usable:
        raise EmgbitError(f"{signals[0].recording.name}: is under {_SHORTEST_S} s; record {TAKE_S} s of each activity")
    for each in signals:
        if each not in usable:
            log.warning("%s: under %d s of activity, so not used", each.recording.place(), _SHORTEST_S)
    return usable


def fingerprint(signal: Signal) -> int:
    """A model keeps these, to recognise the activity that it was taught."""
    return zlib.crc32(signal.codes.tobytes())
