"""A XIAO RP2040 on the stock image, emulated. The marked tests share one board, which the real command flashes."""

import contextlib
import itertools
import json
import os
import random
import threading
import time

import numpy as np
import pytest

import emgbit
from emgbit import reference
from emgbit.boards.files import load_board
from emgbit.flashing.flash import flash
from emgbit.flashing.repl import Repl
from emgbit.flashing.staging import stage
from emgbit.link.client import Link
from emgbit.model.cost import platform_of
from emgbit.recordings import read_recordings, to_codes
from emgbit.targets.bench import measure
from emgbit.targets.emulator import Emulator
from emgbit.targets.loopback import Loopback
from emgbit.targets.running import boot
from emgbit_shared import sentence
from emgbit_shared.protocol import SAFE
from tests.conftest import ROOT
from tests.firmware.rig import numbered
from tests.probes import samples_of, watch_pulses

pytestmark = pytest.mark.skipif(
    not os.environ.get("EMGBIT_UF2"),
    reason="THE EMULATED BOARD WAS NOT TESTED: set EMGBIT_UF2 to a MicroPython image for the RP2040",
)

BOARD = "xiao_rp2040"
SERVO_PIN = 2
SIE_STATUS, SIE_SUSPENDED, SIE_RESUME = 0x50, 1 << 4, 1 << 11  # of the USB controller
USERS_FILES = {"main.py": b"print('mine')\n", "notes.txt": b"keep me"}


def test_the_firmware_starts_on_the_stock_image_and_is_bit_exact(cli, model_file, tmp_path):
    np.savetxt(tmp_path / "grip.csv", emgbit.Wearer(1).codes("grip", 400), fmt="%d", delimiter=",")
    result = json.loads(cli("verify", model_file, tmp_path / "grip.csv", "--on", "emulator", "--json").stdout)
    assert (result["frames"], result["mismatches"], result["engine"]) == (400, 0, "native")
    assert "emulated" in result["runtime"]


@pytest.fixture(scope="module")
def task(model):
    """The default model of eleven movements and 11 s of real EMG; without the public recordings, synthetic ones."""
    folder = ROOT / os.environ.get("EMGBIT_DATA", "../shared/data") / "3dc-original"
    if not folder.is_dir():
        wearer = emgbit.Wearer(1)
        return model, np.concatenate([wearer.codes(movement, 2000) for movement in wearer.movements])
    pattern = "3dc_EMG_gesture_{rep}_{label}.txt"
    real = emgbit.train(folder / "train", pattern=pattern, rate=1000, mains=60, channels=[1, 3, 6, 8])
    files = [folder / "test" / pattern.format(rep=0, label=label) for label in range(11)]
    pieces = [to_codes(read_recordings(path, rate=1000)[0], real.input_format)[1500:2500] for path in files]
    return real, np.concatenate(pieces)


@contextlib.contextmanager
def serial_port(emulator):
    """The emulator behind a pseudo-terminal, running no faster than real time."""
    tty = pytest.importorskip("tty")
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    finished = threading.Event()

    def serve():
        while not finished.is_set():
            began = time.monotonic()
            with contextlib.suppress(BlockingIOError):
                emulator.write(os.read(ours, 4096))
            emulator.run(0.002)
            with contextlib.suppress(BlockingIOError):
                os.write(ours, emulator.read(emulator.in_waiting))
            time.sleep(max(0, began + 0.002 - time.monotonic()))

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield os.ttyname(theirs)
    finally:
        finished.set()
        thread.join()
        os.close(ours)
        os.close(theirs)


@pytest.fixture(scope="module")
def flashed(cli, task, tmp_path_factory):
    path = tmp_path_factory.mktemp("flash") / "m.emgb"
    task[0].save(path)
    emulator = Emulator()
    Repl(emulator)
    emulator.store(USERS_FILES)
    with serial_port(emulator) as port:
        done = cli("flash", path, "--board", BOARD, "--port", port, "--timeout", 900)
    return emulator, done.stdout


@pytest.fixture
def board(flashed, task):
    """The flashed board, running, with the recording on its pins."""
    emulator = flashed[0]
    emulator.feed(task[1])
    emulator.run(0.8)  # long enough to leave the safe state
    emulator.read(emulator.in_waiting)
    emulator.uart.clear()
    return emulator


def decisions(emulator):
    return [sentence.parse(line)[1:] for line in bytes(emulator.uart).split(b"\n")[:-1]]


