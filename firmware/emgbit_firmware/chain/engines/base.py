"""What all engines share: the arrays that hold one hop's work."""

from array import array

from emgbit_firmware.chain import records
from emgbit_shared import layout
from emgbit_shared.parsed import rows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from emgbit_shared.parsed import ParsedModel


def zeros(code: str, count: int) -> "array[int]":
    return array(code, bytes(count * (4 if code == "i" else 2)))


def record(code: str, entries: "dict[int, int]") -> "array[int]":
    """An array from its entries by index, so that their order is stated only in `records`."""
    made = zeros(code, max(entries) + 1)
    for at, value in entries.items():
        made[at] = value
    return made


class Engine:
    """Subclasses supply `process`. `PlainEngine` is the one that explains its stages."""

    name = ""
    kernels = ""  # what its inner loops are written in
    rank: "Callable[..., object] | None" = None  # in place of `decision.rank`
    weigh_signs: "Callable[..., object] | None" = None  # in place of `polarity.weigh_signs`

    def __init__(self, model: "ParsedModel") -> None:
        self.model = model
        self.sections = zeros("i", model.channels * model.biquad_count * records.SECTION_LENGTH)
        # Each stream is `history` old samples and then this hop's, all within +-2047.
        self.streams = zeros("h", model.stream_count * model.stride)
        self.combs = [array("i", row) + zeros("i", 1) for row in rows(model.combs, layout.COMB_COLUMNS)]
        # For each comb: what has been repeating in each channel, in Q3.
        self.templates = [zeros("h", model.channels * comb[layout.COMB_LENGTH]) for comb in self.combs]
        self.hums = zeros("i", model.channels)  # the top of each channel's first template
        self.hop_sums = zeros("i", model.sum_count)
        self.ring = zeros("i", model.sum_count * model.window_hops)  # the hop sums of a whole window
        self.registers = zeros("i", model.register_count)  # window totals, transform results, step results
        self.values = zeros("h", model.value_count)  # scaled features, then each layer's outputs
        self.orientation = zeros("h", layout.ORIENTATION_SIZE)  # Q10 quaternion
        self.reset()

    def reset(self) -> None:
        self.reversed = 0  # a bit for each channel whose leads are the other way round
        for state in [self.streams, self.ring, self.registers] + self.templates:
            for at in range(len(state)):
                state[at] = 0
        for comb in self.combs:
            comb[records.COMB_PHASE] = 0
        biquads = self.model.biquads
        for at in range(len(self.sections)):
            column = at % records.SECTION_LENGTH
            row = at // records.SECTION_LENGTH % self.model.biquad_count
            is_state = column >= layout.BIQUAD_COLUMNS
            self.sections[at] = 0 if is_state else biquads[row * layout.BIQUAD_COLUMNS + column]

    def process(self, codes: "array[int]") -> None:
        raise NotImplementedError

    def take_orientation(self) -> None:
        for axis in range(layout.ORIENTATION_SIZE):
            self.hop_sums[self.model.sum_rows + axis] = self.orientation[axis]

    def correct_signs(self) -> None:
        pairs, reversed_bits = self.model.pairs, self.reversed
        for row in range(0, len(pairs), layout.PAIR_COLUMNS):
            if (reversed_bits >> pairs[row + layout.PAIR_A] ^ reversed_bits >> pairs[row + layout.PAIR_B]) & 1:
                self.registers[pairs[row + layout.PAIR_REGISTER]] *= -1
