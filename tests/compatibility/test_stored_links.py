"""What each release's board and host said to each other, on a fake RP2040 with its default model and a stored take."""

import dataclasses
import functools
import json
from pathlib import Path

import numpy as np
import pytest

import emgbit
from emgbit.link.messages import Parser
from emgbit_shared import framing, protocol, sentence
from tests.firmware.rig import installation, play

HERE = Path(__file__).parent
MODELS = {"format-1b": "format-1", "format-2": "format-2"}  # the folder with each link's model and take

each_release = pytest.mark.parametrize("release", MODELS)


def stored(release, name):
    return (HERE / release / "link" / name).read_bytes()


def payloads(stream, *kinds):
    return [payload for kind, _, payload in framing.Decoder().feed(stream) if kind in kinds]


@functools.cache
def answer_now(release):
    """Today's firmware, sent that release's requests."""
    folder = HERE / MODELS[release]
    signal = np.loadtxt(folder / "session/grip/1.csv", np.uint16, delimiter=",", skiprows=1)
    requests = stored(release, "host.txt").decode().splitlines(keepends=True)
    steps = [step for line in requests for step in (["send", line], ["run", 300])]
    return play(installation("xiao_rp2040", emgbit.load_model(folder / "default.emgb")), signal, ["run", 225], *steps)


@each_release
def test_the_host_understands_a_board_of_that_release(release):
    parser = Parser(release)
    heard = [parser.parse(kind, payload) for kind, _, payload in framing.Decoder().feed(stored(release, "board.txt"))]
    for message, line in zip(heard, stored(release, "messages.jsonl").splitlines(), strict=True):
        text = json.dumps(dataclasses.asdict(message), default=lambda v: v.hex() if type(v) is bytes else v.tolist())
        assert json.loads(text).items() >= json.loads(line)[1].items()


@each_release
def test_the_board_streams_and_traces_the_same_bytes(release):
    then, now = stored(release, "board.txt"), answer_now(release)["usb"].encode()
    for kind in (protocol.SAMPLES, protocol.DECISION):  # the last one depends on when loopback is noticed
        expected = payloads(then, kind)[:-1]
        assert expected and payloads(now, kind)[: len(expected)] == expected
    traces = [b"".join(payloads(stream, protocol.TRACE, protocol.TRACE_END)) for stream in (then, now)]
    assert traces[0] and traces[0] == traces[1]


@each_release
def test_the_board_says_all_that_it_did_of_itself(release):
    then, now = stored(release, "board.txt"), answer_now(release)["usb"].encode()
    kinds = protocol.DESCRIPTION, protocol.LEARNING
    for old, new in zip(payloads(then, *kinds), payloads(now, *kinds), strict=True):
        lasting = {name: value for name, value in json.loads(old).items() if name not in ("version", "runtime")}
        assert json.loads(new).items() >= lasting.items()
    old, new = (payloads(stream, protocol.HEALTH)[-1] for stream in (then, now))
    assert new[4:16] == old[4:16] and new[32 : len(old)] == old[32:]  # all but frames so far, times and heap


@each_release
def test_the_uart_sends_the_same_sentences(release):
    lines = stored(release, "uart.txt").splitlines(keepends=True)
    assert [line.encode() for (line,) in answer_now(release).of("uart")[:20]] == lines
    assert [sentence.parse(line)[0] for line in lines] == list(range(20))


def test_a_stored_request_poses_the_servo():
    outcome = answer_now("format-2")
    assert outcome.of("servo", after=-1)[-1][1] in range(1200, 1400)  # 300 ms on the way from 1000 to 1700 us