@pytest.mark.emulator
def test_after_a_reset_it_classifies_a_recording_with_no_host(flashed, task):
    (emulator, printed), (model, signal) = flashed, task
    assert "Self-test passed" in printed
    emulator.reset()
    emulator.feed(signal)
    emulator.uart.clear()
    pulses = watch_pulses(emulator, SERVO_PIN)
    assert emulator.run_until(lambda: emulator.conversions, 5)
    began = emulator.monotonic() - (emulator.conversions - 1) / 4000
    emulator.run(len(signal) / 1000 + 0.04)
    assert abs(emulator.conversions / 4 - (emulator.monotonic() - began) * 1000) < 1

    windows = reference.run(model, signal)
    assert decisions(emulator) == [(SAFE, 0)] * 4 + list(zip(windows.label, windows.effort, strict=True))
    poses = stage(BOARD, model).config["outputs"]["servo"]["poses"]
    chosen = [poses[label][0] if label >= 0 and poses[label] else None for label in windows.label]
    held = list(itertools.accumulate(chosen, lambda before, now: now or before))
    assert len(set(held)) > 4
    for sample, width in zip(windows.sample[:-1], held, strict=False):
        settled = [us for start, us in pulses if 0.025 < start - began - sample / 1000 < 0.05]
        assert [round(us) for us in settled] == [width] * len(settled) if width else not settled
        assert settled or not width
    assert Link(emulator).measure().lost_frames == 0


@pytest.mark.emulator
def test_bench_sees_no_loss_and_no_growth(board):
    result = measure(Link(board), 2)
    print(result)
    assert (result.dropped_frames, result.ram_growth_bytes) == (0, 0)
    assert abs(result.frames - 1000 * result.seconds) <= 50


