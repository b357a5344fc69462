"""Runs in MicroPython for benchmarks/soak: hours of the firmware on a fake RP2040, with mishaps.

Writes one record for each hop, and leaves a copy of each learnt model in the board's root, named by its checksum.
"""

import gc
import struct
import sys

import fake_machine
import fake_time
import harness
from fake_time import World
from fake_usb import console
from harness import Firmware, setup

RECORD = "<IIHbbBbHBHIBBI"  # benchmarks/soak/run.py names the fields
_MINUTE_US = 60_000_000
_LEARN_MINUTE, _RESTORE_MINUTE = 5, 45  # of each hour
_HOLD_MS = (2200,)  # how long the button is down, up, down...
_THREE_CLICKS_MS = (150,) * 5


class Observer:
    """An output that remembers what it was last shown."""

    servos = ()
    moving = False
    shown = 0

    def __init__(self, safe):
        self._safe = safe

    def show(self, label, _effort):
        self.shown = label

    def cue(self, _cue, _lit):
        self.shown = self._safe

    def close(self):
        pass


class Host:
    """The computer at the other end of the cable."""

    def __init__(self, framing, protocol):
        self._protocol = protocol
        self._subscribe = framing.encode(protocol.SUBSCRIBE, 0, b"\x07")
        self._decoder = framing.Decoder()
        self._state = "streams"
        self.heard = 0  # the first frame of the last samples that arrived whole

    def become(self, state):
        if state == "unplugged" != self._state:
            console.suspend()
        elif self._state == "unplugged" != state:
            console.resume()
        console.reading = state != "hangs"
        self._state = state

    def serve(self, hops):
        for kind, _, payload in self._decoder.feed(b"".join(console.delivered)):
            if kind == self._protocol.SAMPLES:
                (self.heard,) = struct.unpack_from(self._protocol.SAMPLES_HEADER, payload)
        console.delivered.clear()
        if hops % 4 == 0:
            console.incoming += {"streams": self._subscribe, "sends noise": b"#noise\n#"}.get(self._state, b"")


def wear(coach, controller):
    """The wearer has the board learn once an hour, and later brings the flashed model back."""
    for hour in range(int(setup["hours"] + 1)):
        press_frame = setup["press_frames"][hour % len(setup["press_frames"])]
        while World.now_us < (60 * hour + _LEARN_MINUTE) * _MINUTE_US or not _has_reached(press_frame):
            yield
        if World.now_us + 2 * _MINUTE_US > setup["hours"] * 60 * _MINUTE_US:
            break
        yield from _press(_HOLD_MS)
        while controller.cue:
            yield
        with open(coach.model.store.folder + coach.model.store.current, "rb") as source:  # noqa: SIM117
            with open(f"{coach.model.checksum}.emgb", "wb") as copy:
                copy.write(source.read())
        while World.now_us < (60 * hour + _RESTORE_MINUTE) * _MINUTE_US + _MINUTE_US // 2:
            yield
        yield from _press(_THREE_CLICKS_MS)


def _has_reached(press_frame):
    frame = (World.now_us - World.began_us) * World.rate // 1_000_000
    return 0 <= frame % (len(World.signal) // World.columns) - press_frame < 100


def _press(durations_ms):
    for number, ms in enumerate(durations_ms):
        World.pressed = None if number % 2 else "boot"
        until_us = World.now_us + 1000 * ms
        while World.now_us < until_us:
            yield
    World.pressed = None


def heap_in_use():
    gc.collect()
    return gc.mem_alloc()


def lose_frames(minute):
    """Returns whether any were due to be lost."""
    overrun, overflow = minute % 37 == 0, minute % 53 == 0
    if overrun:  # of the ring
        fake_time.sleep_ms(700)
    if overflow:  # of the ADC's FIFO
        World.masked = True
        fake_time.sleep_ms(50)
        World.masked = False
    return overrun or overflow


def script():
    from emgbit_shared import framing, protocol

    if setup["load_learner"]:
        __import__("emgbit_firmware.learning.lesson")
    loop, observer, host = Firmware.loop, Observer(protocol.SAFE), Host(framing, protocol)
    controller, coach = loop.controller, loop.coach
    wearer = wear(coach, controller)
    controller.outputs.append(observer)
    controller.frame = setup["first_frame"]
    controller.lost = loop.service.busy_us = protocol.COUNTER_MASK - 500
    loop.link._sequence = framing.SEQUENCE_MASK - 20
    minute = hops = servo_us = 0
    while World.now_us < setup["hours"] * 60 * _MINUTE_US:
        frame, lost, cue = controller.frame, controller.lost, controller.cue
        yield
        if controller.frame == frame or controller.lost != lost:
            continue
        next(wearer, None)
        host.serve(hops)
        hops += 1
        for event in World.events:
            if event[1] == "servo":
                servo_us = event[-1]
        World.events.clear()
        heap, stalled = 0, False
        if World.now_us // _MINUTE_US > minute:
            minute += 1
            heap = heap_in_use()
            host.become(setup["host"][minute % len(setup["host"])])
            # The signal cannot make a take again, as a wearer would.
            stalled = not (controller.cue or World.pressed) and lose_frames(minute)
        cue = cue or controller.cue
        sys.stdout.buffer.write(
            struct.pack(
                RECORD,
                controller.frame,
                coach.model.checksum,
                cue,
                *_decision(controller, cue),
                observer.shown,
                servo_us,
                _is_stuck(controller),
                controller.codes[0],
                host.heard,
                stalled,
                console.blocked_ms > 0,
                heap,
            )
        )
    assert not controller.error, controller.error
    assert not fake_machine.watchdog.resets, "the watchdog fired"


def _is_stuck(controller):
    left_out = controller.chain.model.left_out if controller.chain else 0
    return (controller.leads.railed | controller.leads.flat) & ~left_out != 0


def _decision(controller, cue):
    chain = controller.chain
    return (chain.raw, chain.label, chain.effort) if controller.decided and not cue else (-1, -1, 0)


harness.wire_up()
harness.power_up(script())
