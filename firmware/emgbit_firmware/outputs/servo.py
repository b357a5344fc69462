"""Hobby servos, with a pose for each movement. A movement without a pose, or none, holds them where they are."""

from machine import Pin

from emgbit_firmware.outputs import BaseOutput
from emgbit_shared.fixed import clamp
from emgbit_shared.protocol import CUE_BUSY, CUE_CONTRACT, CUE_READY, SAFE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from emgbit_firmware.link.channel import HostChannel


class Output(BaseOutput):
    def __init__(self, settings: dict, labels: "list[str]", link: "HostChannel") -> None:
        self._poses = settings["poses"]  # for each class, a pulse width in us for each servo, or None
        self._safe = settings["safe"]  # a width of 0 sends no pulses, which lets a servo go limp
        self.servos = [[pin] + limits for pin, limits in zip(settings["pins"], settings["limits"])]
        self._rest = settings["rest"]
        self._full_step_us = settings["step_us"]  # for one hop at full effort; 0 jumps
        self._widths_us = [0] * len(settings["pins"])  # what the pins are sending
        # Where each servo was last driven to, which is where a limp one starts from; 0 if there is no telling.
        self._places_us = list((self._rest >= 0 and self._poses[self._rest]) or self._widths_us)
        self._setters = []
        if settings["chip"].startswith("stm32"):  # machine.PWM reaches this port only in 1.29
            import pyb

            timer = pyb.Timer(5, freq=50)
            timer.init(prescaler=timer.source_freq() // 1_000_000 - 1, period=19999)
            self._per_us = 1
            for pin in settings["pins"]:  # X1 to X4 are channels 1 to 4
                self._setters.append(timer.channel(int(pin[1]), pyb.Timer.PWM, pin=Pin(pin), pulse_width=0).pulse_width)
        else:
            from machine import PWM

            self._per_us = 1000
            self._pwms = [PWM(Pin(pin), freq=50, duty_ns=0) for pin in settings["pins"]]
            self._setters = [pwm.duty_ns for pwm in self._pwms]

    def show(self, label: int, effort: int) -> None:
        pose = self._safe if label == SAFE else self._poses[label] if label >= 0 else None
        if pose is None or pose == self._widths_us:
            return
        if label == self._rest:
            effort = 100  # rest has none of its own
        self._move(pose, (self._full_step_us * effort // 100 or 1) if self._full_step_us and label != SAFE else 0)

    def cue(self, cue: int, lit: bool) -> None:
        if cue >= CUE_BUSY:
            self.show(SAFE, 0)
        elif cue >= CUE_CONTRACT:
            self._move([0] * len(self._safe), 0)  # even if `safe` is a pose: a motor's current would be learnt
        else:
            self._move(self._poses[cue - CUE_READY] or self._safe, self._full_step_us)

    def place(self, widths_us: "Sequence[int]", step_us: int) -> None:
        asked = zip(widths_us, self.servos, self._safe)
        self._move([max(low, min(high, width)) if width else safe for width, (_, low, high), safe in asked], step_us)

    def _move(self, pose: "list[int]", step: int) -> None:
        """A `step` of 0 jumps."""
        failure = None
        for index in range(len(pose)):
            place = self._places_us[index]
            width = pose[index]
            if step and place and width:
                width = place + clamp(width - place, step)
            if width == self._widths_us[index]:
                continue
            try:
                self._setters[index](width * self._per_us)
                self._widths_us[index] = width
                self._places_us[index] = width or place
            except Exception as error:  # the other servos must still get their safe pose
                failure = error
        if failure:
            raise failure
