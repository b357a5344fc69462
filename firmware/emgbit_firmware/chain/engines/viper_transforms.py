"""`plain_transforms.py` in viper, with no allocation. `native.py` lists viper's rules."""

import micropython
from micropython import const

from emgbit_firmware.chain.engines.base import zeros
from emgbit_shared import layout
from emgbit_shared.parsed import rows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from emgbit_firmware.chain.engines.viper_types import ptr16, ptr32
    from emgbit_shared.parsed import ParsedModel

# Work values are stored plus this, so that they load the same on a 64-bit host.
_OFFSET = const(0x1000000)
_VECTORS = const(64)  # in `work`, after the 8 x 8 matrix
_NOISE_VECTOR = const(128)  # after the eigenvectors: the one of minimum norm


class Transforms:
    def __init__(self, model: "ParsedModel") -> None:
        self.model = model
        self.window = zeros("i", model.window + 2)
        size = _NOISE_VECTOR + 8
        self.rows = [tuple(row) for row in rows(model.transforms, layout.TRANSFORM_COLUMNS)]
        for operation, _, parameter in self.rows:
            if operation == layout.SPECTRUM:
                size = max(size, 2 << parameter)
        self.work = zeros("i", size)

    def run(self, streams: "array[int]", registers: "array[int]", window: "array[int]", work: "array[int]") -> None:
        """The last two are this object's own, so that it is called as the kernels are."""
        model = self.model
        size = model.window
        register = model.sum_count
        for operation, stream, parameter in self.rows:
            _load(streams, window, (stream + 1) * model.stride - size, size, operation != layout.WAVELET)
            if operation == layout.SPECTRUM:
                _fft(work, model.sine, window, size, model.taper, parameter)
                _frequencies(work, parameter, registers, register)
            elif operation == layout.MINIMUM_NORM:
                _autocorrelate(window, work, size)
                _diagonalise(work, model.sine)
                registers[register] = _least_response(work, model.sine)
            else:
                _wavelet(window, model.wavelet, size, parameter, registers, register)
            register += layout.transform_outputs(operation, parameter)


@micropython.viper
def _load(streams: ptr16, window: ptr32, start: int, size: int, normalise: bool) -> object:
    gain = 1
    if normalise:
        peak = 0
        for at in range(size):
            x = (streams[start + at] ^ 0x8000) - 0x8000
            peak |= x if x > 0 else 0 - x
        gain = 0
        while peak and peak << gain < 1024:
            gain += 1
    for at in range(size):
        window[at] = (((streams[start + at] ^ 0x8000) - 0x8000) << gain) + _OFFSET
    return None


@micropython.viper
def _fft(work: ptr32, sine: ptr16, window: ptr32, count: int, taper: ptr16, bits: int) -> object:
    """Leaves real and imaginary parts in turn."""
    end = 2 << bits
    for at in range(end):
        work[at] = _OFFSET
    mirror = 0
    for at in range(count):
        work[mirror] = ((window[at] - _OFFSET) * taper[at] >> 11) + _OFFSET
        bit = end >> 1
        while mirror & bit:
            mirror ^= bit
            bit >>= 1
        mirror |= bit
    for stage in range(bits):
        half = 2 << stage
        for phase in range(1 << stage):
            angle = 0 - phase * (512 >> stage)
            cos = (sine[(angle + 256) & 1023] ^ 0x8000) - 0x8000
            sin = (sine[angle & 1023] ^ 0x8000) - 0x8000
            low = 2 * phase
            while low < end:
                high = low + half
                real = work[high] - _OFFSET
                imaginary = work[high + 1] - _OFFSET
                x = (real * cos - imaginary * sin + 8192) >> 14
                y = (real * sin + imaginary * cos + 8192) >> 14
                real = work[low] + (_OFFSET + 1)
                imaginary = work[low + 1] + (_OFFSET + 1)
                work[low] = (real + x) >> 1
                work[low + 1] = (imaginary + y) >> 1
                work[high] = (real - x) >> 1
                work[high + 1] = (imaginary - y) >> 1
                low = high + half
    return None


@micropython.viper
def _frequencies(work: ptr32, bits: int, registers: ptr32, register: int) -> object:
    bins = (1 << (bits - 1)) + 1
    total = peak = 0
    for at in range(bins):
        real = work[2 * at] - _OFFSET
        imaginary = work[2 * at + 1] - _OFFSET
        work[at] = real * real + imaginary * imaginary
        total += work[at]
        if work[at] > work[peak]:
            peak = at
    drop = 0
    while total >> drop >= 0x100000:
        drop += 1
    total = moment = 0
    for at in range(bins):
        total += work[at] >> drop
        moment += at * (work[at] >> drop)
    total = total << bits >> 12
    mean = moment // (total if total > 1 else 1)
    registers[register] = mean if mean < 2048 else 2048
    registers[register + 1] = peak << (12 - bits)
    return None


