"""The host's end, against the real firmware in desktop MicroPython."""

import contextlib
import itertools
import json
import signal as signals
import socket
import struct
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import emgbit
from emgbit import EmgbitError, reference
from emgbit.boards.files import load_board
from emgbit.link import ports
from emgbit.link.client import Link
from emgbit.link.messages import Decision, Parser, Samples
from emgbit.targets.bench import measure
from emgbit.targets.emulator import find_image
from emgbit_shared import framing, protocol
from tests.host.link import desktop_board
from tests.host.link.desktop_board import stage_playback
from tests.probes import messages_of, samples_of

DESCRIPTION = {"board": "b", "version": "0", "runtime": ["micropython", [1, 28, 0]], "engine": None, "model": None}
DESCRIPTION |= {"rate": 1000, "channels": 2, "hop": 50, "window": 99, "labels": [], "rest": -1, "outputs": []}
DESCRIPTION |= {"error": "", "protocol": 1}


@pytest.fixture(scope="module")
def signal():
    wearer = emgbit.Wearer(1)
    return np.concatenate([wearer.codes(movement, 500) for movement in wearer.movements])


@contextlib.contextmanager
def served(installation):
    """A URL at which the firmware starts once someone connects."""
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        contextlib.ExitStack() as stack,
        ThreadPoolExecutor() as pool,
    ):
        server.settimeout(60)

        def accept():
            console = stack.enter_context(server.accept()[0])
            console.setblocking(True)
            console.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            stack.enter_context(desktop_board.start(installation, console.fileno()))

        pool.submit(accept)
        yield f"socket://127.0.0.1:{server.getsockname()[1]}"


def test_samples_and_decisions_stream_with_the_boards_frame_counter(model, signal):
    windows = reference.run(model, np.tile(signal, (9, 1)))
    with desktop_board.connect(stage_playback(model, signal, speed=3)) as port, Link(port, patience=30) as link:
        assert (link.description.labels, link.description.model) == (tuple(model.labels), model.checksum)
        messages = list(itertools.islice(messages_of(link, decisions=True), 40))
    for samples in (message for message in messages if isinstance(message, Samples)):
        assert (samples.codes == signal[samples.frame % len(signal) :][:50]).all()
    decisions = [message for message in messages if isinstance(message, Decision)]
    assert len(decisions) > 12
    for decision in decisions:
        row = (decision.frame - 200) // 50
        assert (decision.raw, decision.label, decision.effort) == (
            windows.raw[row],
            windows.label[row],
            windows.effort[row],
        )
        assert decision.scores == tuple(windows.scores[row])


def test_without_a_model_it_streams_eight_channels_at_the_top_rate():
    codes = np.random.default_rng(1).integers(100, 4000, (2000, 8)).astype(np.uint16)
    with desktop_board.connect(stage_playback(None, codes, rate=2000)) as port, Link(port, patience=30) as link:
        assert (link.description.model, link.description.rate, link.description.channels) == (None, 2000, 8)
        blocks = samples_of(link)
        for samples in itertools.islice(blocks, 5):
            assert (samples.codes == codes[samples.frame % 2000 :][:100]).all()
        assert measure(link, 0.1).dropped_frames == 0


def test_verify_on_a_port(cli, model, model_file, signal, tmp_path):
    for name in "ab":  # each starts from a fresh chain
        np.savetxt(tmp_path / f"{name}.csv", signal[700:1700], fmt="%d", delimiter=",")
    with served(stage_playback(model, signal)) as url:
        result = json.loads(cli("verify", model_file, *tmp_path.glob("*.csv"), "--on", url, "--json").stdout)
    assert (result["frames"], result["mismatches"], result["engine"]) == (2000, 0, "native")


def test_verify_refuses_a_board_with_another_model(model, sessions, signal):
    other = emgbit.train(sessions[1] + sessions[0][:6], features="A", kernel="linear", c=1)
    with served(stage_playback(other, signal)) as url, pytest.raises(EmgbitError, match="holds another model"):
        emgbit.verify(model, [sessions[1][0]], on=url)


def test_info_shows_a_running_board(cli, model, signal):
    flat = signal.copy()
    flat[:, 2] = 4095
    with served(stage_playback(model, flat, speed=50)) as url:
        printed = cli("info", "--port", url).stdout
    assert f"{model.checksum:08x}, on the native engine" in printed
    assert "Railed    channel 3" in printed


