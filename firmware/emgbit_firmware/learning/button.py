"""The button, as a long hold or a number of clicks."""

from micropython import const

from emgbit_firmware.runtime.clock import ticks_diff, ticks_us

HELD = const(-1)
CLICKED_AND_HELD = const(-2)

_BOUNCE_US = const(20_000)
_HOLD_US = const(2_000_000)
_LONGEST_CLICK_US = const(1_000_000)
_BETWEEN_CLICKS_US = const(500_000)


class Button:
    def __init__(self, pin: "int | str") -> None:
        """`pin` is switched to ground, or is "boot" for an RP2's BOOTSEL."""
        if pin == "boot":
            # This stops interrupts and the flash for 8 us. The ADC's DMA goes to RAM, so it carries on.
            from rp2 import bootsel_button

            self._is_down = bootsel_button
        else:
            from machine import Pin

            line = Pin(pin, Pin.IN, Pin.PULL_UP)
            self._is_down = lambda: not line()
        self.just_pressed = False
        self._down = True
        self._ignored = True  # until the button is next released, so that one that is stuck down does nothing
        self._clicks = 0
        self._read_us = self._changed_us = ticks_us()

    def poll(self) -> int:
        """HELD, CLICKED_AND_HELD, or the number of clicks once no more follow; otherwise 0."""
        now = ticks_us()
        self.just_pressed = False
        if 0 <= ticks_diff(now, self._read_us) < _BOUNCE_US:
            return 0
        self._read_us = now
        down, lasted_us = bool(self._is_down()), ticks_diff(now, self._changed_us)
        if down != self._down:
            if not down:
                self._clicks = self._clicks + 1 if lasted_us < _LONGEST_CLICK_US and not self._ignored else 0
            self._down = self.just_pressed = down
            self._changed_us, self._ignored = now, False
        elif down and not self._ignored and lasted_us >= _HOLD_US:
            self._ignored = True
            return CLICKED_AND_HELD if self._clicks else HELD
        elif not down and self._clicks and lasted_us >= _BETWEEN_CLICKS_US:
            clicks, self._clicks = self._clicks, 0
            return clicks
        return 0

    def ignore_press(self) -> None:
        self._ignored = True
