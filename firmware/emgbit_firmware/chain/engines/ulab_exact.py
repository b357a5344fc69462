"""Exact 32-bit sums from ulab, whose integers have 16 bits and whose floats round.

Each sum is made twice. In int16 it wraps, which leaves its low 16 bits right. In floats, or with its terms cut
short, it is near. One integer alone has those low bits and lies within 2^15 of that estimate.
"""

from ulab import numpy as np

from emgbit_firmware.chain.engines.base import zeros
from emgbit_shared.fixed import SAMPLE_LIMIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Any

# For terms whose sizes add up to under 2^31, as the host proves of a layer. Rounding the products costs 2^7 in all,
# each addition at most 2^7, and CircuitPython's dropping two bits of the result under 2^10: under 2^15 together.
MOST_TERMS = 240


def unwrap(wrapped: "Sequence[int]", estimates: "Iterable[float]") -> "list[int]":
    """Each estimate must be off by less than 2^15."""
    totals = list(wrapped)
    at = 0
    for estimate in estimates:  # `zip` would leave a tuple for each
        lowest = int(estimate) - 32768
        totals[at] = lowest + ((totals[at] - lowest) & 65535)
        at += 1
    return totals


def row_sums(matrix: "Any") -> "Any":
    """In the matrix's own type, so they wrap. Without an axis, ulab would go through a running mean."""
    return np.sum(matrix, axis=1)


def shorts(values: "Sequence[int]") -> "Any":
    """An int16 column. A bare int would be converted at each use, to a type that depends on its size."""
    return np.array(values, dtype=np.int16).reshape((len(values), 1))


def view(buffer: "Any", rows: int, columns: int, start: int = 0) -> "Any":
    """An int16 matrix that shares its memory with part of an array("h")."""
    return np.frombuffer(buffer, dtype=np.int16, count=rows * columns, offset=2 * start).reshape((rows, columns))


_BOTTOM, _TOP = shorts([-SAMPLE_LIMIT]), shorts([SAMPLE_LIMIT])


class Stack:
    """Stretches of the streams as the rows of one matrix, since a call to ulab costs as much as 200 elements."""

    def __init__(self, stretches: "list[memoryview]") -> None:
        hop = len(stretches[0])
        samples = memoryview(zeros("h", len(stretches) * hop))
        self.matrix = view(samples, len(stretches), hop)
        self.samples = samples
        self._copies = [(samples[row * hop : (row + 1) * hop], each) for row, each in enumerate(stretches)]

    def gather(self) -> "Any":
        for row, stretch in self._copies:
            row[:] = stretch
        return self.matrix

    def scatter(self, matrix: "Any") -> None:
        """Saturate an int16 matrix, which may be this one, and copy it to the stretches."""
        if np.max(matrix) > SAMPLE_LIMIT or np.min(matrix) < -SAMPLE_LIMIT:  # looking leaves no garbage
            matrix = np.maximum(np.minimum(matrix, _TOP), _BOTTOM)
        if matrix is not self.matrix:
            self.samples[:] = memoryview(matrix)
        for row, stretch in self._copies:
            stretch[:] = row
