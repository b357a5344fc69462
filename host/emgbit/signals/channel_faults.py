"""Channels that were dead, clipped or duplicated in a set of recordings."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from emgbit.common.text import listed
from emgbit.recordings import InputFormat
from emgbit.recordings.levels import rows_per_sample
from emgbit.signals import quality
from emgbit.signals.sources import Signal
from emgbit_shared.lead_limits import shows_no_muscle

JUDGED_S = 60  # of each recording
_FRAMES_TO_COMPARE = 200_000
_TAKES_FOR_REPEATS = 24
_MOST_CLIPPED = 2 * quality.MOST_CLIPPED  # it is too late to lower the gain, so only clear clipping is reported
_NEARLY_DEAD = 1 / 30  # of the strongest channel


class Advice(NamedTuple):
    finding: str
    remedy: str


def find_channel_faults(signals: Sequence[Signal], input_format: InputFormat) -> Iterator[Advice]:
    """At most one for each channel, which is numbered as in the recordings."""
    kind, numbers = input_format.kind, [pick + 1 for pick in input_format.channels]
    takes = [each.codes[: JUDGED_S * input_format.rate] for each in signals]
    labels = np.array([str(each.recording.label) for each in signals])
    activity = np.array(
        [take.mean(axis=0) if kind.rectified else np.diff(take.astype(int), axis=0).std(axis=0) for take in takes]
    )
    # With a gain of its own for each channel, a dead one would look as loud as the rest.
    peaks = activity.max(axis=0) / input_format.gains
    copies = quality.duplicates(np.vstack([take[: _FRAMES_TO_COMPARE // len(takes) + 2] for take in takes]))
    busy = activity.sum(axis=1) >= np.median(activity.sum(axis=1))
    # A sample that fills several rows is not piled up at a limit.
    stride = round(np.median([rows_per_sample(take[:, 0]) for take in takes[:_TAKES_FOR_REPEATS]]))
    findings, clipping = {}, set()
    for index, number in enumerate(numbers):
        columns = [take[::stride, index] for take in takes]
        flat = np.array([quality.is_flat(column, kind) for column in columns]) & busy
        clipped = np.array([quality.clipped_share(column, kind) > _MOST_CLIPPED for column in columns])
        if all(map(quality.is_flat, columns)):
            held = "" if kind.rectified else ", and a board would stay in its safe state"
            findings[number] = f"is flat in every recording, so it is dead{held}"
        elif flat.any():
            findings[number] = f"is flat in {flat.sum()} of the recordings ({listed([*dict.fromkeys(labels[flat])])})"
        elif index in copies:
            findings[number] = f"duplicates channel {numbers[copies[index]]}"
        elif clipped.any():
            findings[number] = f"clips in {listed([*dict.fromkeys(labels[clipped])])}"
            clipping.add(number)
        elif _is_nearly_dead(activity, peaks, index):
            findings[number] = "is nearly dead: it hardly responds to any movement"
    # One choice of channels must leave out all that are faulty.
    sound = ",".join(str(number) for number in numbers if number in clipping or number not in findings)
    mend = "Check its lead with emgbit check and record again" + f", or train with --channels {sound}" * bool(sound)
    for number, finding in findings.items():
        remedy = "Lower its amplifier's gain, and record again" if number in clipping else mend
        yield Advice(f"Channel {number} {finding}.", f"{remedy}.")


def _is_nearly_dead(activity: np.ndarray, peaks: np.ndarray, index: int) -> bool:
    rises = 100 * activity.max(axis=0) / np.maximum(activity.min(axis=0), 1e-9)
    return bool(peaks[index] < _NEARLY_DEAD * peaks.max() or shows_no_muscle(rises[index], rises.max()))
