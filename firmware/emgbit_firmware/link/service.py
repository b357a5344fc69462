"""Answering the host: description, subscriptions, health, loopback, posing and learning."""

import gc
import json
import struct
from array import array

from emgbit_firmware.link.posing import Posing
from emgbit_firmware.runtime.clock import sleep_ms, ticks_diff, ticks_us
from emgbit_shared import fixed, protocol
from emgbit_shared.protocol import CODES_PER_MESSAGE, COUNTER_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_firmware.learning.coach import Coach
    from emgbit_firmware.link.channel import HostChannel
    from emgbit_firmware.runtime.controller import Controller
    from emgbit_firmware.runtime.watchdogs import BaseWatchdog

_HEALTH_EVERY_US = 1_000_000
_LOOPBACK_TIMEOUT_US = 10_000_000  # a host that is silent for this long has gone
_TRACE_BYTES = 1024


class Service:
    def __init__(
        self,
        link: "HostChannel",
        controller: "Controller",
        description: str,
        watchdog: "BaseWatchdog",
        coach: "Coach | None" = None,
    ) -> None:
        """`description` is a JSON object of all that never changes."""
        self.coach = coach
        self.wanted = 0  # the WANT_ bits of the host's subscription
        self.in_loopback = False
        self.busy_us = 0
        self.worst_hop_us = 0
        self._link = link
        self._controller = controller
        self._description = description
        self._watchdog = watchdog
        self._posing = Posing(controller)
        self._heap = 0
        self._trace = b""  # not yet sent
        self._filled = 0  # codes of the next hop that loopback has been fed
        self._heard_us = self._reported_us = ticks_us()

    def listen(self) -> None:
        for kind, _, payload in self._link.receive(self.in_loopback):
            self._heard_us = ticks_us()
            if kind == protocol.DESCRIBE:
                self._describe()
            elif kind == protocol.SUBSCRIBE and len(payload) == 1:
                self.wanted = payload[0]
            elif kind == protocol.MEASURE:
                gc.collect()
                self._heap = gc.mem_alloc()
                self._send_health()
                self.busy_us -= ticks_diff(ticks_us(), self._heard_us)  # measuring is not part of the load
            elif kind == protocol.LEARN and len(payload) == 1 and self.coach and not self.in_loopback:
                self.coach.ask(payload[0])
            elif self._controller.cue:
                continue  # a lesson has the chain and the servos
            elif kind == protocol.LOOPBACK and len(payload) == 1:
                self._set_loopback(bool(payload[0]))
            elif kind == protocol.FEED and self.in_loopback:
                self._feed(payload)
            elif kind == protocol.POSE:
                self._posing.ask(payload)
        if self.coach is not None and self.coach.changed:
            self.coach.changed = False
            if self.wanted:
                self._link.send(protocol.LEARNING, json.dumps(self.coach.status()).encode())
        if self._controller.posing:
            self._posing.step()
        if self.in_loopback and ticks_diff(ticks_us(), self._heard_us) > _LOOPBACK_TIMEOUT_US:
            self._set_loopback(False)
        if self.wanted & protocol.WANT_HEALTH and not 0 <= ticks_diff(ticks_us(), self._reported_us) < _HEALTH_EVERY_US:
            self._send_health()

    def _describe(self) -> None:
        chain = self._controller.chain
        now: dict = {"error": self._controller.error}
        now["engine"], now["kernels"] = (chain.engine_name, chain.kernels) if chain else (None, None)
        now["places"] = [us for output in self._controller.outputs if output.servos for us in output.places_us]
        now["unlock"], now["left_out"] = (list(chain.model.unlock), chain.model.left_out) if chain else ([], 0)
        if self.coach:
            now["learning"], now["model"] = self.coach.status(), self.coach.model.checksum
        text = self._description[:-1] + ", " + json.dumps(now)[1:]
        self._link.send(protocol.DESCRIPTION, text.encode())

    def publish(self) -> None:
        """Send what the host wants of the hop that has just been processed."""
        controller = self._controller
        if self._link.credit <= 0:
            self.wanted = 0  # until the host, if there still is one, subscribes again
        if self.wanted & protocol.WANT_SAMPLES:
            codes = memoryview(controller.codes)
            for start in range(0, len(codes), CODES_PER_MESSAGE):
                frame = (controller.frame - controller.hop + start // controller.channels) & COUNTER_MASK
                header = struct.pack(protocol.SAMPLES_HEADER, frame)
                self._link.send(protocol.SAMPLES, header + codes[start : start + CODES_PER_MESSAGE])
        chain = controller.chain
        if self.wanted & protocol.WANT_DECISIONS and chain is not None and controller.decided:
            label = protocol.LOCKED if chain.locked and self.wanted & protocol.WANT_LOCK else chain.label
            header = struct.pack(
                protocol.DECISION_HEADER, controller.frame, chain.raw, label, chain.effort, controller.faults
            )
            self._link.send(protocol.DECISION, header + chain.scores)

    def _send_health(self) -> None:
        controller, link, leads = self._controller, self._link, self._controller.leads
        self._reported_us = ticks_us()
        health = struct.pack(
            protocol.HEALTH_FIELDS,
            controller.frame,
            controller.lost,
            link.dropped & COUNTER_MASK,
            link.decoder.damaged & COUNTER_MASK,
            self._reported_us & COUNTER_MASK,
            self.busy_us & COUNTER_MASK,
            self.worst_hop_us,
            self._heap,
            controller.faults,
            leads.railed if leads else 0,
            leads.flat if leads else 0,
        )
        self.worst_hop_us = 0
        link.send(protocol.HEALTH, health + bytes((controller.chain.floating if controller.chain else 0,)))

    def _set_loopback(self, on: bool) -> None:
        controller = self._controller
        if not controller.chain or not (on or self.in_loopback):
            return
        controller.interrupt(protocol.FAULT_LOOPBACK)
        self._filled = 0
        if controller.sampler and on != self.in_loopback:
            if on:
                controller.sampler.stop()
            else:
                controller.sampler.start()
        self.in_loopback = on

    def _feed(self, payload: bytes) -> None:
        chain, codes = self._controller.chain, self._controller.codes
        size = struct.calcsize(protocol.FEED_HEADER)
        count = (len(payload) - size) // 2
        if not chain or count <= 0 or len(payload) & 1:
            return
        header = struct.unpack_from(protocol.FEED_HEADER, payload)
        if header[0] != self._filled or self._filled + count > len(codes):
            return
        fed = array("H", payload[size:])
        if max(fed) > fixed.TOP_CODE:  # the chain's bounds hold only for 12 bits
            return
        codes[self._filled : self._filled + count] = fed
        self._filled = (self._filled + count) % len(codes)
        if not self._filled:
            chain.orientation[:] = array("h", header[1:])
            chain.process(codes)
            chain.write_trace(self._add_to_trace)
            self._send_trace(protocol.TRACE_END, self._trace)
            self._trace = b""

    def _add_to_trace(self, part: bytes) -> None:
        for start in range(0, len(part), _TRACE_BYTES):
            self._trace += part[start : start + _TRACE_BYTES]
            if len(self._trace) >= _TRACE_BYTES:
                self._send_trace(protocol.TRACE, self._trace)
                self._trace = b""

    def _send_trace(self, kind: int, piece: bytes) -> None:
        link = self._link
        link.credit = link.transport.window  # nothing is being classified, so waiting does no harm
        link.send(kind, piece)
        while link.queued and ticks_diff(ticks_us(), self._heard_us) < _LOOPBACK_TIMEOUT_US:
            self._watchdog.feed()
            link.pump()
            if link.queued:
                sleep_ms(1)
