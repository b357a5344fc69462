"""The windows of one movement's turn, and where in them the muscle worked."""

from array import array

from emgbit_shared import layout, onsets
from emgbit_shared.learning.arithmetic import quantile, zeros

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_shared.parsed import ParsedModel

HOPS_A_SECOND = 20  # of every model that a board learns
# From the chain's reset to the cue, the cue, and the rest after it.
LEAD_HOPS, HOLD_HOPS, AFTER_HOPS = 10, 60, 50
TAKE_HOPS = LEAD_HOPS + HOLD_HOPS + AFTER_HOPS
EVERYDAY_HOPS = 30 * HOPS_A_SECOND  # of the take that a lesson may end with
EVERY = 2  # windows overlap by three quarters, so the features of every second one are enough
KEPT = TAKE_HOPS // EVERY

SETTLING_HOPS = 4  # windows in which the filters are still getting used to the signal
_FIRST_SETTLED = 1  # from this window on, the level is already usable
RELAXING_HOPS = 20  # after the cue ends, until the level is that of rest


def hops(milliseconds: int) -> int:
    return milliseconds * HOPS_A_SECOND // 1000


class Take:
    def __init__(self, blank: "ParsedModel") -> None:
        self._blank = blank
        self.lead_count = len(blank.leads) // layout.LEAD_COLUMNS
        self.features = zeros("h", blank.feature_count * KEPT)  # each feature's windows side by side
        self.lead_levels = [zeros("i", TAKE_HOPS) for _ in range(self.lead_count)]
        self.hums = [zeros("h", TAKE_HOPS) for _ in range(self.lead_count)]
        self.begin(0, 0)

    def begin(self, cue_hop: int, cue_end_hop: int) -> None:
        """The cue begins and ends this many hops after the chain's reset."""
        self.count = 0
        self.cue = max(cue_hop - self._blank.window_hops + 1, 0)
        self.cue_end = max(cue_end_hop - self._blank.window_hops + 1, 0)

    def add(self, values: "array[int]", registers: "array[int]", hums: "array[int]") -> None:
        """One window, as the blank model's engine has it."""
        blank, count = self._blank, self.count
        if count == TAKE_HOPS:
            return
        self.count += 1
        for lead in range(self.lead_count):  # the blank model watches every channel, in order
            self.lead_levels[lead][count] = registers[blank.leads[lead * layout.LEAD_COLUMNS + layout.LEAD_REGISTER]]
            self.hums[lead][count] = hums[lead]
        if not count % EVERY:
            for feature in range(blank.feature_count):
                self.features[feature * KEPT + count // EVERY] = values[feature]

    def release(self) -> None:
        """Give the memory back, for fitting."""
        self.features = zeros("h", 0)

    def relaxed(self) -> range:
        """The windows in which the arm is surely at rest."""
        return range(max(self.cue_end + RELAXING_HOPS * (self.cue_end > 0), SETTLING_HOPS), self.count)

    def before(self) -> range:
        """The windows from before the wearer can have answered the cue."""
        return range(_FIRST_SETTLED, self.cue + hops(onsets.REACTION_MS) // 2 if self.cue else 0)

    def held(self) -> range:
        """The windows in which a wearer who follows the cue, early or late, is surely contracting."""
        end = min(self.cue_end, self.count)
        return range((3 * self.cue + end) // 4, max(end - hops(onsets.LETTING_GO_MS), (self.cue + end) // 2))

    def ending(self) -> range:
        """The last windows of the cue."""
        end = min(self.cue_end, self.count)
        return range(max(end - hops(onsets.LETTING_GO_MS), 0), end)

    def levels(self, leads: "list[int]") -> "array[int]":
        """In each window, the level of those leads together."""
        return array("i", (sum(self.lead_levels[lead][at] for lead in leads) for at in range(self.count)))

    def contraction(self, levels: "array[int]", resting: int) -> range:
        """The windows from the muscle's onset to its release; those of the cue if the level does not show them."""
        end = min(self.cue_end, self.count)
        middle = (self.cue + end) // 2
        plateau = quantile(levels[(self.cue + middle) // 2 : end], 50)
        if onsets.is_faint(plateau, resting):
            return range(min(self.cue + hops(onsets.REACTION_MS), middle), end)
        first = middle
        while first < end - 1 and not onsets.has_risen(levels[first], plateau, resting):  # a very late start
            first += 1
        while first and onsets.has_risen(levels[first - 1], plateau, resting):
            first -= 1
        letting_go = max(end - hops(onsets.LETTING_GO_MS), first + EVERY + 1)
        held = quantile(levels[max(letting_go - hops(onsets.HELD_MS), first) : letting_go], 50)
        last = min(end + hops(onsets.LATE_MS), self.count)
        return range(first, min(onsets.find_release(levels, letting_go, last, held, resting), self.count))


def kept(windows: range) -> range:
    """Where the features of these windows are."""
    return range((windows.start + EVERY - 1) // EVERY, (windows.stop + EVERY - 1) // EVERY)
