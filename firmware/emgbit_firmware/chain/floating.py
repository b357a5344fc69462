"""Noticing a lead that has come off without going to a rail: it picks up the room's hum, or no muscle at all."""

from emgbit_shared import layout, lead_rules
from emgbit_shared.parsed import rows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

    from emgbit_shared.parsed import ParsedModel


class _Lead:
    """One row of the model's table, and that lead's state."""

    def __init__(self, row: "Sequence[int]") -> None:
        self.channel, self.register, self.quiet, self.unmoved, self.others_working, self.usual_hum, self.margin = row
        self.run = 0  # hops in a row in which it looked bad or, while it floats, sound
        self.silence = 0  # while it floats, the level that it must rise above


class FloatingLeads:
    """`channels` has a bit for each that floats."""

    def __init__(self, model: "ParsedModel") -> None:
        self._model = model
        self._leads = [_Lead(row) for row in rows(model.leads, layout.LEAD_COLUMNS)]
        self._others = len(self._leads) - 1
        self.reset()

    def reset(self) -> None:
        self.channels = 0
        self._any_suspect = False
        for lead in self._leads:
            lead.run = 0

    def check(self, registers: "array[int]", hums: "array[int]") -> bool:
        """Whether any lead floats, or looks so in this window."""
        total = 0
        lead_suspect = False
        for lead in self._leads:
            level, hum = registers[lead.register], hums[lead.channel]
            silent = False
            if level < lead.unmoved:
                total = total or self._total(registers)
                others = total - level
                # Quieter than ever and than the other channels, or still at rest while they work hard.
                far_below = level < lead.quiet and lead_rules.SILENT_BELOW_OTHERS * self._others * level <= others
                silent = far_below or others > lead.others_working
            humming = (
                hum - lead.usual_hum > lead.margin and hum * self._model.window > lead_rules.HUM_OVER_LEVEL * level
            )
            if silent or humming or self._any_suspect:  # otherwise all runs are 0, and stay so
                lead_suspect |= self._follow(lead, level, silent, humming, hums)
        self._any_suspect = lead_suspect or self.channels != 0
        return self._any_suspect

    def _total(self, registers: "array[int]") -> int:
        total = 0
        for lead in self._leads:
            total += registers[lead.register]
        return total

    def _follow(self, lead: _Lead, level: int, silent: bool, humming: bool, hums: "array[int]") -> bool:
        """Count this window for or against the lead's state. Returns whether it has come under suspicion."""
        if self.channels >> lead.channel & 1:
            lead.run = 0 if silent or humming or level < lead.silence else lead.run + 1
            if lead.run == self._model.recovery_hops:
                self.channels ^= 1 << lead.channel
                lead.run = 0
            return False
        if not (silent or (humming and self._hums_alone(lead, hums))):
            lead.run = 0
            return False
        lead.run += 1
        if lead.run == self._model.suspect_hops:
            self.channels |= 1 << lead.channel
            lead.run = 0
            lead.silence = level + (level >> 1) if silent else 0
        return True

    def _hums_alone(self, lead: _Lead, hums: "array[int]") -> bool:
        """Hum that has also risen in another channel comes from the surroundings, as a rule."""
        elsewhere = 0
        for other in self._leads:
            if other is not lead:
                elsewhere = max(elsewhere, hums[other.channel] - other.usual_hum)
        shared = min(elsewhere, lead_rules.MOST_SHARED_MARGINS * lead.margin)
        return hums[lead.channel] - lead.usual_hum > lead.margin + lead_rules.HUM_OVER_OTHERS * shared
