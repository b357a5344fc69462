"""ADC codes through the cascade of biquads, and then the combs."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emgbit.model.tables import Integers
from emgbit_shared.layout import COMB_LENGTH, COMB_SHIFT


def _feed_back_in_python(totals: Integers, a1: int, a2: int) -> None:
    """The one loop that rounding keeps from being vectorised. In place; the first two entries are the past."""
    before, last, *drives = totals.tolist()
    results = []
    for drive in drives:
        before, last = last, drive - ((a1 * last + a2 * before) >> 14)
        results.append(last)
    totals[2:] = results


try:
    from emgbit.reference._feedback import feed_back
except ImportError:  # installed without a C compiler
    feed_back = _feed_back_in_python


class Cascade:
    """Where the firmware splits an accumulator in two to stay within 32 bits, this keeps it whole."""

    def __init__(self, biquads: Integers, channels: int) -> None:
        self._biquads = biquads.tolist()
        self._inputs = np.zeros((len(biquads), channels, 2), np.int64)
        self._accumulators = np.zeros((len(biquads), channels, 2), np.int64)

    def __call__(self, codes: np.ndarray) -> Integers:
        """Frames x channels of codes to channels x frames of samples."""
        signal = 2 * ((codes.T.astype(np.int64, order="C") & 4095) - 2048)
        for index, (b0, b1, b2, a1, a2, bias) in enumerate(self._biquads):
            x = np.hstack([self._inputs[index], signal])
            totals = np.hstack([self._accumulators[index], bias + b0 * x[:, 2:] + b1 * x[:, 1:-1] + b2 * x[:, :-2]])
            for channel in totals:
                feed_back(channel, a1, a2)
            self._inputs[index], self._accumulators[index] = x[:, -2:], totals[:, -2:]
            signal = totals[:, 2:] >> 14
        return np.clip((signal + 1) >> 1, -2047, 2047)


class Combs:
    """Each keeps a template of what repeats every `length` frames (in Q3, oldest first), and subtracts it."""

    def __init__(self, combs: Integers, channels: int) -> None:
        self._shifts = combs[:, COMB_SHIFT].tolist()
        self._templates = [np.zeros((channels, length), np.int64) for length in combs[:, COMB_LENGTH]]
        self._learnt = np.zeros((channels, 0), np.int64)

    def __call__(self, samples: Integers) -> Integers:
        """Channels x frames, in and out."""
        for index, shift in enumerate(self._shifts):
            length, frames = self._templates[index].shape[1], samples.shape[1]
            # Frames x channels, padded to whole periods, so that each period is one contiguous block.
            periods = np.pad(8 * samples.T, ((0, -frames % length), (0, 0))).reshape(-1, length, len(samples))
            learnt = np.empty((len(periods) + 1, *periods.shape[1:]), np.int64)
            learnt[0] = template = self._templates[index].T
            for number, period in enumerate(periods, 1):
                learnt[number] = template = template + ((period - template) >> shift)
            history = learnt.reshape(-1, len(samples))[: length + frames].T
            new = 8 * samples - history[:, :frames]
            samples = np.clip((new - (new >> (shift + 1)) + 4) >> 3, -2047, 2047)
            self._templates[index] = history[:, -length:]
            if not index:
                self._learnt = history
        return samples

    def peaks(self, hops: int, hop: int) -> Integers:
        """Hops x channels: the top of the first template after each hop of the last call."""
        if not self._shifts:
            return np.zeros((hops, len(self._learnt)), np.int64)
        return sliding_window_view(self._learnt, self._templates[0].shape[1], axis=1)[:, hop::hop].max(axis=2).T
