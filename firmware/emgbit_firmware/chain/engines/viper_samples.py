"""The native engine's inner loops in viper, for processors without Thumb. `native.py` lists viper's rules."""

import micropython

from emgbit_firmware.chain import records
from emgbit_shared import fixed, layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_firmware.chain.engines.viper_types import ptr16, ptr32


@micropython.viper
def age_streams(streams: ptr16, sizes: ptr32) -> object:
    hop = sizes[records.SIZE_HOP]
    stride = sizes[records.SIZE_STRIDE]
    start = 0
    while start < stride * sizes[records.SIZE_STREAM_COUNT]:
        at = start
        start += stride
        while at + hop < start:
            streams[at] = streams[at + hop]
            at += 1
    return None


@micropython.viper
def biquads(section: ptr32, codes: ptr16, streams: ptr16, sizes: ptr32) -> object:
    wide = sizes[records.SIZE_WIDE]
    start = section
    frame = sizes[records.SIZE_STRIDE] - sizes[records.SIZE_HOP]
    code_at = 0
    while frame < sizes[records.SIZE_STRIDE]:
        section = start
        channel = 0
        while channel < sizes[records.SIZE_CHANNELS]:
            x = ((codes[code_at] & 4095) - 2048) << 1
            left = sizes[records.SIZE_BIQUAD_COUNT]
            while left:
                last = (section[records.SECTION_Y1] << wide) >> wide
                before = (section[records.SECTION_Y2] << wide) >> wide
                a1 = section[layout.BIQUAD_A1]
                a2 = section[layout.BIQUAD_A2]
                total = section[layout.BIQUAD_BIAS] + section[layout.BIQUAD_B0] * x
                total += section[layout.BIQUAD_B1] * section[records.SECTION_X1]
                total += section[layout.BIQUAD_B2] * section[records.SECTION_X2]
                total -= a1 * (last >> 14) + a2 * (before >> 14)
                total -= ((a1 * (last & 16383) + a2 * (before & 16383)) << wide) >> (wide + 14)
                section[records.SECTION_X2] = section[records.SECTION_X1]
                section[records.SECTION_X1] = x
                section[records.SECTION_Y2] = last
                section[records.SECTION_Y1] = total
                x = (total << wide) >> (wide + 14)
                section = ptr32(int(section) + 4 * records.SECTION_LENGTH)
                left -= 1
            x = (x + 1) >> 1
            if x > fixed.SAMPLE_LIMIT:
                x = fixed.SAMPLE_LIMIT
            elif x + fixed.SAMPLE_LIMIT < 0:
                x = 0 - fixed.SAMPLE_LIMIT
            streams[channel * sizes[records.SIZE_STRIDE] + frame] = x
            code_at += 1
            channel += 1
        frame += 1
    return None


@micropython.viper
def comb(streams: ptr16, template: ptr16, row: ptr32, sizes: ptr32) -> object:
    length = row[layout.COMB_LENGTH]
    shift = row[layout.COMB_SHIFT]
    at = 0
    for channel in range(sizes[records.SIZE_CHANNELS]):
        end = (channel + 1) * sizes[records.SIZE_STRIDE]
        frame = end - sizes[records.SIZE_HOP]
        at = row[records.COMB_PHASE]
        while frame < end:
            new = (streams[frame] << 3) - template[at]
            new = ((new + 0x8000) & 0xFFFF) - 0x8000  # the difference fits 16 bits, so its sign is restored last
            template[at] += new >> shift
            new = (new - (new >> (shift + 1)) + 4) >> 3
            if new > fixed.SAMPLE_LIMIT:
                new = fixed.SAMPLE_LIMIT
            elif new + fixed.SAMPLE_LIMIT < 0:
                new = 0 - fixed.SAMPLE_LIMIT
            streams[frame] = new
            frame += 1
            at += 1
            if at == length:
                at = 0
        template = ptr16(int(template) + 2 * length)
    row[records.COMB_PHASE] = at
    return None


@micropython.viper
def find_tops(template: ptr16, tops: ptr32, row: ptr32, sizes: ptr32) -> object:
    at = 0
    for channel in range(sizes[records.SIZE_CHANNELS]):
        top = 0
        end = at + row[layout.COMB_LENGTH]
        while at < end:
            if template[at] ^ 0x8000 > top:
                top = template[at] ^ 0x8000
            at += 1
        tops[channel] = top - 0x8000
    return None


@micropython.viper
def mix(tap: ptr32, streams: ptr16, mixes: ptr32, sizes: ptr32) -> object:
    wide = sizes[records.SIZE_WIDE]
    stride = sizes[records.SIZE_STRIDE]
    stream = sizes[records.SIZE_CHANNELS]
    while stream < sizes[records.SIZE_STREAM_COUNT]:
        first = tap
        end = int(tap) + 4 * layout.TAP_COLUMNS * mixes[layout.MIX_TAPS]
        frame = stride - sizes[records.SIZE_HOP]
        while frame < stride:
            total = (1 << mixes[layout.MIX_SHIFT]) >> 1
            tap = first
            while int(tap) != end:
                sample = streams[tap[layout.TAP_STREAM] * stride + frame - tap[layout.TAP_LAG]]
                total += tap[layout.TAP_WEIGHT] * ((sample ^ 0x8000) - 0x8000)
                tap = ptr32(int(tap) + 4 * layout.TAP_COLUMNS)
            total = (total << wide) >> (wide + mixes[layout.MIX_SHIFT])
            if total > fixed.SAMPLE_LIMIT:
                total = fixed.SAMPLE_LIMIT
            elif total + fixed.SAMPLE_LIMIT < 0:
                total = 0 - fixed.SAMPLE_LIMIT
            streams[stream * stride + frame] = total
            frame += 1
        mixes = ptr32(int(mixes) + 4 * layout.MIX_COLUMNS)
        stream += 1
    return None


@micropython.viper
def accumulate(values: ptr16, weights: ptr16, totals: ptr32, layer: ptr32) -> object:
    values = ptr16(int(values) + 2 * layer[layout.LAYER_FIRST])
    weights = ptr16(int(weights) + 2 * layer[records.LAYER_WEIGHTS_AT])
    output = 0
    while output < layer[layout.LAYER_OUTPUTS]:
        total = 0
        at = layer[layout.LAYER_INPUTS]
        if layer[layout.LAYER_METRIC] == layout.DISTANCE:
            while at:
                at -= 1
                gap = (values[at] ^ 0x8000) - (weights[at] ^ 0x8000)
                total += gap * gap
        else:
            while at:
                at -= 1
                total += ((values[at] ^ 0x8000) - 0x8000) * ((weights[at] ^ 0x8000) - 0x8000)
        totals[output] = total
        weights = ptr16(int(weights) + 2 * layer[layout.LAYER_INPUTS])
        output += 1
    return None
