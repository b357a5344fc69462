"""Fisher's discriminants: the directions in which movements differ, scaled so that each varies by 1 along them.

The covariance is normalised to correlations and factored as L L' (Cholesky). The class means are whitened by L,
their span is made orthonormal, and each direction is taken back through L'.
"""

from array import array

from emgbit_shared.fixed import clamp
from emgbit_shared.learning.arithmetic import divide, square_root, zeros

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from emgbit_shared.learning.arithmetic import Dot
    from emgbit_shared.learning.statistics import Statistics

UNIT_BITS = 4  # the projection's outputs are Q4
_LEAST_VARIANCE = 16  # of a feature, in counts
_WHITE_LIMIT = 8191  # Q5; with a Q14 unit vector, 200 such terms stay within 2^31
_MOST_SHIFT = 16
_MOST_WEIGHT = 32767
_MOST_WEIGHT_SUM = 1 << 19  # times features of up to 2^10, and again for the bias, stays within 2^30


class Discriminants:
    """After `fit`, `weights` has a row for each class but rest, whose dot product is shifted by `shift`."""

    def __init__(self, statistics: "Statistics", gain_steps: "array[int]", shrinkage_bits: int, dot: "Dot") -> None:
        """`gain_steps` has a row for each channel: how the features move with a likely change of its gain."""
        self._shrinkage_bits = shrinkage_bits
        self._statistics = statistics
        self._gain_steps = gain_steps
        self._dot = dot
        self._size = statistics.features
        self._spreads = zeros("i", self._size)  # Q4
        self._factor = zeros("h", self._size * (self._size + 1) // 2)  # L in Q13, row by row; each row's length is 1
        self.weights = zeros("h", (len(statistics.counts) - 1) * self._size)
        self.shift = 0

    def fit(self, rest: int) -> "Iterator[None]":
        size, statistics, basis = self._size, self._statistics, self.weights
        for row in range(size):
            self._factor_row(row)
            yield
        firsts = range(0, len(basis), size)
        for first, number in zip(firsts, [each for each in range(len(statistics.counts)) if each != rest]):
            apart = [statistics.mean(number, feature) - statistics.mean(rest, feature) for feature in range(size)]
            basis[first : first + size] = self._orthonormal(self._whitened(apart), first)
            yield
        for first in firsts:
            basis[first : first + size] = self._unwhitened(first)
            yield
        yield from self._scale()

    def _factor_row(self, row: int) -> None:
        size, factor, spreads, steps = self._size, self._factor, self._spreads, self._gain_steps
        covariances = self._statistics.covariances(row)
        for other in range(row):
            covariances[other] -= covariances[other] >> self._shrinkage_bits
        covariances[row] += _LEAST_VARIANCE
        for first in range(0, len(steps), size):
            if steps[first + row]:
                for other in range(row + 1):
                    covariances[other] += steps[first + row] * steps[first + other]
        spreads[row] = square_root(covariances[row] << 8)
        own = row * (row + 1) // 2
        for other in range(row):
            theirs = other * (other + 1) // 2
            correlation = (covariances[other] << 34) // (spreads[row] * spreads[other])  # Q26
            left = correlation - self._dot(factor, own, factor, theirs, other)
            factor[own + other] = clamp(divide(left, factor[theirs + other]), 8192)
        factor[own + row] = square_root(max((1 << 26) - self._dot(factor, own, factor, own, row), 1 << 20))

    def _whitened(self, difference: "list[int]") -> "array[int]":
        """Solves L x = difference / spread, in Q5."""
        white = zeros("h", self._size)
        for row in range(self._size):
            own = row * (row + 1) // 2
            left = (difference[row] << 22) // self._spreads[row] - self._dot(self._factor, own, white, 0, row)
            white[row] = clamp(divide(left, self._factor[own + row]), _WHITE_LIMIT)
        return white

    def _orthonormal(self, vector: "array[int]", known: int) -> "array[int]":
        """The part of `vector` that is at right angles to the directions so far, as a Q14 unit vector."""
        size, basis = self._size, self.weights
        left = [part << 8 for part in vector]
        for first in range(0, known, size):
            along = self._dot(basis, first, vector, 0, size) >> 14
            for at in range(size):
                left[at] -= along * basis[first + at] >> 6
        length = square_root(sum(part * part for part in left))
        return array("h", [clamp(divide(part << 14, length), 16384) for part in left])

    def _unwhitened(self, first: int) -> "array[int]":
        """Solves L' x = direction, in Q11."""
        size, factor = self._size, self._factor
        solved, column = zeros("h", size), zeros("h", size)
        for row in range(size - 1, -1, -1):
            at = row * (row + 3) // 2  # on the diagonal
            diagonal = factor[at]
            for below in range(row + 1, size):
                at += below
                column[below] = factor[at] >> 2  # a column may be longer than 1
            left = (self.weights[first + row] << 8) - self._dot(column, row + 1, solved, row + 1, size - row - 1)
            solved[row] = clamp(divide(left << 2, diagonal), 8191)
        return solved

    def _scale(self) -> "Iterator[None]":
        """Divide by the spreads, and keep as many bits as int16 and the layer's 31-bit total have room for."""
        size, weights, spreads = self._size, self.weights, self._spreads
        bits = _MOST_SHIFT + UNIT_BITS + 4 - 11

        def scaled(first: int) -> "list[int]":
            return [divide(weights[first + at] << bits, spreads[at]) for at in range(size)]

        drop = 0
        for first in range(0, len(weights), size):
            sizes = [abs(weight) for weight in scaled(first)]
            while max(sizes) >> drop >= _MOST_WEIGHT or (sum(sizes) >> drop) + size >= _MOST_WEIGHT_SUM:
                drop += 1
            yield
        for first in range(0, len(weights), size):
            weights[first : first + size] = array("h", [divide(weight, 1 << drop) for weight in scaled(first)])
            yield
        self.shift = _MOST_SHIFT - drop
