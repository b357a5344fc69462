"""One turn of the main loop: feed the watchdog, take a hop, serve the host, and work out how long to sleep."""

from emgbit_firmware.runtime.clock import ticks_diff, ticks_us
from emgbit_shared.protocol import COUNTER_MASK, SAFE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_firmware.learning.coach import Coach
    from emgbit_firmware.link.channel import HostChannel
    from emgbit_firmware.link.service import Service
    from emgbit_firmware.runtime.controller import Controller
    from emgbit_firmware.runtime.watchdogs import BaseWatchdog

_LONGEST_SLEEP_MS = 60
_STALL_HOPS = 4  # with no hop for this long, the sampler has stalled
_REFRESH_HOPS = 2  # without hops, the outputs are shown the safe state this often


class Loop:
    def __init__(
        self, controller: "Controller", link: "HostChannel", service: "Service", watchdog: "BaseWatchdog"
    ) -> None:
        self.controller = controller
        self.link = link
        self.service = service
        self.watchdog = watchdog
        self.coach: Coach | None = service.coach
        self._alive_us = 0  # when the sampler last gave a hop or reported lost frames
        self._shown_us = 0  # when the outputs were last updated
        self._lost_seen = 0  # the controller's count of lost frames, at the last pass without a hop

    def start(self) -> None:
        controller = self.controller
        controller.attempt("watchdog", self.watchdog.arm)
        try:
            if controller.sampler:
                controller.sampler.start()
        except Exception as error:
            controller.sampler = None
            controller.fail(error, "sampling")
        self._alive_us = self._shown_us = ticks_us()

    def step(self) -> int:
        """Do all that is due, and return how many milliseconds to sleep. With no host, this allocates nothing."""
        began = ticks_us()
        controller = self.controller
        service = self.service
        link = self.link
        self.watchdog.feed()
        sampler = controller.sampler
        wait_ms = _LONGEST_SLEEP_MS
        try:
            hopped = not service.in_loopback and controller.advance()
            if self.coach is not None and not service.in_loopback and self.coach.step(hopped):
                wait_ms = 0
            if hopped:
                self._alive_us = self._shown_us = began
                if service.wanted:
                    service.publish()
                spent_us = ticks_diff(ticks_us(), began)
                if spent_us > service.worst_hop_us:
                    service.worst_hop_us = spent_us
            else:
                self._idle(began)
        except Exception as error:
            controller.fail(error, "main loop")
            sampler = None  # its hop may still be due, and the loop would never sleep
        # Apart from the above, so that the host can ask about an error that comes back at every pass.
        try:
            service.listen()
            if (link.queued and link.pump()) or service.in_loopback:
                wait_ms = min(wait_ms, 1)
            if sampler is not None and not service.in_loopback:
                due_ms = sampler.wait_ms()
                wait_ms = due_ms if due_ms < wait_ms else wait_ms
                service.busy_us += sampler.take_interrupt_us()
        except Exception as error:
            controller.fail(error, "main loop")
        service.busy_us = (service.busy_us + ticks_diff(ticks_us(), began)) & COUNTER_MASK
        return wait_ms

    def _idle(self, now: int) -> None:
        """No hop came. Keep the safe state showing, and restart a sampler that has fallen silent."""
        controller = self.controller
        hop_us = controller.hop_ms * 1000
        sampler = controller.sampler
        silent_us = ticks_diff(now, self._alive_us)
        if not sampler or self.service.in_loopback or controller.lost != self._lost_seen:
            self._alive_us = now
        elif silent_us > _STALL_HOPS * hop_us + 1000 * _LONGEST_SLEEP_MS:
            controller.lose(silent_us // 1000 * sampler.rate // 1000)
            self._alive_us = now
            sampler.stop()
            sampler.start()
        self._lost_seen = controller.lost
        if controller.faults and not 0 <= ticks_diff(now, self._shown_us) < _REFRESH_HOPS * hop_us:
            self._shown_us = now
            controller.show(SAFE, 0)

    def stop(self) -> None:
        controller = self.controller
        controller.attempt("watchdog", self.watchdog.disarm)  # first, or it would reset the board under mpremote
        controller.posing, controller.cue = False, 0
        controller.show(SAFE, 0)
        if controller.sampler:
            controller.attempt("sampling", controller.sampler.stop)
        for output in controller.outputs:
            controller.attempt("output", output.close)
        self.link.transport.close()
