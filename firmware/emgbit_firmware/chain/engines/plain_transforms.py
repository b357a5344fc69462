"""Features of a whole window, in plain Python. Frequencies are in 4096ths of the sampling rate."""

from emgbit_shared import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from emgbit_shared.parsed import ParsedModel

_ORDER = layout.MINIMUM_NORM_ORDER  # of the autocorrelation matrix
_SWEEPS = 4
_LEAST_PEAK = 1024  # codes; a weak signal is scaled up to this, and so gets the precision of a strong one
_MOST_ENERGY = 4096  # the eigenvalues are at most 8 times this, and so fit 15 bits


def transform(model: "ParsedModel", operation: int, parameter: int, window: "list[int]") -> "list[int]":
    if operation == layout.WAVELET:
        return _wavelet(window, parameter, model.wavelet)
    peak = max(abs(x) for x in window)
    gain = 0
    while peak and peak << gain < _LEAST_PEAK:
        gain += 1
    window = [x << gain for x in window]
    if operation == layout.SPECTRUM:
        return _spectrum([x * taper >> 11 for x, taper in zip(window, model.taper)], parameter, model.sine)
    return [_minimum_norm(window, model.sine)]


def _rotate(x: int, y: int, angle: int, sine: "Sequence[int]") -> "tuple[int, int]":
    """Rotate (x, y) by `angle` 1024ths of a circle."""
    cos, sin = sine[(angle + 256) & 1023], sine[angle & 1023]  # Q14
    return (x * cos - y * sin + 8192) >> 14, (x * sin + y * cos + 8192) >> 14


def _spectrum(tapered: "list[int]", bits: int, sine: "Sequence[int]") -> "list[int]":
    """Mean and peak frequency, from an FFT that halves at each stage so that values stay within 2^14."""
    size = 1 << bits
    real, imaginary = [0] * size, [0] * size
    for at, x in enumerate(tapered):
        real[sum(((at >> bit) & 1) << (bits - 1 - bit) for bit in range(bits))] = x
    for stage in range(bits):
        half = 1 << stage
        for low in range(size):
            if not low & half:
                high = low + half
                x, y = _rotate(real[high], imaginary[high], -(low & (half - 1)) * (512 >> stage), sine)
                real[low], real[high] = (real[low] + x + 1) >> 1, (real[low] - x + 1) >> 1
                imaginary[low], imaginary[high] = (imaginary[low] + y + 1) >> 1, (imaginary[low] - y + 1) >> 1
    power = [real[at] * real[at] + imaginary[at] * imaginary[at] for at in range(size // 2 + 1)]
    total, drop = sum(power), 0
    while total >> drop >= 1 << 20:
        drop += 1
    moment = sum(at * (part >> drop) for at, part in enumerate(power))
    mean = moment // max(1, sum(part >> drop for part in power) << bits >> 12)
    return [min(mean, 2048), power.index(max(power)) << (12 - bits)]


def _minimum_norm(window: "list[int]", sine: "Sequence[int]") -> int:
    lags = [sum(window[at] * window[at - lag] >> 2 for at in range(lag, len(window))) for lag in range(_ORDER)]
    drop = 0
    while lags[0] >> drop >= _MOST_ENERGY:
        drop += 1
    matrix = [[lags[abs(row - column)] >> drop for column in range(_ORDER)] for row in range(_ORDER)]
    vectors = _diagonalise(matrix, sine)
    strengths = [matrix[at][at] for at in range(_ORDER)]
    first = strengths.index(max(strengths))
    strengths[first] = -1 << 20
    second = strengths.index(max(strengths))
    # The first unit vector less its part in the signal subspace, in Q12: scale does not move the peak.
    head = vectors[0]
    least = [-((row[first] * head[first] + row[second] * head[second]) >> 16) for row in vectors]
    least[0] += 4096
    response = []
    for angle in range(0, 513, 4):
        x = sum(tap * sine[(angle * at + 256) & 1023] for at, tap in enumerate(least)) >> 14
        y = sum(tap * sine[(angle * at) & 1023] for at, tap in enumerate(least)) >> 14
        response.append(x * x + y * y)
    return response.index(min(response)) << 4


def _diagonalise(matrix: "list[list[int]]", sine: "Sequence[int]") -> "list[list[int]]":
    """Jacobi's method, in place. Returns the eigenvectors as Q14 columns."""
    vectors = [[16384 * (row == column) for column in range(_ORDER)] for row in range(_ORDER)]
    for _ in range(_SWEEPS):
        for p in range(_ORDER):
            for q in range(p + 1, _ORDER):
                angle = _jacobi_angle(2 * matrix[p][q], matrix[q][q] - matrix[p][p], sine)
                for row in matrix + vectors:
                    row[p], row[q] = _rotate(row[p], row[q], angle, sine)
                for at in range(_ORDER):
                    matrix[p][at], matrix[q][at] = _rotate(matrix[p][at], matrix[q][at], angle, sine)
    return vectors


def _jacobi_angle(rise: int, run: int, sine: "Sequence[int]") -> int:
    """Half the arctangent of rise / run, by bisection."""
    angle = 0
    for step in (64, 32, 16, 8, 4, 2, 1):
        doubled = 2 * (angle + step) - 1  # the midpoint to the step below, so that the result is rounded
        if abs(run) * sine[doubled] < abs(rise) * sine[doubled + 256]:
            angle += step
    return angle if (rise < 0) == (run < 0) else -angle


def _wavelet(window: "list[int]", levels: int, taps: "Sequence[int]") -> "list[int]":
    """A periodic four-tap decomposition in Q1, with Q13 taps."""
    h0, h1, h2, h3 = taps
    smooth = [x << 1 for x in window]
    energies = []
    strongest = scale = position = 0
    for level in range(1, levels + 1):
        size = len(smooth)
        coarser = []
        energy = 0
        for at in range(0, size, 2):
            a, b, c, d = smooth[at], smooth[at + 1], smooth[(at + 2) % size], smooth[(at + 3) % size]
            coarser.append((h0 * a + h1 * b + h2 * c + h3 * d + 4096) >> 13)
            detail = (h3 * a - h2 * b + h1 * c - h0 * d + 4096) >> 13
            energy += (detail * detail + 8) >> 4
            if abs(detail) > strongest:
                strongest, scale, position = abs(detail), level, at << (level - 1)
        energies.append(energy)
        smooth = coarser
    return energies + [sum((x * x + 8) >> 4 for x in smooth), scale, position]
