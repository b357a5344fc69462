"""The firmware with `clock_mhz = 48`, on an emulated RP2040 that is made to follow its PLL."""

import os

import numpy as np
import pytest

from emgbit import reference
from emgbit.flashing.staging import stage
from emgbit.link.client import Link
from emgbit.targets import running
from emgbit.targets.bench import measure, synthetic_signal
from emgbit.targets.emulator import CLOCK_HZ, Emulator
from emgbit_shared import sentence
from emgbit_shared.protocol import SAFE
from tests.probes import samples_of, watch_pulses

pytestmark = [
    pytest.mark.emulator,
    pytest.mark.skipif(not os.environ.get("EMGBIT_UF2"), reason="THE LOW CLOCK WAS NOT TESTED: set EMGBIT_UF2"),
]

SERVO_PIN = 2
CRYSTAL_HZ, USB_PLL_HZ = 12_000_000, 48_000_000
PLL_SYS, PLL_FEEDBACK, PLL_DIVIDERS = 0x40028, 0x08, 0x0C
PERI_FROM_USB_PLL = 2  # the source field of CLK_PERI_CTRL
SLICE_SECONDS = 0.0002


class ClockedEmulator(Emulator):
    """rp2040py always runs at 125 MHz. Here the PWM counts at the PLL's rate, and the processor is held back to it."""

    system_hz = CLOCK_HZ

    def __init__(self, image):
        super().__init__(image)
        written = {}

        def write(offset, value):
            written[offset] = value
            if offset == PLL_DIVIDERS:
                self.system_hz = CRYSTAL_HZ * written[PLL_FEEDBACK] // ((value >> 16 & 7) * (value >> 12 & 7))
                for channel in self.mcu.pwm.channels:
                    channel.timer.frequency = self.system_hz

        self.mcu.peripherals[PLL_SYS].write_uint32 = write

    def run(self, seconds):
        end = self.monotonic() + seconds
        while self.monotonic() < end:
            before = self.mcu.core.cycles
            super().run(SLICE_SECONDS)
            self.mcu.clock.tick(max(0, self.mcu.core.cycles - before) * (1e9 / self.system_hz - 1e9 / CLOCK_HZ))


def test_sampling_servo_uart_and_usb_keep_their_timing(model, tmp_path, monkeypatch):
    monkeypatch.setattr(running, "Emulator", ClockedEmulator)
    (tmp_path / "slow.toml").write_text('format = 1\nextends = "xiao_rp2040"\nclock_mhz = 48')
    installation, signal = stage(tmp_path / "slow.toml", model), synthetic_signal(model)[500:1500]
    board = running.boot(installation, signal=signal)
    pulses = watch_pulses(board, SERVO_PIN)
    assert board.run_until(lambda: board.conversions, 10)
    began = board.monotonic() - (board.conversions - 1) / 4000
    board.run(len(signal) / 1000 + 0.03)
    assert board.system_hz == 48_000_000
    assert abs(board.conversions / 4 - (board.monotonic() - began) * 1000) < 1

    windows = reference.run(model, signal)
    sent = [sentence.parse(line)[1:] for line in bytes(board.uart).splitlines()]
    assert sent == [(SAFE, 0)] * 4 + list(zip(windows.label, windows.effort, strict=True))
    outputs = installation.config["outputs"]
    assert board.mcu.clocks.peri_ctrl >> 5 & 7 == PERI_FROM_USB_PLL
    assert USB_PLL_HZ / 16 / board.mcu.uart[0].baud_divider == pytest.approx(outputs["uart"]["baud"], rel=0.001)

    starts, widths = np.transpose(pulses)
    poses = [outputs["servo"]["poses"][label][0] for label in sorted(set(windows.label) - {-1, 0})]
    assert sorted(set(np.round(widths))) == pytest.approx(poses, abs=1) and len(poses) == 2
    assert np.diff(starts[1:]) == pytest.approx(0.02, abs=1e-5)

    with Link(board, patience=20) as link:
        result = measure(link, 0.5)
        print(result)
        assert result.dropped_frames == 0 and result.cpu_load < 1 / 3
        samples = next(samples_of(link))
    first = samples.frame % len(signal)
    assert np.array_equal(samples.codes, signal[first : first + len(samples.codes)])