@micropython.viper
def _autocorrelate(window: ptr32, work: ptr32, size: int) -> object:
    drop = 0
    for lag in range(8):
        total = 0
        at = lag
        while at < size:
            total += (window[at] - _OFFSET) * (window[at - lag] - _OFFSET) >> 2
            at += 1
        while lag == 0 and total >> drop >= 4096:
            drop += 1
        for at in range(8 - lag):
            work[9 * at + lag] = (total >> drop) + _OFFSET
            work[9 * at + 8 * lag] = (total >> drop) + _OFFSET
    for at in range(64):
        work[_VECTORS + at] = _OFFSET + 16384 if at >> 3 == at & 7 else _OFFSET
    return None


@micropython.viper
def _diagonalise(work: ptr32, sine: ptr16) -> object:
    for visit in range(4 * 64):  # four sweeps of the upper triangle
        p = (visit >> 3) & 7
        q = visit & 7
        if q <= p:
            continue
        rise = 2 * (work[8 * p + q] - _OFFSET)
        run = work[9 * q] - work[9 * p]
        opposed = rise ^ run < 0
        rise = rise if rise > 0 else 0 - rise
        run = run if run > 0 else 0 - run
        angle = 0
        step = 64
        while step:
            doubled = 2 * (angle + step) - 1
            if run * sine[doubled] < rise * sine[doubled + 256]:
                angle += step
            step >>= 1
        if angle == 0:
            continue
        cos = sine[angle + 256]
        sin = 0 - sine[angle] if opposed else sine[angle]
        for pair in range(24):  # columns p and q of the matrix and the vectors, then rows p and q of the matrix
            first = 8 * pair + p if pair < 16 else 8 * p + pair - 16
            second = 8 * pair + q if pair < 16 else 8 * q + pair - 16
            x = work[first] - _OFFSET
            y = work[second] - _OFFSET
            work[first] = ((x * cos - y * sin + 8192) >> 14) + _OFFSET
            work[second] = ((x * sin + y * cos + 8192) >> 14) + _OFFSET
    return None


@micropython.viper
def _least_response(work: ptr32, sine: ptr16) -> int:
    first = 0
    for at in range(8):
        if work[9 * at] > work[9 * first]:
            first = at
    second = 0 if first else 1
    for at in range(8):
        if at != first and work[9 * at] > work[9 * second]:
            second = at
    for at in range(8):
        inside = (work[_VECTORS + 8 * at + first] - _OFFSET) * (work[_VECTORS + first] - _OFFSET)
        inside += (work[_VECTORS + 8 * at + second] - _OFFSET) * (work[_VECTORS + second] - _OFFSET)
        work[_NOISE_VECTOR + at] = _OFFSET - (inside >> 16)
    work[_NOISE_VECTOR] += 4096
    best = least = 0
    for point in range(129):
        x = y = 0
        for at in range(8):
            tap = work[_NOISE_VECTOR + at] - _OFFSET
            x += tap * ((sine[(4 * point * at + 256) & 1023] ^ 0x8000) - 0x8000)
            y += tap * ((sine[(4 * point * at) & 1023] ^ 0x8000) - 0x8000)
        response = (x >> 14) * (x >> 14) + (y >> 14) * (y >> 14)
        if point == 0 or response < least:
            best = point
            least = response
    return best << 4


@micropython.viper
def _wavelet(window: ptr32, taps: ptr16, size: int, levels: int, registers: ptr32, register: int) -> object:
    h0 = (taps[0] ^ 0x8000) - 0x8000
    h1 = (taps[1] ^ 0x8000) - 0x8000
    h2 = (taps[2] ^ 0x8000) - 0x8000
    h3 = (taps[3] ^ 0x8000) - 0x8000
    strongest = scale = position = 0
    for level in range(levels):
        window[size] = window[0]  # the signal repeats, and its start is about to be overwritten
        window[size + 1] = window[1]
        size >>= 1
        energy = 0
        for at in range(size):
            a = window[2 * at] - _OFFSET
            b = window[2 * at + 1] - _OFFSET
            c = window[2 * at + 2] - _OFFSET
            d = window[2 * at + 3] - _OFFSET
            window[at] = ((h0 * a + h1 * b + h2 * c + h3 * d + 4096) >> 13) + _OFFSET
            detail = (h3 * a - h2 * b + h1 * c - h0 * d + 4096) >> 13
            energy += (detail * detail + 8) >> 4
            if detail > strongest or detail + strongest < 0:
                strongest = detail if detail > 0 else 0 - detail
                scale = level + 1
                position = at << scale
        registers[register + level] = energy
    energy = 0
    for at in range(size):
        energy += ((window[at] - _OFFSET) * (window[at] - _OFFSET) + 8) >> 4
    registers[register + levels] = energy
    registers[register + levels + 1] = scale
    registers[register + levels + 2] = position
    return None
