"""A XIAO RP2040 under real CircuitPython, emulated. The tests share one board, since each start takes a minute."""

import contextlib
import os
from pathlib import Path

import numpy as np
import pytest

import emgbit
from emgbit import reference
from emgbit.flashing.drive import Drive
from emgbit.flashing.flash import flash, flash_to
from emgbit.flashing.info import examine
from emgbit.flashing.repl import Repl
from emgbit.flashing.staging import stage
from emgbit.link.client import Link
from emgbit.signals.sources import Signal
from emgbit.targets.bench import measure
from emgbit.targets.emulator import Emulator
from emgbit.targets.loopback import Loopback
from emgbit.verification import verify_on
from emgbit_shared import sentence
from emgbit_shared.protocol import SAFE
from tests.firmware.rig import numbered
from tests.models import as_recordings, extremes
from tests.probes import samples_of, watch_pulses

IMAGE = os.environ.get("EMGBIT_CIRCUITPYTHON_UF2")
pytestmark = [
    pytest.mark.emulator,
    pytest.mark.skipif(
        not IMAGE, reason="CIRCUITPYTHON WAS NOT TESTED: set EMGBIT_CIRCUITPYTHON_UF2 to an RP2040 image"
    ),
]

BOARD = "xiao_rp2040_circuitpython"
SERVO_PIN, LED_PIN = 2, 25
WATCHDOG_REASON = 8
HOOK = "def on_decision(label, effort):\n    global last\n    last = label\n    assert 0 <= effort <= 100\n"


@pytest.fixture(scope="module")
def rig(sessions, tmp_path_factory):
    """A board with every output, flashed through a folder whose files are then put on its drive."""
    folder = tmp_path_factory.mktemp("circuitpython")
    (folder / "hook.py").write_text(HOOK)
    (folder / "all.toml").write_text(
        f'format = 1\nextends = "{BOARD}"\n[outputs.usb]\n[outputs.hook]\nfile = "hook.py"'
    )
    model = emgbit.train(sessions[0], board=BOARD)
    installation = stage(folder / "all.toml", model)
    emulator, root = Emulator(Path(IMAGE)), folder / "CIRCUITPY"
    root.mkdir()
    (root / "boot_out.txt").write_text(Repl(emulator).run("print(open('boot_out.txt').read())"))
    flash_to(installation, str(root))
    wearer = emgbit.Wearer(1)
    signal = np.concatenate([wearer.codes(movement, 500) for movement in wearer.movements[1:3]])
    emulator.feed(signal)
    emulator.store({path.relative_to(root).as_posix(): path.read_bytes() for path in root.rglob("*") if path.is_file()})
    return emulator, installation, signal, root


def decisions(text):
    return [parsed[1:] for line in bytes(text).split(b"\n") if (parsed := sentence.parse(line[line.find(b"$") :]))]


def test_it_starts_by_itself_and_decides_as_the_reference_does(rig):
    board, installation, signal, _ = rig
    pulses, flashes = watch_pulses(board, SERVO_PIN), watch_pulses(board, LED_PIN)
    assert board.run_until(lambda: board.conversions, 5)
    began = board.monotonic() - (board.conversions - 1) / 4000
    windows = reference.run(installation.model, signal)
    expected = [(SAFE, 0)] * 4 + list(zip(windows.label, windows.effort, strict=True))
    assert board.run_until(lambda: len(decisions(board.uart)) == len(expected), 1.2)
    board.run(0.04)
    assert abs(board.conversions / 4 - (board.monotonic() - began) * 1000) < 1
    assert (
        decisions(board.uart)[: len(expected)] == decisions(board.read(board.in_waiting))[: len(expected)] == expected
    )
    poses = installation.config["outputs"]["servo"]["poses"]
    widths = sorted({round(width) for _, width in pulses})
    assert widths == pytest.approx([poses[label][0] for label in sorted(set(windows.label) - {-1, 0})], abs=2)
    assert len(widths) == 2 and flashes


def test_it_keeps_up_with_every_output_on(rig):
    result = measure(Link(rig[0]), 5)
    print(result)
    assert (result.engine, result.dropped_frames) == ("ulab", 0)
    assert result.cpu_load <= 0.65  # emulated time, so it is the same on any machine
    found = examine(rig[0])
    assert found.description.runtime.startswith("CircuitPython")
    assert (found.description.error, found.health.lost_frames) == ("", 0)


def test_full_scale_signals_are_exact(rig):
    board, model = rig[0], rig[1].model
    strains = extremes(model)
    codes = np.vstack([strains[name][:100] for name in ("square of 6", "rail to rail noise", "square of 20")])
    assert max(np.abs(trace.registers).max() for trace in reference.Reference(model.tables).feed(codes, None)) > 2**18
    signals = [Signal.for_model(each, model) for each in as_recordings(model, {"strains": codes})]
    with contextlib.closing(Loopback(Link(board))) as loopback:
        result = verify_on(model, signals, loopback, "emulator")
    assert (result.frames, result.first_difference) == (300, None)


def test_an_overrun_is_counted_goes_safe_and_keeps_channel_order(rig):
    board = rig[0]
    link = Link(board)
    board.feed(numbered(columns=4))
    before = link.measure().lost_frames
    board.mcu.clock.tick(0.81e9)  # two laps of the ring
    board.run(0.05)
    health = link.measure()
    assert "lost frames" in health.faults
    assert 800 <= health.lost_frames - before <= 900
    assert decisions(board.uart)[-1] == (SAFE, 0)
    with link:
        samples = next(samples_of(link))
    assert ((samples.codes - 100) // 480 == np.arange(4)).all()


def test_flash_stops_it_tests_on_the_board_and_starts_it_again(rig):
    board, installation, _, root = rig
    result = flash(installation, board, drive=Drive(root))
    assert (result.changes.uploaded, result.description.error) == ([], "")
    assert result.description.model == installation.model.checksum


def test_the_watchdog_restarts_a_hang(rig):
    board = rig[0]
    assert board.run_until(lambda: len(decisions(board.uart)) > 1, 5)
    board.read(board.in_waiting)
    board.mcu.clock.tick(2.1e9)
    board.run(0.01)
    assert board.mcu.watchdog.read_uint32(WATCHDOG_REASON) == 1  # its timer
    board.timeout = 2
    assert b"code.py" in board.read(24)  # the terminal's title: it runs, and has not gone into safe mode
