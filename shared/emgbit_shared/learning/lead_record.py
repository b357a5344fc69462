"""What each lead did over the takes: whether it was sound, and the limits by which the new model will watch it."""

from array import array

from emgbit_shared import layout, lead_limits, lead_rules
from emgbit_shared.learning.arithmetic import median, quantile
from emgbit_shared.learning.take import SETTLING_HOPS, Take
from emgbit_shared.signal_kinds import kind_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_shared.parsed import ParsedModel

_UNKNOWN = 1 << 29
_DEAD_FRAMES_A_CODE = 4  # any amplifier that is connected has over a quarter of a code of noise


class _Lead:
    def __init__(self, count: int) -> None:
        self.quietest = _UNKNOWN
        self.others_working = [0] * count  # the most that each other lead did before this one had moved
        self.resting: list[int] = []  # these three have an entry for each take
        self.working: list[int] = []
        self.hums: list[int] = []


class LeadRecord:
    """A lead's number is its channel's. `off` has a bit for each that has been flat or at a rail."""

    def __init__(self, blank: "ParsedModel") -> None:
        self._blank, self._kind = blank, kind_of(blank.envelope)
        self._leads = [_Lead(blank.channels) for _ in range(blank.channels)]
        self.off = 0

    def add(self, take: Take) -> None:
        settled, relaxed, held = range(SETTLING_HOPS, take.count), take.relaxed(), take.held()
        for lead, levels, hums in zip(self._leads, take.lead_levels, take.hums):
            lead.quietest = min(lead.quietest, min(levels[SETTLING_HOPS : take.count]))
            unmoved = [at for at in settled if 100 * levels[at] <= lead_limits.MOVED_PERCENT * lead.quietest]
            for other, theirs in enumerate(take.lead_levels):
                lead.others_working[other] = max([lead.others_working[other]] + [theirs[at] for at in unmoved])
            if relaxed:
                lead.resting.append(median(levels, relaxed))
                lead.hums.append(median(hums, relaxed))
            if held:
                lead.working.append(median(levels, held))

    def resting(self, numbers: "list[int]") -> int:
        """The level of these leads together."""
        return sum(quantile(self._leads[number].resting, 50) for number in numbers)

    def last_resting(self, number: int) -> int:
        return self._leads[number].resting[-1]

    def sound(self, finished: bool) -> "list[int]":
        """Until the takes are `finished`, a lead that shows no muscle may yet be needed for a later movement."""
        numbers = [number for number in range(len(self._leads)) if not self.off >> number & 1]
        numbers = [number for number in numbers if not self._was_silent(number, numbers)]
        numbers = [number for number in numbers if not self._hums(number, numbers)]
        if not (finished and numbers):
            return numbers
        leads = [self._leads[number] for number in numbers]
        rises = [100 * max(lead.working) // max(quantile(lead.resting, 50), 1) for lead in leads]
        return [number for number, rise in zip(numbers, rises) if not lead_limits.shows_no_muscle(rise, max(rises))]

    def limits(self, numbers: "list[int]") -> "array[int]":
        """The `leads` table for these."""
        blank, table = self._blank, array("i")
        quietest = min(self._leads[number].quietest for number in numbers)
        margin = lead_limits.hum_margin(self._strength(numbers))
        for number in numbers:
            lead = self._leads[number]
            others = sum(lead.others_working[other] for other in numbers if other != number)
            limits = lead_limits.level_limits(lead.quietest, quietest, others, self._kind)
            register = blank.leads[number * layout.LEAD_COLUMNS + layout.LEAD_REGISTER]
            table.extend(array("i", (number, register) + limits + (max(max(lead.hums), 0), margin)))
        return table

    def _strength(self, numbers: "list[int]") -> int:
        """A typical contraction's RMS, which is 5/4 of its mean magnitude, in Q3 codes."""
        totals = [sum(levels) for levels in zip(*[self._leads[number].working for number in numbers])]
        return 10 * quantile(totals or [0], 50) // (self._blank.window * len(numbers))

    def _was_silent(self, number: int, numbers: "list[int]") -> bool:
        lead = self._leads[number]
        if _DEAD_FRAMES_A_CODE * min(lead.resting + lead.working) < self._blank.window:
            return True
        others = min([_UNKNOWN] + [self._leads[other].quietest for other in numbers if other != number])
        fell = lead_limits.fell_silent(min(lead.resting), quantile(lead.resting, 75), others)
        return fell and not self._kind.rectified

    def _hums(self, number: int, numbers: "list[int]") -> bool:
        lead = self._leads[number]
        hum = max(lead.hums)
        elsewhere = max([0] + [max(self._leads[other].hums) for other in numbers if other != number])
        alone = hum > lead_limits.hum_margin(self._strength(numbers)) + lead_rules.HUM_OVER_OTHERS * elsewhere
        return alone and hum * self._blank.window > lead_rules.HUM_OVER_LEVEL * lead.resting[lead.hums.index(hum)]
