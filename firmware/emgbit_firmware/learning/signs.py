"""What the wearer is shown of learning. A sign is a string with a "#" or a "." for each hop: the LED lit, or dark."""

from emgbit_shared import layout, protocol

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_firmware.learning.work import Steps
    from emgbit_firmware.runtime.controller import Controller

_LONG, _SHORT, _PAUSE, _FLICKER = "#" * 16 + "." * 6, "###....", "." * 14, "#." * 10
_EVERYDAY = "#" * 18 + ".."
_SHOWING_HOPS = 40


class Signs:
    """While a cue shows, the outputs get it in place of a decision."""

    def __init__(self, controller: "Controller", rest: int) -> None:
        self._controller, self._rest = controller, rest

    def show(self, cue: int, lit: bool = False) -> None:
        self._controller.cue, self._controller.cue_lit = cue, lit

    def play(self, cue: int, sign: str) -> "Steps":
        for mark in sign:
            self.show(cue, mark == "#")
            yield True

    def get_ready(self, label: int) -> "Steps":
        """Long enough for the servos to reach their pose."""
        sign = _PAUSE + _SHORT * self._ordinal(label)
        return self.play(protocol.CUE_READY + label, sign + "." * (_SHOWING_HOPS - len(sign)))

    def show_everyday(self, hop: int) -> None:
        self.show(protocol.CUE_EVERYDAY, _EVERYDAY[hop % len(_EVERYDAY)] == "#")

    def success(self, left_out: int) -> "Steps":
        """A flicker, and then the sign of a bad lead for the channels with these bits."""
        numbers = [channel + 1 for channel in range(layout.MAX_CHANNELS) if left_out >> channel & 1]
        return self.play(protocol.CUE_OUTCOME, _FLICKER + (_counted(protocol.BAD_LEAD, numbers) if numbers else ""))

    def failure(self, outcome: int, culprits: "tuple[int, ...]") -> "Steps":
        """It is shown twice. A cue has room for one culprit, so each showing names one of them."""
        numbers = [each + 1 if outcome == protocol.BAD_LEAD else self._ordinal(each) for each in culprits]
        for named in (culprits[:1], culprits[-1:]):
            yield from self.play(protocol.CUE_OUTCOME + 100 * outcome + sum(named), _counted(outcome, numbers))

    def _ordinal(self, label: int) -> int:
        """The wearer counts movements from 1, in the order of their turns. Rest has no turn."""
        return label + (label < self._rest)


def _counted(outcome: int, numbers: "list[int]") -> str:
    """Long flashes for the kind of failure, and then short ones for each channel or movement."""
    return _PAUSE + _LONG * outcome + "".join(_SHORT * number + _PAUSE for number in numbers)
