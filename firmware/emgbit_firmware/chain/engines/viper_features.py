"""From a hop's sums to the layers' outputs, for processors without Thumb. `native.py` lists viper's rules."""

import micropython

from emgbit_firmware.chain import records
from emgbit_shared import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_firmware.chain.engines.viper_types import ptr16, ptr32


@micropython.viper
def slide(registers: ptr32, ring: ptr32, hop_sums: ptr32, sizes: ptr32) -> object:
    count = sizes[records.SIZE_SUM_COUNT]
    oldest = ptr32(int(ring) + 4 * count * sizes[records.SIZE_SLOT])
    while count:
        count -= 1
        registers[count] += hop_sums[count] - oldest[count]
        oldest[count] = hop_sums[count]
    return None


@micropython.viper
def run_steps(steps: ptr32, registers: ptr32, knots: ptr16, sizes: ptr32) -> object:
    wide = sizes[records.SIZE_WIDE]
    at = sizes[records.SIZE_STEPS_AT]
    while at < sizes[records.SIZE_REGISTER_COUNT]:
        operation = steps[layout.STEP_OPERATION]
        if operation == layout.HOPS:
            result = registers[at]
        elif operation == layout.COMBINE:
            result = steps[layout.STEP_C] * registers[steps[layout.STEP_B]]
            result += registers[steps[layout.STEP_A]] + steps[layout.STEP_CONSTANT]
        else:
            first = (registers[steps[layout.STEP_A]] << wide) >> wide
            if operation == layout.MAXIMUM:
                result = (registers[steps[layout.STEP_B]] << wide) >> wide
                if first > result:
                    result = first
            else:
                size = first if first > 0 else 0 - first
                if operation == layout.LOG:
                    size += steps[layout.STEP_CONSTANT]
                whole = 16 if size >> 16 else 0
                if size >> (whole + 8):
                    whole += 8
                if size >> (whole + 4):
                    whole += 4
                if size >> (whole + 2):
                    whole += 2
                if size >> (whole + 1):
                    whole += 1
                size = size >> (whole - 16) if whole > 16 else size << (16 - whole)
                knot = (size >> 10) & 63
                low = knots[knot]
                result = (whole << 12) + low + ((knots[knot + 1] - low) * (size & 1023) >> 10)
                if operation != layout.LOG:
                    result -= ((registers[steps[layout.STEP_B]] + registers[steps[layout.STEP_C]]) << wide) >> (
                        wide + 1
                    )
                    result = ((result + steps[layout.STEP_CONSTANT]) << wide) >> wide
                    if result > steps[layout.STEP_CEILING]:
                        result = steps[layout.STEP_CEILING]
                    if result < 0 or first == 0:
                        result = 0
                    else:
                        whole = result >> 12
                        knot = records.KNOTS_EXP_AT + ((result >> 6) & 63)
                        low = knots[knot]
                        size = low + ((knots[knot + 1] - low) * (result & 63) >> 6)
                        result = size << (whole - 14) if whole > 14 else size >> (14 - whole)
                        if first < 0:
                            result = 0 - result
        registers[at] = result
        at += 1
        steps = ptr32(int(steps) + 4 * layout.STEP_COLUMNS)
    return None


@micropython.viper
def scale(features: ptr32, registers: ptr32, values: ptr16, sizes: ptr32) -> object:
    wide = sizes[records.SIZE_WIDE]
    at = 0
    while at < sizes[records.SIZE_FEATURE_COUNT]:
        value = ((registers[features[layout.FEATURE_REGISTER]] - features[layout.FEATURE_OFFSET]) << wide) >> wide
        span = features[layout.FEATURE_SPAN]
        if value > span:
            value = span
        elif value + span < 0:
            value = 0 - span
        values[at] = (value * features[layout.FEATURE_GAIN] << wide) >> (wide + features[layout.FEATURE_SHIFT])
        at += 1
        features = ptr32(int(features) + 4 * layout.FEATURE_COLUMNS)
    return None


@micropython.viper
def activate(totals: ptr32, values: ptr16, curves: ptr16, layer: ptr32) -> object:
    wide = layer[records.LAYER_WIDE]
    shift = wide + layer[layout.LAYER_SHIFT]
    high = layer[layout.LAYER_LIMIT]
    low = 0 - high
    # The curve's knot at zero; negative if the layer has no curve.
    middle = ((layer[layout.LAYER_CURVE] << wide) >> wide) * layout.CURVE_COLUMNS + layout.CURVE_MIDDLE
    values = ptr16(int(values) + 2 * layer[records.LAYER_OUTPUTS_AT])
    at = layer[layout.LAYER_OUTPUTS]
    while at:
        at -= 1
        value = ((totals[at] + layer[records.LAYER_BIASES + at]) << wide) >> shift
        if value > high:
            value = high
        elif value < low:
            value = low
        if middle > 0:
            knot = middle + (value >> 6)
            start = curves[knot] ^ 0x8000
            value = start - 0x8000 + (((curves[knot + 1] ^ 0x8000) - start) * (value & 63) >> 6)
        values[at] = value
    return None
