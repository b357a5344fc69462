"""Fixed-point helpers. Every right shift floors; docs/arithmetic.md gives the formats."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

MID_CODE, TOP_CODE = 2048, 4095  # of a 12-bit ADC
SAMPLE_LIMIT = 2047  # of a filtered sample, either way


def clamp(value: int, limit: int) -> int:
    return limit if value > limit else -limit if value < -limit else value


def log2(value: int, table: "Sequence[int]") -> int:
    """The Q12 logarithm of 1 <= value < 2^31; zero counts as one."""
    # A binary search for the highest set bit, since MicroPython has no `bit_length`.
    whole = (24 if value > 0xFFFFFF else 16) if value > 0xFFFF else 8 if value > 0xFF else 0
    top = value >> whole
    if top > 15:
        whole += 4
        top >>= 4
    whole += (3 if top > 7 else 2) if top > 3 else top >> 1
    mantissa = (value >> (whole - 16) if whole > 16 else value << (16 - whole)) & 0xFFFF
    index = mantissa >> 10
    low = table[index]
    return (whole << 12) + low + ((table[index + 1] - low) * (mantissa & 1023) >> 10)


def exp2(power: int, table: "Sequence[int]") -> int:
    """Two to a Q12 power below 30, floored to an integer."""
    if power < 0:
        return 0
    whole = power >> 12
    index = (power >> 6) & 63
    mantissa = table[index] + ((table[index + 1] - table[index]) * (power & 63) >> 6)  # Q14
    return mantissa << (whole - 14) if whole > 14 else mantissa >> (14 - whole)
