"""One hop's railed and still channels, for runtimes without native code."""

from emgbit_firmware.chain import records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


def scan(codes: "array", limits: "array") -> int:
    """Bit c: more than half of channel c is near a rail. Bit 8 + c: it stays within the flat range."""
    channels, count, hop = limits[records.SCAN_CHANNELS], limits[records.SCAN_CODES], limits[records.SCAN_HOP]
    bottom, top, flat_range = limits[records.SCAN_BOTTOM], limits[records.SCAN_TOP], limits[records.SCAN_FLAT_RANGE]
    found = 0
    for channel in range(channels):
        # Both loops leave as soon as the channel is shown to be healthy.
        needed = (hop + 1) >> 1
        for index in range(channel, count, channels):
            if bottom <= codes[index] <= top:
                needed -= 1
                if not needed:
                    break
        else:
            found |= 1 << channel
        low = high = codes[channel]
        for index in range(channel, count, channels):
            code = codes[index]
            low = code if code < low else low
            high = code if code > high else high
            if high - low >= flat_range:
                break
        else:
            if low >= limits[records.SCAN_FLAT_FROM]:
                found |= 256 << channel
    return found
