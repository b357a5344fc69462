"""What a sound lead does, and the limits that a model gets from that: for `train`, `learn`, `check` and lessons."""

from emgbit_shared.fixed import clamp
from emgbit_shared.lead_rules import SILENT_BELOW_OTHERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_shared.signal_kinds import SignalKind

RAIL_CODES = 32  # a sample this near the end of its range is at a rail
FLAT_CODES, FLAT_MS = 2, 200  # a channel that moves by less for this long is flat

# A lead shows no muscle if no contraction lifts it to the first share of its resting level, though one lifts
# another channel to the second.
NO_MUSCLE_PERCENT, MUSCLE_PERCENT = 150, 450
HUM_PERCENT = 40  # of a typical contraction's RMS; the filters cope with less

# As shares of a channel's quietest level: below the first it is still at rest, and above the second it has moved.
_AT_REST_PERCENT, MOVED_PERCENT = 115, 160
_UNEQUAL_NOISE_PERCENT = 150  # some muscles never quite relax, but the channels' amplifiers are alike
_FALLEN_BELOW_OWN = 3  # a lead that loses contact falls to under a third of its usual resting level

POLARITY_ONE, _MOST_POLARITY = 8, 2047  # Q3


def shows_no_muscle(rise_percent: float, greatest_rise_percent: float) -> bool:
    """Given this channel's strongest contraction over its rest, and the most that any channel has."""
    return rise_percent < NO_MUSCLE_PERCENT and greatest_rise_percent > MUSCLE_PERCENT


def fell_silent(level: int, usual_level: int, quietest_of_others: int) -> bool:
    """Whether a raw lead's resting level in one take is far below both its usual one and every other lead's."""
    return _FALLEN_BELOW_OWN * level < usual_level and SILENT_BELOW_OTHERS * level < quietest_of_others


def hum_margin(strength: int) -> int:
    """The most hum that a sound lead gains. `strength` is a typical contraction's RMS, in Q3 codes."""
    return min(strength * HUM_PERCENT // 100 + 1, 1 << 16)


def level_limits(quietest: int, quietest_of_all: int, others: int, kind: "SignalKind") -> "tuple[int, int, int]":
    """LEAD_QUIET, LEAD_UNMOVED and LEAD_OTHERS_WORKING. Each lies well beyond anything that the sound lead did.

    `others` is the most that the other channels' levels added up to before this one had moved.
    """
    noise = min(quietest, quietest_of_all * _UNEQUAL_NOISE_PERCENT // 100)
    return (
        0 if kind.rectified else noise // 2,
        quietest * _AT_REST_PERCENT // 100,
        min(others * kind.others_harder_percent // 100, 1 << 29),
    )


def polarity(mean: float, variance: float, one: int) -> int:
    """The sign that a correlation should have in a movement, and how surely: its mean over its variance.

    `one` is the correlation's full scale. The variance is raised a little, so that no sign is taken as certain.
    """
    variance += one * one >> 10
    return clamp(int((POLARITY_ONE * one * mean + variance // 2) // variance), _MOST_POLARITY)
