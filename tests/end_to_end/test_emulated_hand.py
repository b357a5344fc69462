"""The reference build on the real runtimes, emulated."""

import os
from pathlib import Path

import numpy as np
import pytest

import emgbit
from emgbit.boards.files import check_board, read_board
from emgbit.flashing.staging import stage
from emgbit.link.client import Link
from emgbit.targets.running import boot
from tests.probes import watch_pulses

INDEX_FINGER = 7
RUNTIMES = {"EMGBIT_UF2": {}, "EMGBIT_CIRCUITPYTHON_UF2": {"runtime": "circuitpython", "architecture": "none"}}


@pytest.mark.emulator
@pytest.mark.parametrize("variable", RUNTIMES)
def test_the_inputs_are_pulled_down_and_a_posed_hand_holds_opens_and_stops(variable):
    image = os.environ.get(variable) or pytest.skip(f"set {variable} to an image for the RP2040")
    path, values = read_board("xiao_hand")
    values["outputs"]["servo"]["safe_after_ms"] = 300
    installation = stage(check_board(path, values | RUNTIMES[variable]), None)
    board = boot(installation, Path(image), emgbit.Wearer(1).codes("rest", 1000))
    pulses = watch_pulses(board, INDEX_FINGER)
    with Link(board, patience=20) as link:
        assert link.description.error == ""
        pads = [board.mcu.gpio[pin] for pin in range(26, 30)]
        assert [(pad.pulldown_enabled, pad.pullup_enabled, pad.input_enable) for pad in pads] == [(1, 0, 0)] * 4
        link.pose([0, 1300, 0, 0, 0])
        board.run(2.2)
        times, widths = np.transpose(pulses)
        assert widths[0] < 1100 and np.abs(np.diff(widths)).max() < 110
        assert np.ptp(times[widths > 1298]) == pytest.approx(0.5, abs=0.15)  # 0.2 s of posing, and the hold
        assert widths[-1] == pytest.approx(1000, abs=2) and board.monotonic() - times[-1] > 0.3
