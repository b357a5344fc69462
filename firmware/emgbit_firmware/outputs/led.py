"""The LED: lit during a movement, and a flash every 20 hops at rest, or two if learning is due.

It blinks slowly while the model is locked, and fast in the safe state.
"""

from machine import Pin

from emgbit_firmware.outputs import BaseOutput
from emgbit_shared.protocol import LOCKED, SAFE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_firmware.link.channel import HostChannel

_PERIOD_HOPS, _FAST_PERIOD_HOPS = 20, 4


class Output(BaseOutput):
    def __init__(self, settings: dict, labels: "list[str]", link: "HostChannel") -> None:
        self._inverted = settings["inverted"]
        self._rest = settings["rest"]
        self._pin = Pin(settings["pin"], Pin.OUT, value=self._inverted)
        self._lit = False
        self._phase = 0
        self.learning_due = False

    def show(self, label: int, effort: int) -> None:
        self._phase = phase = (self._phase + 1) % _PERIOD_HOPS
        if label >= 0 and label != self._rest:
            self._light(True)
        elif label == LOCKED:
            self._light(phase < _PERIOD_HOPS // 2)
        elif self.learning_due:
            self._light(phase in (0, _FAST_PERIOD_HOPS))
        else:
            self._light(phase % _FAST_PERIOD_HOPS < _FAST_PERIOD_HOPS // 2 if label == SAFE else phase == 0)

    def cue(self, cue: int, lit: bool) -> None:
        self._light(lit)

    def _light(self, lit: bool) -> None:
        if lit != self._lit:  # a Pico W's LED is behind the radio, and slow to reach
            self._pin(lit != self._inverted)
            self._lit = lit

    def close(self) -> None:
        self._pin(self._inverted)
