"""An emulated XIAO RP2040 on the stock image learns its wearer by its BOOT button, with no host."""

import os

import numpy as np
import pytest

import emgbit
from emgbit.flashing.learning import blank_for
from emgbit.flashing.learnt import pull
from emgbit.flashing.staging import stage
from emgbit.targets.running import boot
from emgbit.training.learning import Turn, learn_turns
from emgbit_shared import protocol, sentence
from emgbit_shared.learning.take import HOLD_HOPS, LEAD_HOPS, TAKE_HOPS
from tests.conftest import ROOT
from tests.probes import watch_pulses

pytestmark = [
    pytest.mark.emulator,
    pytest.mark.skipif(not os.environ.get("EMGBIT_UF2"), reason="set EMGBIT_UF2 to a MicroPython image for the RP2040"),
]

LABELS = ["rest", "open", "close"]
HOP, SERVO_PIN, BOOTSEL = 50, 2, 1
PROMPT = 6000  # the frame at which the contraction to learn from is prompted; the next is at twice that
SLOWEST_HOP_MS = 15


def wearer():
    """Three times 3 s of each movement and 3 s of rest: real with the public recordings, and synthetic without."""
    path = ROOT / os.environ.get("EMGBIT_DATA", "../shared/data") / "clinic/04a.npz"
    if path.exists():
        with np.load(path) as archive:
            return [archive[label] for label in LABELS[1:]]
    arm = emgbit.Wearer(3)
    return [np.vstack([arm.codes(each, 3000) for each in (made, "rest") * 3]) for made in ("extension", "grip")]


def change_signal(emulator, codes):
    """Between two frames, or some channels would run a frame behind the others."""
    while emulator.mcu.adc.cs >> 12 & 7:
        emulator.run(0.0001)
    emulator.feed(codes)


def await_cue(emulator, cue):
    def latest():
        lines = bytes(emulator.uart[-2 * sentence.LENGTH :]).split(b"\n")
        return len(lines) > 1 and sentence.parse(lines[-2])

    assert emulator.run_until(lambda: (found := latest()) and found[1:] == (protocol.SAFE, cue), 12), latest()


def test_the_button_a_sitting_a_reset_and_the_right_poses(cli, tmp_path):
    signals, blank = wearer(), blank_for(LABELS, 1000, 4, 50)
    emulator = boot(stage("xiao_rp2040", None, blank), signal=signals[0][4500:5500])
    button = emulator.mcu.qspi[BOOTSEL]
    button.set_input_value(True)
    assert emulator.run_until(lambda: emulator.conversions > 800, 5)
    button.set_input_value(False)
    await_cue(emulator, protocol.CUE_BUSY)
    button.set_input_value(True)

    cued = []  # the frame of each signal at which its cue was sent
    for label, signal in enumerate(signals, 1):
        await_cue(emulator, protocol.CUE_RELAX + label)
        change_signal(emulator, signal[PROMPT - 750 :])
        await_cue(emulator, protocol.CUE_CONTRACT + label)
        cued.append(PROMPT - 750 + emulator.conversions // 4)
    await_cue(emulator, protocol.CUE_OUTCOME)

    emulator.reset()
    emulator.feed(signals[0][4500:5500])
    pulses = watch_pulses(emulator, SERVO_PIN)
    assert emulator.run_until(lambda: emulator.conversions > 1200, 5)
    for signal in signals:
        change_signal(emulator, signal[2 * PROMPT - 500 :])
        emulator.run(2)
    widths = [round(width) for _, width in pulses]
    model = pull(emulator)
    assert widths == sorted(widths) and set(widths) == {1000, 2000}

    # The cue left the UART some milliseconds after its hop ended, so the take's first frame has to be searched for.
    def turns(lags):
        starts = [frame - lag - (LEAD_HOPS + 1) * HOP for frame, lag in zip(cued, lags, strict=True)]
        takes = [signal[start : start + TAKE_HOPS * HOP] for signal, start in zip(signals, starts, strict=True)]
        return [Turn(label, codes, LEAD_HOPS, LEAD_HOPS + HOLD_HOPS) for label, codes in enumerate(takes, 1)]

    guesses = (turns((lag, lag + more)) for more in (0, 1, -1, 2, -2) for lag in range(-2, SLOWEST_HOP_MS))
    sampled = next(each for each in guesses if learn_turns(blank, each, "takes").checksum == model.checksum)
    (tmp_path / "takes").mkdir()
    for turn in sampled:
        held = range(turn.cue_hop * HOP, turn.cue_end_hop * HOP)
        rows = [[*codes, LABELS[turn.label * (at in held)]] for at, codes in enumerate(turn.codes.tolist())]
        np.savetxt(tmp_path / f"takes/{turn.label}.csv", rows, "%s", ",", header="a,b,c,d,label", comments="")
    options = "--rate", 1000, "--mains", 50, "--movements", ",".join(LABELS)
    cli("learn", tmp_path / "takes", "-o", tmp_path / "learnt.emgb", *options)
    assert emgbit.load_model(tmp_path / "learnt.emgb").board_bytes() == model.board_bytes()
    assert model.notes["features"] == blank.notes["features"]
