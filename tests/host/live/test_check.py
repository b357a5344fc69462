import json
from dataclasses import replace

import numpy as np
import pytest

from emgbit import EmgbitError
from emgbit.boards.files import load_board
from emgbit.live.checking import check_signals
from emgbit.live.connection import Source
from emgbit.signals.synthetic import save_session
from emgbit.targets.desktop import playback_board
from emgbit.targets.simulation import SyntheticArm


def test_the_synthetic_wearer_passes(cli):
    result = json.loads(cli("check", "--simulate", "--speed", 1000, "--json").stdout)
    assert result["synthetic"]
    assert [(each["mains"], each["snr"] > 20, each["problems"]) for each in result["channels"]] == [(50, True, [])] * 4


def test_a_dead_channel_fails_with_its_remedy(terminal, sessions, tmp_path):
    recordings = [replace(each, samples=each.samples * [1, 1, 0, 1]) for each in sessions[1]]
    save_session(recordings, tmp_path)
    screen = terminal("check", "--replay", tmp_path, "--speed", 1000)
    assert screen.finish() == 1
    assert "Contract" in screen.text
    assert "Signals of the synthetic wearer" in screen.text
    assert "Channel 3, loose lead: it stays at code 0. To mend it, press" in screen.text
    assert screen.text.count("good") == 3


def test_an_amplifier_at_the_rail_that_the_board_names_is_a_loose_lead(monkeypatch, plug_in, prompter):
    class Saturated(SyntheticArm):
        def _take(self, frames):
            codes = super()._take(frames)
            codes[:, 1] = 3700 + np.random.default_rng(int(codes.sum())).integers(0, 20, frames)
            return codes

    def verdict():
        return check_signals(prompter(port=plug_in(Saturated()).port))[1].problems[0]

    def as_the_hand(*arguments):
        return replace(playback_board(*arguments), safety=load_board("xiao_hand").safety)

    assert verdict().kind != "loose lead"
    monkeypatch.setattr("emgbit.targets.simulation.board.playback_board", as_the_hand)
    assert verdict().evidence == "100 % of rest is at the end of its range"


def test_a_gap_is_not_taken_for_noise(plug_in, prompter):
    channels = check_signals(prompter(port=plug_in(SyntheticArm(), lost=[range(4000, 4150)]).port))
    assert all(each.mains == 50 and each.noise < 8 for each in channels)


def test_too_many_gaps_give_no_verdict(plug_in, prompter):
    cable = plug_in(lost=[range(start, start + 50) for start in range(300, 9000, 500)])
    with pytest.raises(EmgbitError, match="too many frames are lost"):
        check_signals(prompter(port=cable.port))


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ({"port": "COM3", "simulate": True}, "alternatives"),
        ({"speed": 2}, "real time"),
        ({"simulate": True, "speed": 0}, "--speed cannot be 0"),
        ({"simulate": True, "pattern": "*"}, "--replay"),
    ],
)
def test_flags_that_contradict_are_refused(source, reason):
    with pytest.raises(EmgbitError, match=reason):
        Source(**source)
