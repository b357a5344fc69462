import math
from types import SimpleNamespace

import pytest

from emgbit import EmgbitError
from emgbit.link.messages import Decision
from emgbit.live.target_test import Cursor, Reach, ReachScore, Target, run_reaches, usual_steering
from emgbit.signals.synthetic import save_session

HEADINGS = {1: 1 + 0j, 2: -1 + 0j, 3: 1j, 4: -1j}
KINDS = {".": (0, ()), ">": (1, ()), "<": (2, ()), "^": (3, ()), "v": (4, ()), "!": (1, ("lost frames",))}
TARGET = Target(0.4 + 0j, 0.16)  # its near edge is 0.32 away, and its far edge 0.48


def reach(text):
    """Ten decisions a second at full effort, so each move is 0.05."""
    cursor = Cursor(TARGET, HEADINGS, 0.1)
    for label, faults in map(KINDS.get, text):
        cursor.steer(Decision(0, label, label, 100, (), faults))
    return cursor.result()


@pytest.mark.parametrize(
    ("text", "seconds", "efficiency", "overshoots"),
    [
        ("....." + ">" * 7 + "." * 10, 0.7, 1, 0),  # neither the reaction nor the dwell counts
        (">" * 11 + "<<<" + "." * 9, 1.3, 0.4 / 0.7, 1),
        ("^^^vvv" + ">" * 8 + "." * 9, 1.3, 0.4 / 0.7, 0),
    ],
)
def test_figures_of_a_reach(text, seconds, efficiency, overshoots):
    result = reach(text)
    assert (result.seconds, result.path_efficiency) == pytest.approx((seconds, efficiency))
    assert result.throughput == pytest.approx(math.log2(3.5) / seconds)
    assert result.overshoots == overshoots


@pytest.mark.parametrize("text", [">" * 7 + "." * 9, "!" * 7 + "." * 20, "." * 30])
def test_a_target_that_is_not_held_for_a_second_is_missed(text):
    assert reach(text) == Reach(0.4, 0.16, 0)


def test_throughput_and_efficiency_are_of_completed_trials_and_overshoots_of_all():
    reaches = [Reach(0.4, 0.3, 0, 1, 1, 1), Reach(0.4, 0.3, 1, 2, 2, 0.5), Reach(0.4, 0.3, 5), Reach(0.4, 0.3, 0)]
    assert ReachScore.of(reaches) == ReachScore(4, 0.5, 1.5, 1.5, 0.75)


def test_directions_come_in_opposite_pairs():
    board = SimpleNamespace(movements=["a", "extension", "b"])
    assert usual_steering(board) == {"left": "a", "right": "extension"}


def test_the_simulated_wearer_reaches_targets_in_all_directions(prompter, model_file, sessions, tmp_path):
    save_session(sessions[1], tmp_path)
    wearer, seen = prompter(replay=tmp_path, model=model_file), set()
    steering = usual_steering(wearer.connection.description)
    reaches = list(run_reaches(wearer, steering, 4, lambda cursor: seen.add(cursor.target.centre)))
    assert {centre / abs(centre) for centre in seen} == {1, -1, 1j, -1j}
    assert len({(each.distance, each.width) for each in reaches}) == 4
    assert ReachScore.of(reaches).completion_rate == 1
    for wrong in ({"left": "grip"}, {"left": "grip", "right": "grip"}, {"left": "grip", "right": "rest"}, {}):
        with pytest.raises(EmgbitError, match=r"left and right|of its own"):
            next(run_reaches(wearer, wrong, 1, seen.add))
