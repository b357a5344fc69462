"""The RP2040's and RP2350's hardware watchdog."""

import machine

from emgbit_firmware.runtime.watchdogs import BaseWatchdog


class Watchdog(BaseWatchdog):
    def __init__(self, settings: dict) -> None:
        super().__init__(settings)
        self._timer: machine.WDT | None = None
        self._ctrl = 0x400D8000 if settings["chip"] == "rp2350" else 0x40058000

    def arm(self) -> None:
        self._timer = machine.WDT(timeout=self.timeout_ms)

    def feed(self) -> None:
        if self._timer is not None:
            self._timer.feed()

    def disarm(self) -> None:
        machine.mem32[self._ctrl] = 0  # machine.WDT has no way to stop, but the hardware has