def test_ctrl_c_is_not_swallowed(signal):
    ours, theirs = socket.socketpair()
    with ours, theirs, desktop_board.start(stage_playback(None, signal), theirs.fileno()) as process:
        ours.sendall(framing.encode(protocol.DESCRIBE, 0))
        assert ours.recv(1)
        process.send_signal(signals.SIGINT)
        process.wait(30)
        assert b"KeyboardInterrupt" in ours.recv(65536)


def test_a_port_with_only_an_echo_is_not_taken_for_a_board():
    with pytest.raises(EmgbitError, match="no emgbit firmware answers"):
        Link("loop://", patience=0.1)


def test_a_newer_protocol_says_to_upgrade():
    with pytest.raises(EmgbitError, match="upgrade emgbit"):
        Parser("COM3").parse(protocol.DESCRIPTION, b'{"protocol": 2}')


def described():
    parser = Parser("test")
    parser.parse(protocol.DESCRIPTION, json.dumps(DESCRIPTION).encode())
    return parser


def test_the_frame_counter_does_not_wrap_on_the_host():
    parser, top = described(), protocol.COUNTER_MASK + 1
    frames = [top - 60, top - 10, top + 40, top - 10, top + 90]
    payloads = (struct.pack("<I2H", frame % top, 1, 2) for frame in frames)
    assert [parser.parse(protocol.SAMPLES, payload).frame for payload in payloads] == frames


json_values = st.recursive(st.none() | st.integers() | st.floats() | st.text(max_size=3), st.lists, max_leaves=4)
altered = st.dictionaries(st.sampled_from(sorted(DESCRIPTION)), json_values, max_size=3)


@given(st.integers(0, 8), st.binary(max_size=60) | altered.map(lambda some: json.dumps(DESCRIPTION | some).encode()))
def test_any_payload_gives_a_message_or_a_clear_error(kind, payload):
    with contextlib.suppress(ValueError, EmgbitError):
        assert (described().parse(kind, payload) is None) == (kind in (0, 7, 8))


@pytest.mark.parametrize(
    ("attached", "outcome"),
    [
        ({"COM1": None, "COM7": 0x2E8A, "COM9": 0x0403}, "COM7"),
        ({"/dev/cu.usbmodem1": 0x239A, "/dev/cu.usbmodem2": 0x2E8A}, "several boards"),
        ({"/dev/ttyUSB0": 0x10C4}, "if one of /dev/ttyUSB0 is"),
        ({"COM1": None}, "download/SEEED_XIAO_RP2040/, hold the BOOT button"),
    ],
)
def test_finding_the_port(monkeypatch, attached, outcome):
    listed = [SimpleNamespace(device=name, vid=vendor) for name, vendor in attached.items()]
    monkeypatch.setattr(ports.list_ports, "comports", lambda: listed)
    try:
        assert ports.find_port(load_board("xiao_rp2040")) == outcome
    except EmgbitError as error:
        assert outcome in str(error)


def test_a_missing_port_or_image_gets_one_line(tmp_path, monkeypatch):
    with pytest.raises(EmgbitError, match="cannot be opened"):
        ports.open_port(str(tmp_path / "gone"))
    monkeypatch.delenv("EMGBIT_UF2", raising=False)
    with pytest.raises(EmgbitError, match="--image or EMGBIT_UF2"):
        find_image(None)
    (tmp_path / "page.uf2").write_text("<html>")
    with pytest.raises(EmgbitError, match="not a whole UF2 image"):
        find_image(tmp_path / "page.uf2")


def test_bench_counts_across_the_wrap_of_every_counter():
    parser, top = described(), protocol.COUNTER_MASK + 1
    reports = [
        struct.pack(protocol.HEALTH_FIELDS, *((top - 9 + gone) % top for gone in counts), 0, 1, 0, 0, 0)
        for counts in ([0] * 6, [0] * 6, [2000, 50, 0, 0, 2_000_000, 200_000])
    ]
    link = SimpleNamespace(
        now=itertools.count().__next__,
        name="test",
        port=None,
        description=parser.parse(protocol.DESCRIPTION, json.dumps(DESCRIPTION).encode()),
        measure=lambda: parser.parse(protocol.HEALTH, reports.pop(0)),
    )
    result = measure(link, 0)
    assert (result.frames, result.dropped_frames, result.seconds, result.cpu_load) == (2000, 50, 2, 0.1)
