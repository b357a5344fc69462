"""The filters of `--filter-order 1`, whose taps let them take less bytecode than `PlainEngine.biquad`.

Each rounds its output straight into a stream, as `PlainEngine.filter_channel` does.
"""

from array import array

from emgbit_firmware.chain import records
from emgbit_shared import fixed, layout
from emgbit_shared.fixed import clamp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence


def is_band(biquads: "Sequence[int]") -> bool:
    """Whether there is one, with the taps g, 0, -g."""
    if len(biquads) != layout.BIQUAD_COLUMNS:
        return False
    return biquads[layout.BIQUAD_B1] == 0 and biquads[layout.BIQUAD_B2] == -biquads[layout.BIQUAD_B0]


def band_pass(sections: "array[int]", band: int, signal: "Iterable[int]", stream: memoryview) -> None:
    """x goes in and y comes out; e is the fraction of y. `band` is where the section's record starts."""
    x = t = at = 0  # a function's first 16 locals are quicker to reach, so the busiest come first
    x1, x2, y1, y2 = sections[band + records.SECTION_X1 : band + records.SECTION_LENGTH]
    y1, e1, y2, e2 = y1 >> 14, y1 & 16383, y2 >> 14, y2 & 16383
    g, _, _, a1, a2, bias = sections[band : band + layout.BIQUAD_COLUMNS]
    for x in signal:
        t = bias + g * (x - x2) - a1 * y1 - a2 * y2 - ((a1 * e1 + a2 * e2) >> 14)
        x2 = x1
        x1 = x
        y2 = y1
        y1 = t >> 14
        e2 = e1
        e1 = t & 16383
        t = (y1 + 1) >> 1
        stream[at] = t if -fixed.SAMPLE_LIMIT <= t <= fixed.SAMPLE_LIMIT else clamp(t, fixed.SAMPLE_LIMIT)
        at += 1
    state = array("i", (x1, x2, (y1 << 14) + e1, (y2 << 14) + e2))
    sections[band + records.SECTION_X1 : band + records.SECTION_LENGTH] = state


def is_band_and_notch(biquads: "Sequence[int]") -> bool:
    """Whether there are two, with the taps g, 0, -g and h0, h1, h0."""
    if len(biquads) != 2 * layout.BIQUAD_COLUMNS:
        return False
    band, notch = biquads[: layout.BIQUAD_COLUMNS], biquads[layout.BIQUAD_COLUMNS :]
    return is_band(band) and notch[layout.BIQUAD_B2] == notch[layout.BIQUAD_B0]


def band_and_notch(sections: "array[int]", band: int, signal: "Iterable[int]", stream: memoryview) -> None:
    """x goes in, y lies between the sections and z comes out; e and f are the fractions of y and z.

    `band` is where the first section's record starts.
    """
    x = y = t = at = 0  # a function's first 16 locals are quicker to reach, so the busiest come first
    x1, x2, y1, y2 = sections[band + records.SECTION_X1 : band + records.SECTION_LENGTH]
    y1, e1, y2, e2 = y1 >> 14, y1 & 16383, y2 >> 14, y2 & 16383
    z1, z2 = sections[band + records.SECTION_LENGTH + records.SECTION_Y1 : band + 2 * records.SECTION_LENGTH]
    z1, f1, z2, f2 = z1 >> 14, z1 & 16383, z2 >> 14, z2 & 16383
    notch, end = band + records.SECTION_LENGTH, band + 2 * records.SECTION_LENGTH
    g, _, _, a1, a2, band_bias = sections[band : band + layout.BIQUAD_COLUMNS]
    h0, h1, _, c1, c2, notch_bias = sections[notch : notch + layout.BIQUAD_COLUMNS]
    for x in signal:
        t = band_bias + g * (x - x2) - a1 * y1 - a2 * y2 - ((a1 * e1 + a2 * e2) >> 14)
        x2 = x1
        x1 = x
        e2 = e1
        e1 = t & 16383
        y = t >> 14
        t = notch_bias + h0 * (y + y2) + h1 * y1 - c1 * z1 - c2 * z2 - ((c1 * f1 + c2 * f2) >> 14)
        y2 = y1
        y1 = y
        f2 = f1
        f1 = t & 16383
        z2 = z1
        z1 = t >> 14
        t = (z1 + 1) >> 1
        stream[at] = t if -fixed.SAMPLE_LIMIT <= t <= fixed.SAMPLE_LIMIT else clamp(t, fixed.SAMPLE_LIMIT)
        at += 1
    sections[band + records.SECTION_X1 : notch] = array("i", (x1, x2, (y1 << 14) + e1, (y2 << 14) + e2))
    sections[notch + records.SECTION_X1 : end] = array("i", (y1, y2, (z1 << 14) + f1, (z2 << 14) + f2))
