"""Channels that were dead, clipped or duplicated in a set of recordings."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from emgbit.recordings import InputFormat
from emgbit.recordings.finding import listed
from emgbit.signals import quality
from emgbit.signals.sources import Signal

JUDGED_S = 60  # of each recording
_FRAMES_TO_COMPARE = 200_000
_NEARLY_DEAD = 1 / 30  # of the strongest channel
_UNMOVED = 1.5  # times its own quietest recording


class ChannelFault(NamedTuple):
    finding: str
    remedy: str


def find_channel_faults(signals: Sequence[Signal], input_format: InputFormat) -> Iterator[ChannelFault]:
    """At most one for each channel, which is numbered as in the recordings."""
    envelope, numbers = input_format.envelope, [pick + 1 for pick in input_format.channels]
    takes = [each.codes[: JUDGED_S * input_format.rate] for each in signals]
    labels = np.array([str(each.recording.label) for each in signals])
    activity = np.array(
        [take.mean(axis=0) if envelope else np.diff(take.astype(int), axis=0).std(axis=0) for take in takes]
    )
    # With a gain of its own for each channel, a dead one would look as loud as the rest.
    peaks = activity.max(axis=0) / input_format.gains
    copies = quality.duplicates(np.vstack([take[: _FRAMES_TO_COMPARE // len(takes) + 2] for take in takes]))
    busy = activity.sum(axis=1) >= np.median(activity.sum(axis=1))
    for index, number in enumerate(numbers):
        others = ",".join(str(each) for each in numbers if each != number)
        mend = "Check its lead with emgbit check and record again" + f", or train with --channels {others}" * bool(
            others
        )
        columns = [take[:, index] for take in takes]
        flat = np.array([quality.is_flat(column, envelope) for column in columns]) & busy
        clipped = np.array([quality.clipped_share(column, envelope) > 2 * quality.MOST_CLIPPED for column in columns])
        if all(map(quality.is_flat, columns)):
            held = "" if envelope else ", and a board would stay in its safe state"
            yield ChannelFault(f"Channel {number} is flat in every recording, so it is dead{held}.", f"{mend}.")
        elif flat.any():
            where = listed(list(dict.fromkeys(labels[flat])))
            yield ChannelFault(f"Channel {number} is flat in {flat.sum()} of the recordings ({where}).", f"{mend}.")
        elif index in copies:
            yield ChannelFault(f"Channel {number} duplicates channel {numbers[copies[index]]}.", f"{mend}.")
        elif clipped.any():
            where = listed(list(dict.fromkeys(labels[clipped])))
            yield ChannelFault(f"Channel {number} clips in {where}.", "Lower its amplifier's gain, and record again.")
        elif _is_nearly_dead(activity, peaks, index):
            yield ChannelFault(f"Channel {number} is nearly dead: it hardly responds to any movement.", f"{mend}.")


def _is_nearly_dead(activity: np.ndarray, peaks: np.ndarray, index: int) -> bool:
    rises = activity.max(axis=0) / np.maximum(activity.min(axis=0), 1e-9)
    return bool(peaks[index] < _NEARLY_DEAD * peaks.max() or (rises[index] < _UNMOVED and rises.max() > 3 * _UNMOVED))
