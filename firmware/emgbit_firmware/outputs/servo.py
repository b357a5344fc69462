"""Hobby servos, with a pose for each movement. A movement without a pose, or none, holds them where they are.

Without pulses an analogue servo goes limp, but many digital ones hold their place. So a hand has a `release`: in the
safe state it keeps its pose for a while, then opens, and only then are the pulses stopped.
"""

import machine
from machine import Pin
from micropython import const

from emgbit_firmware.outputs import BaseOutput
from emgbit_firmware.runtime.clock import sleep_ms, ticks_diff, ticks_us
from emgbit_shared.fixed import clamp
from emgbit_shared.protocol import CUE_BUSY, CUE_CONTRACT, CUE_READY, SAFE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from emgbit_firmware.link.channel import HostChannel

_SETTLING_MS = const(500)  # of pulses at the open pose: a servo lags behind them, at worst by its whole travel
_LONGEST_STEP_MS = const(150)  # so that a stall of the main loop is not made up for with a jump
_PERIOD_MS = const(20)
_NOT_SAFE = const(-1)


class Output(BaseOutput):
    def __init__(self, settings: dict, labels: "list[str]", link: "HostChannel") -> None:
        self._poses = settings["poses"]  # for each class, a pulse width in us for each servo, or None
        self._safe = settings["safe"]  # taken at once, unless there is a release; a width of 0 sends no pulses
        self._release = release = settings["release"]  # its pose, after_ms and speed, or None
        self.servos = [[pin] + limits for pin, limits in zip(settings["pins"], settings["limits"])]
        self._rest = settings["rest"]
        self._full_step_us = settings["step_us"]  # for one hop at full effort; 0 jumps
        self._no_pulses = [0] * len(settings["pins"])
        self._widths_us = list(self._no_pulses)  # what the pins are sending
        start = release["pose"] if release else self._rest >= 0 and self._poses[self._rest]
        self.places_us: list[int] = list(start or self._no_pulses)
        self._safe_ms = _NOT_SAFE  # how long the safe state has lasted
        self._open_ms = 0  # and how long, within it, the open pose has been sent
        self._timed_us = 0  # when those two were last brought up to date
        is_pyboard = settings["chip"].startswith("stm32")
        # A hang leaves the hand as it was. The pyboard's watchdog is a timer that resets it.
        watchdog = machine.HARD_RESET if is_pyboard else machine.WDT_RESET
        self._held_through_reset = machine.reset_cause() == watchdog
        self._setters = []
        if is_pyboard:  # machine.PWM reaches this port only in 1.29
            import pyb

            timer = pyb.Timer(5, freq=50)
            timer.init(prescaler=timer.source_freq() // 1_000_000 - 1, period=19999)
            self._per_us = 1
            for pin in settings["pins"]:  # X1 to X4 are channels 1 to 4
                self._setters.append(timer.channel(int(pin[1]), pyb.Timer.PWM, pin=Pin(pin), pulse_width=0).pulse_width)
        else:
            self._per_us = 1000
            self._pwms = [machine.PWM(Pin(pin), freq=50, duty_ns=0) for pin in settings["pins"]]
            self._setters = [pwm.duty_ns for pwm in self._pwms]

    def show(self, label: int, effort: int) -> None:
        if label == SAFE:
            self._go_safe(hold=True)
            return
        self._safe_ms = _NOT_SAFE
        pose = self._poses[label] if label >= 0 else None
        if pose is None or pose == self._widths_us:
            return
        if label == self._rest:
            effort = 100  # rest has none of its own
        self._move(pose, (self._full_step_us * effort // 100 or 1) if self._full_step_us else 0)

    def cue(self, cue: int, lit: bool) -> None:
        self.moving = False
        if cue >= CUE_BUSY:
            self._go_safe(hold=True)
            return
        # In a take a motor's current would be learnt, so there is no pose, not even a safe one.
        pose = self._poses[cue - CUE_READY] if cue < CUE_CONTRACT else None
        if self._release and not pose:  # open the hand, so that a servo that stays powered has nothing to pull against
            self.moving = self._go_safe(hold=False)
            return
        pose = pose or (self._safe if cue < CUE_CONTRACT else self._no_pulses)
        self._safe_ms = _NOT_SAFE
        self._move(pose, self._full_step_us)
        self.moving = pose != self._widths_us

    def place(self, widths_us: "Sequence[int]", step_us: int) -> None:
        self._safe_ms = _NOT_SAFE
        asked = zip(widths_us, self.servos, self._widths_us if self._release else self._safe)
        self._move([max(low, min(high, width)) if width else idle for width, (_, low, high), idle in asked], step_us)

    def close(self) -> None:
        """Nothing will come back to open the hand later, so wait for that now."""
        opening = True
        while opening:
            try:
                opening = self._go_safe(hold=False)
                if opening:
                    sleep_ms(_PERIOD_MS)
            except KeyboardInterrupt:  # tools send Ctrl-C more than once
                pass

    def _go_safe(self, hold: bool) -> bool:
        """One step towards the safe state. True if more are needed."""
        release = self._release
        if not release:
            if self._safe != self._widths_us:
                self._move(self._safe, 0)
            return False
        if self._widths_us == self._no_pulses and not self._held_through_reset:
            return False  # released already, or never driven: a first pulse could be a jump
        elapsed_ms = self._time_safe_state()
        if hold and self._safe_ms < release["after_ms"]:
            return True
        self._safe_ms = release["after_ms"]  # once it has begun to open, it goes on
        self._held_through_reset = False
        if self._widths_us != release["pose"]:
            self._move(release["pose"], min(elapsed_ms, _LONGEST_STEP_MS) * release["speed"] // 1000 or 1)
            return True
        self._open_ms += elapsed_ms
        if self._open_ms < _SETTLING_MS:
            return True
        self._move(self._no_pulses, 0)
        return False

    def _time_safe_state(self) -> int:
        """Milliseconds since the last call within it. Hops cannot be counted, since a fault may have stopped them."""
        now = ticks_us()
        elapsed_ms = max(0, ticks_diff(now, self._timed_us) + 500) // 1000
        self._timed_us = now
        if self._safe_ms == _NOT_SAFE:
            self._safe_ms = self._open_ms = elapsed_ms = 0
        self._safe_ms += elapsed_ms
        return elapsed_ms

    def _move(self, pose: "list[int]", step: int) -> None:
        """A `step` of 0 jumps."""
        failure = None
        for index in range(len(pose)):
            place = self.places_us[index]
            width = pose[index]
            if step and place and width:
                width = place + clamp(width - place, step)
            if width == self._widths_us[index]:
                continue
            try:
                self._setters[index](width * self._per_us)
                self._widths_us[index] = width
                self.places_us[index] = width or place
            except Exception as error:  # the other servos must still get their safe pose
                failure = error
        if failure:
            raise failure
