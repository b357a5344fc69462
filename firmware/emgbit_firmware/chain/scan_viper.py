"""`scan_plain.scan` in native code."""

import micropython

from emgbit_firmware.chain import records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_firmware.chain.engines.viper_types import ptr16


@micropython.viper
def scan(codes: ptr16, limits: ptr16) -> int:
    index = 0
    channels = limits[records.SCAN_CHANNELS]
    count = limits[records.SCAN_CODES]
    bottom = limits[records.SCAN_BOTTOM]
    top = limits[records.SCAN_TOP]
    found = 0
    for channel in range(channels):
        needed = (limits[records.SCAN_HOP] + 1) >> 1
        index = channel
        while index < count:
            code = codes[index]
            index += channels
            if code >= bottom and code <= top:
                needed -= 1
                if not needed:
                    break
        else:
            found |= 1 << channel
        low = high = codes[channel]
        index = channel
        while index < count:
            code = codes[index]
            index += channels
            if code < low:
                low = code
            if code > high:
                high = code
            if high - low >= limits[records.SCAN_FLAT_RANGE]:
                break
        else:
            if low >= limits[records.SCAN_FLAT_FROM]:
                found |= 256 << channel
    return found
