"""Finding a pair of leads that is clipped on the other way round, which negates its correlations with the others."""

from emgbit_firmware.chain.engines.base import zeros
from emgbit_shared import layout, lead_rules
from emgbit_shared.fixed import clamp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from emgbit_firmware.chain.engines.base import Engine


def weigh_signs(
    pairs: "array[int]",
    polarities: "array[int]",
    first: int,
    count: int,
    registers: "array[int]",
    against: "array[int]",
    channels: int,
) -> bool:
    """Add up, for each channel, how far its pairs' features have the wrong sign for one movement. True if any does."""
    for channel in range(channels):
        against[channel] = 0
    for at in range(count):
        row = at * layout.PAIR_COLUMNS
        term = polarities[first + at] * registers[pairs[row + layout.PAIR_REGISTER]]
        against[pairs[row + layout.PAIR_A]] -= term
        against[pairs[row + layout.PAIR_B]] -= term
    return max(against) > 0


class Polarity:
    """Sets the engine's `reversed`, which corrects the features from the next hop on."""

    def __init__(self, engine: "Engine") -> None:
        self._engine = engine
        self._weigh = engine.weigh_signs or weigh_signs
        self._against = zeros("i", engine.model.channels)  # this window's evidence that each channel is reversed
        self._evidence = zeros("i", engine.model.channels)  # the same, added up
        self.reset()

    def reset(self) -> None:
        self._any_evidence = False
        for channel in range(len(self._evidence)):
            self._evidence[channel] = 0

    def check(self, raw: int, level: int) -> None:
        """`raw` is this window's best class. It was chosen with the present signs, so evidence is slow to grow."""
        engine = self._engine
        model = engine.model
        # At rest, what the channels share is only interference. But a movement with wrong signs may be taken for rest.
        row = raw * layout.CLASS_COLUMNS
        if raw == model.rest and level <= lead_rules.RESTING_FACTOR * model.classes[row + layout.CLASS_LOW]:
            return
        count = model.pair_count
        wrong = self._weigh(
            model.pairs, model.polarities, raw * count, count, engine.registers, self._against, model.channels
        )
        if wrong or self._any_evidence:
            self._add_evidence(model.reversal)

    def _add_evidence(self, needed: int) -> None:
        against, evidence = self._against, self._evidence
        most = needed // lead_rules.WINDOWS_TO_REVERSE
        worst = 0
        for channel in range(len(evidence)):
            total = evidence[channel] + clamp(against[channel], most)
            evidence[channel] = total if total > 0 else 0
            if total > evidence[worst]:
                worst = channel
        self._any_evidence = evidence[worst] > 0
        if evidence[worst] >= needed:
            self._engine.reversed ^= 1 << worst
            self.reset()
