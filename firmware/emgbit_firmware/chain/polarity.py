"""Finding a pair of leads that is clipped on the other way round, which negates its correlations with the others."""

from emgbit_firmware.chain.engines.base import zeros
from emgbit_shared import layout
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
        self._against = zeros("i", engine.model.channels)  # this window's
        self._doubts = zeros("i", engine.model.channels)
        self.reset()

    def reset(self) -> None:
        self._in_doubt = False
        for channel in range(len(self._doubts)):
            self._doubts[channel] = 0

    def check(self, raw: int, level: int) -> None:
        """`raw` is this window's best class. It was chosen with the present signs, so doubt is slow to grow."""
        engine = self._engine
        model = engine.model
        # What the channels share at rest is interference. But a movement with wrong signs may be taken for rest.
        if raw == model.rest and level <= 3 * model.classes[raw * layout.CLASS_COLUMNS + layout.CLASS_LOW]:
            return
        count = model.pair_count
        wrong = self._weigh(
            model.pairs, model.polarities, raw * count, count, engine.registers, self._against, model.channels
        )
        if wrong or self._in_doubt:
            self._add_doubts(model.reversal)

    def _add_doubts(self, reversal: int) -> None:
        against, doubts = self._against, self._doubts
        most = reversal // 3  # no one or two windows can turn a channel
        worst = 0
        for channel in range(len(doubts)):
            doubt = doubts[channel] + clamp(against[channel], most)
            doubts[channel] = doubt if doubt > 0 else 0
            if doubt > doubts[worst]:
                worst = channel
        self._in_doubt = doubts[worst] > 0
        if doubts[worst] >= reversal:
            self._engine.reversed ^= 1 << worst
            self.reset()
