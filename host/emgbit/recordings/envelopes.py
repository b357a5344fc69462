"""Telling an envelope sensor's output, which is rectified and smoothed, from raw EMG."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from emgbit.recordings.recording import Recording

_FRAMES_TO_MEASURE = 100_000  # of each recording
_LOWEST_REST, _HIGHEST_REST = -0.1, 3  # times the rise; a raw signal sits far higher than its baseline ever moves
_RISE_OVER_DRIFT = 3  # a DC amplifier can drift as far, but its drift does not come back with each repetition


def are_envelopes(recordings: Sequence[Recording], picks: Sequence[int]) -> bool:
    """Whether the movements lift the channels from near zero, by more than the signal swings about."""
    measured = defaultdict(list)
    for each in recordings:
        if each.frames > 1:
            samples = each.samples[:_FRAMES_TO_MEASURE, picks].astype(float)
            measured[each.label].append((samples.mean(axis=0), np.diff(samples, axis=0).std(axis=0) / np.sqrt(2)))
    if len(measured) < 2:
        return False
    means, swings = np.stack([np.median(rows, axis=0) for rows in measured.values()], axis=1)  # labels x channels
    lowest, rise = means.min(axis=0), np.ptp(means, axis=0)
    drift = np.median([np.std(rows, axis=0)[0] for rows in measured.values()], axis=0)
    near_zero = (lowest > _LOWEST_REST * rise) & (lowest < _HIGHEST_REST * rise)
    lifted = near_zero & (rise > swings.max(axis=0) / 2) & (rise > _RISE_OVER_DRIFT * drift)
    return bool(lifted.any() and 2 * lifted.sum() >= np.count_nonzero(swings.max(axis=0)))
