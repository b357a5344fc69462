"""Where a contraction begins and ends, for `train` and for the board's learner.

A prompt only says when the muscle was asked to work: people start late, and let go early. A level is the
channels' magnitude, added up over one window.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Of the way from the resting level to the level that is held.
_ONSET_PERCENT, _RELEASE_PERCENT = 30, 60
_FAINT_PERCENT = 115  # of the resting level

REACTION_MS = 400  # from the prompt to the onset, where the level is too faint to show it
TENSING_MS = 100  # before an onset, the signal is neither rest nor the movement
LETTING_GO_MS = 300  # a release begins at most this long before the prompt ends
HELD_MS = 700  # before that, the level is measured from which the release falls
LATE_MS = 600  # a contraction may outlast its prompt by this long

SLOWEST_START_MS = 250  # of clear windows: no movement needs more evidence
SETTLING_MS = 1000  # after a release, other movements need more evidence for this long


def is_faint(held: float, resting: float) -> bool:
    """Whether a level is too close to rest to show where its contraction begins and ends."""
    return 100 * held < _FAINT_PERCENT * resting


def has_risen(level: "Any", held: float, resting: float) -> "Any":
    """Whether a level, or each of a NumPy array, is past the onset of a contraction."""
    return 100 * (level - resting) >= _ONSET_PERCENT * (held - resting)


def find_release(levels: "Any", window: int, last: int, held: float, resting: float) -> int:
    """The first window of the release, searching from `window` up to `last`."""
    while window < last and 100 * (levels[window] - resting) >= _RELEASE_PERCENT * (held - resting):
        window += 1
    return window - 1  # the window before the level has fallen already holds the start of the release
