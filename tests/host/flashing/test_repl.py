"""Entering and leaving the raw REPL, against a console that answers as pyexec.c and CircuitPython's main.c do."""

import pytest
import serial

from emgbit import EmgbitError
from emgbit.flashing.flash import flash
from emgbit.flashing.learnt import pull
from emgbit.flashing.repl import Repl
from emgbit.flashing.staging import stage

RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n>"


class Console:
    name, timeout = "console", 1

    def __init__(self, rebooting):
        self.rebooting = rebooting.encode() + b"\r\n"
        self.output, self.raw, self.resets = bytearray(), False, []

    @property
    def in_waiting(self):
        return len(self.output)

    def read(self, size=1):
        data, self.output[:size] = bytes(self.output[:size]), b""
        return data

    def write(self, data):
        for byte in data:
            if byte in (1, 2):
                self.raw = byte == 1
                self.output += b"\r\n" + (RAW_BANNER if self.raw else b"A banner\r\n>>> ")
            elif byte == 4:
                self.resets.append("raw" if self.raw else "friendly")
                self.output += b"OK\r\n" + self.rebooting + RAW_BANNER if self.raw else b"\r\n" + self.rebooting


@pytest.mark.parametrize("rebooting", ["MPY: soft reboot", "soft reboot", "redémarrage logiciel", "ソフトリブート"])
def test_the_board_is_reset_and_restarted_in_any_language(rebooting):
    console = Console(rebooting)
    repl = Repl(console)
    assert (console.resets, console.output) == (["raw"], b">")
    repl.restart()
    assert (console.resets, console.output) == (["raw", "friendly"], b"")


def test_a_board_that_is_refused_is_started_again(monkeypatch):
    runtime = {"name": "micropython", "version": [1, 28, 0], "mpy": 4870, "machine": "Pico with RP2040"}
    monkeypatch.setattr(Repl, "call", lambda *_: runtime)
    console = Console("MPY: soft reboot")
    with pytest.raises(EmgbitError, match="this is a Pico"):
        flash(stage("esp32_s3", None), console)
    assert console.resets == ["raw", "friendly"]


class Pulled(Console):
    """Once unplugged, pyserial raises even for a new timeout, which it applies to the device."""

    gone = False

    def __setattr__(self, name, value):
        if name == "timeout" and self.gone:
            raise serial.SerialException("Could not configure port: (5, 'Input/output error')")
        super().__setattr__(name, value)


@pytest.mark.parametrize("work", [lambda port: flash(stage("xiao_rp2040", None), port), pull], ids=["flash", "pull"])
def test_a_pulled_cable_does_not_hide_the_first_error(monkeypatch, work):
    console = Pulled("MPY: soft reboot")

    def call(*_):
        console.gone = True
        raise EmgbitError("the first error")

    monkeypatch.setattr(Repl, "call", call)
    with pytest.raises(EmgbitError, match="the first error"):
        work(console)