@pytest.mark.emulator
@pytest.mark.parametrize("cause", ["stalled processor", "stalled DMA"])
def test_an_overrun_is_counted_goes_safe_and_keeps_channel_order(board, cause):
    board.feed(numbered(columns=4))
    link = Link(board)
    before = link.measure().lost_frames
    if cause == "stalled processor":
        board.mcu.clock.tick(0.4e9)
    else:
        mover, control = next(channel for channel in board.mcu.dma.channels if channel.active), 0x10
        mover.write_uint32(control, mover.read_uint32(control) & ~1)
        board.run(0.01025)
        mover.write_uint32(control, mover.read_uint32(control) | 1)
    board.run(0.1)
    health = link.measure()
    assert health.faults == ("lost frames",)
    assert health.lost_frames - before >= (400 if cause == "stalled processor" else 10)
    assert decisions(board)[-1] == (SAFE, 0)
    with link:
        samples = next(samples_of(link))
    assert ((samples.codes - 100) // 480 == np.arange(4)).all()


@pytest.mark.emulator
def test_a_stalled_reader_and_line_noise_cost_no_frame(board, monkeypatch):
    link = Link(board)
    before = link.measure()
    link.subscribe(samples=True, decisions=True)
    board.run(0.1)
    usb, held = board.mcu.usb_ctrl, []
    complete = usb._indicate_buffer_ready
    with monkeypatch.context() as patch:  # the host stops taking packets
        patch.setattr(usb, "_indicate_buffer_ready", lambda end, out: complete(end, out) if out else held.append(end))
        board.uart.clear()
        board.write(bytes(byte for byte in random.Random(1).randbytes(400) + b"#" * 9 if byte != 3))
        board.run(1.5)
        assert len(decisions(board)) == 30
    complete(held[0], False)
    with link:
        after = link.measure()
    assert after.lost_frames == before.lost_frames
    assert after.dropped_messages > before.dropped_messages + 20
    assert after.damaged_frames > before.damaged_frames
    assert after.worst_hop_us < 20_000


@contextlib.contextmanager
def suspended_usb(board, monkeypatch):
    """The bus falls silent with the port open, as when the cable is pulled or the computer sleeps."""
    usb, held = board.mcu.usb_ctrl, []
    complete, write = usb._indicate_buffer_ready, usb.write_uint32

    def signal(bit):
        usb._sie_status |= bit
        usb._sie_status_updated()

    def write_register(offset, value):  # rp2040py cannot clear this bit
        if offset == SIE_STATUS:
            usb._sie_status &= ~(usb.raw_write_value & SIE_SUSPENDED)
        write(offset, value)

    with monkeypatch.context() as patch:
        patch.setattr(usb, "_indicate_buffer_ready", lambda end, out: complete(end, out) if out else held.append(end))
        patch.setattr(usb, "write_uint32", write_register)
        patch.setattr(board, "usb_silent_since", board.monotonic())
        board.run(0.003)
        signal(SIE_SUSPENDED)
        yield
    signal(SIE_RESUME)
    board.run(0.001)
    for endpoint in held:
        complete(endpoint, False)


@pytest.mark.emulator
def test_a_pulled_cable_or_a_sleeping_computer_costs_no_frame(board, monkeypatch):
    with Link(board) as link:
        before = link.measure()
        link.subscribe(samples=True, decisions=True)
        board.run(0.1)
        with suspended_usb(board, monkeypatch):
            board.uart.clear()
            board.run(1)
            assert len(decisions(board)) == 20
            assert SAFE not in [label for label, _ in decisions(board)]
        after = link.measure()
    assert after.lost_frames == before.lost_frames
    assert after.dropped_messages > before.dropped_messages + 20


@pytest.mark.emulator
def test_loopback_keeps_the_outputs_safe_and_then_sampling_resumes(board, task):
    with contextlib.closing(Loopback(Link(board))) as loopback:
        traces = loopback.traces(task[1][:300])
        next(traces)
        board.uart.clear()
        assert len(list(traces)) == 5
        assert set(decisions(board)) <= {(SAFE, 0)}
    board.run(0.8)
    assert decisions(board)[-1][0] != SAFE


@pytest.mark.emulator
def test_the_watchdog_restarts_a_hang(board):
    board.mcu.clock.tick(2.1e9)
    board.uart.clear()
    assert board.run_until(lambda: len(decisions(board)) > 6, 5)
    assert board.uart.startswith(b"$EMG,000,-2")


class Unplugged:
    """A port whose board loses power part of the way through what is sent."""

    def __init__(self, emulator, after):
        self._emulator, self._left = emulator, after

    def __getattr__(self, name):
        return getattr(self._emulator, name)

    def write(self, data):
        self._left -= len(data)
        if self._left < 0:
            raise OSError("unplugged")
        return self._emulator.write(data)


@pytest.mark.emulator
def test_flash_while_running_survives_a_cut_and_keeps_the_users_files(board, task, model):
    new = stage(BOARD, model)
    with pytest.raises(emgbit.EmgbitError, match="connection was lost"):
        flash(new, Unplugged(board, after=6000))
    board.reset()
    assert Link(board).description.model == task[0].checksum

    result = flash(new, board)
    assert (result.description.model, result.description.error) == (model.checksum, "")
    assert set(result.changes.uploaded) <= {"config.json", "model.emgb", "blank.emgb", "notes.json"}
    repl = Repl(board)
    board.run(5)  # a watchdog left armed would end the session here
    assert (
        repl.run("print(open('main_before_emgbit.py').read(), open('notes.txt').read())") == "print('mine')\n keep me\n"
    )


@pytest.mark.emulator
def test_a_corrupt_model_at_boot_moves_nothing(model):
    installation = stage(BOARD, model)
    installation.files["model.emgb"] = installation.files["model.emgb"][:-1]
    emulator = boot(installation, signal=numbered(columns=4))
    pulses = watch_pulses(emulator, SERVO_PIN)
    assert "the model is damaged" in Link(emulator).description.error
    emulator.run(0.5)
    assert set(decisions(emulator)) == {(SAFE, 0)}
    assert pulses == []


@pytest.mark.emulator
def test_the_mcp3208_driver_in_real_hard_interrupts():
    emulator = boot(stage("pico_mcp3208", None))
    bus, sent = emulator.mcu.spi[0], []

    def answer(byte):
        sent.append(byte)
        place = (len(sent) - 1) % 3
        code = 1000 * (sent[-1 if place == 1 else -2] >> 6) + 99 + len(sent) // 12 % 50 if place else 0
        bus.complete_transmit((0xFF, code >> 8, code & 0xFF)[place])

    bus.on_transmit = answer
    with Link(emulator) as link:
        samples = next(samples_of(link))
        assert (samples.codes // 1000 == np.arange(4)).all()
        link.subscribe()
        result = measure(link, 0.3)
    print(result)
    assert result.dropped_frames == 0
    timed = Repl(emulator).call("self_test", "emgbit/a", True)["sampling_load"]
    on_the_wire = 4 * 24 / 1000  # 24 bits a channel at 1 MHz, which take no time here
    assert timed + on_the_wire == pytest.approx(
        platform_of(load_board("pico_mcp3208")).sampling_load(1000, 4), abs=0.02
    )
