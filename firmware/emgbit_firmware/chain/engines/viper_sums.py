"""Every sum over a hop, in viper. `native.py` lists viper's rules."""

import micropython

from emgbit_firmware.chain import records
from emgbit_shared import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_firmware.chain.engines.viper_types import ptr16, ptr32


@micropython.viper
def add_up(streams: ptr16, sums: ptr32, hop_sums: ptr32, sizes: ptr32) -> object:
    """Compute the sums whose operation code is SIZE_FIRST_VIPER_SUM or more."""
    hop = sizes[records.SIZE_HOP]
    stride = sizes[records.SIZE_STRIDE]
    row = 0
    while row < sizes[records.SIZE_SUM_ROWS]:
        operation = sums[layout.SUM_OPERATION]
        if operation >= sizes[records.SIZE_FIRST_VIPER_SUM]:
            now = ptr16(int(streams) + 2 * ((sums[layout.SUM_A] + 1) * stride - hop))
            then = ptr16(int(streams) + 2 * ((sums[layout.SUM_B] + 1) * stride - hop - sums[layout.SUM_LAG]))
            parameter = sums[layout.SUM_PARAMETER]
            total = 0
            at = hop
            if operation == layout.PRODUCT:
                while at:
                    at -= 1
                    total += ((now[at] ^ 0x8000) - 0x8000) * ((then[at] ^ 0x8000) - 0x8000)
                total >>= parameter
            while at:
                at -= 1
                x = (now[at] ^ 0x8000) - 0x8000
                if operation == layout.ABSOLUTE:
                    total += x if x > 0 else 0 - x
                elif operation == layout.CROSSINGS:
                    y = (then[at] ^ 0x8000) - 0x8000
                    if x ^ y < 0 and (x - y >= parameter or y - x >= parameter):
                        total += 1
                elif operation == layout.ABOVE:
                    if x > parameter or x + parameter < 0:
                        total += 1
                elif operation == layout.TURNS:
                    if x * ((then[at] ^ 0x8000) - 0x8000) + parameter <= 0:
                        total += 1
                else:
                    total += x
            hop_sums[row] = total
        sums = ptr32(int(sums) + 4 * layout.SUM_COLUMNS)
        row += 1
    return None
