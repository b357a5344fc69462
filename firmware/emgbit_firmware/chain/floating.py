"""Noticing a lead that has come off without going to a rail: it picks up the room's hum, or no muscle at all."""

from emgbit_firmware.chain.engines.base import zeros
from emgbit_shared import layout
from emgbit_shared.parsed import rows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from emgbit_shared.parsed import ParsedModel

_HUM_OVER_LEVEL = 48  # the hum's top, in Q3, is over six times the mean magnitude of what the comb leaves


class FloatingLeads:
    """`channels` has a bit for each that floats."""

    def __init__(self, model: "ParsedModel") -> None:
        self._model = model
        self._leads = [tuple(row) for row in rows(model.leads, layout.LEAD_COLUMNS)]
        self._limits = [
            (channel, register, unmoved, usual_hum + hum_margin)
            for channel, register, _, unmoved, _, usual_hum, hum_margin in self._leads
        ]
        self._runs = zeros("h", len(self._leads))  # hops in a row that spoke against each lead's present state
        self._silence = zeros("i", len(self._leads))  # of a floating lead: the level that it must rise above
        self.reset()

    def reset(self) -> None:
        self.channels = 0
        self._doubted = False
        for at in range(len(self._runs)):
            self._runs[at] = 0

    def check(self, registers: "array[int]", hums: "array[int]") -> bool:
        """Whether any lead floats, or looks so in this window."""
        if not self._doubted:  # then as a rule no lead comes near a limit, which is much quicker to see
            window = self._model.window
            for channel, register, unmoved, most_hum in self._limits:
                level, hum = registers[register], hums[channel]
                if level < unmoved or (hum > most_hum and hum * window > _HUM_OVER_LEVEL * level):
                    break
            else:
                return False
        self._doubted = self._judge(registers, hums)
        return self._doubted

    def _judge(self, registers: "array[int]", hums: "array[int]") -> bool:
        model, runs = self._model, self._runs
        total = 0
        for lead in self._leads:
            total += registers[lead[layout.LEAD_REGISTER]]
        doubted = False
        for at in range(len(runs)):
            channel, register, quiet, unmoved, others_working, usual_hum, hum_margin = self._leads[at]
            level, excess = registers[register], hums[channel] - usual_hum
            # Quieter than ever and than the other channels, or still at rest while they work hard.
            silent = level < unmoved and (
                (level < quiet and 2 * (len(runs) - 1) * level <= total - level) or total - level > others_working
            )
            humming = excess > hum_margin and hums[channel] * model.window > _HUM_OVER_LEVEL * level
            if self.channels >> channel & 1:
                runs[at] = 0 if silent or humming or level < self._silence[at] else runs[at] + 1
                if runs[at] == model.recovery_hops:
                    self.channels ^= 1 << channel
                    runs[at] = 0
            elif silent or (
                humming and excess > hum_margin + 3 * min(self._hum_elsewhere(hums, channel), 2 * hum_margin)
            ):
                runs[at] += 1
                if runs[at] == model.suspect_hops:
                    self.channels |= 1 << channel
                    runs[at] = 0
                    self._silence[at] = level + (level >> 1) if silent else 0
                doubted = True
            else:
                runs[at] = 0
        return doubted or self.channels != 0

    def _hum_elsewhere(self, hums: "array[int]", channel: int) -> int:
        """The most that it has risen in another channel. Hum in several comes from the surroundings, as a rule."""
        most = 0
        for lead in self._leads:
            if lead[layout.LEAD_CHANNEL] != channel:
                most = max(most, hums[lead[layout.LEAD_CHANNEL]] - lead[layout.LEAD_USUAL_HUM])
        return most
