"""A stranger's day with the reference build, emulated: nothing but its button, LED, electrodes and servos is used."""

import os

import numpy as np
import pytest

from emgbit.flashing.learning import blank_for
from emgbit.flashing.staging import stage
from emgbit.targets.running import boot
from tests.end_to_end.test_emulated_learning import LABELS, PROMPT, change_signal, wearer
from tests.probes import watch_pulses

pytestmark = [
    pytest.mark.emulator,
    pytest.mark.skipif(not os.environ.get("EMGBIT_UF2"), reason="set EMGBIT_UF2 to a MicroPython image for the RP2040"),
]

LED, BUTTON, FINGERS = 0, 1, (6, 7, 2, 4, 3)  # D6, D7, and D4, D5, D8, D9, D10
OPEN, CLOSE = 1, 2  # as the LED counts them
POSES = {OPEN: [1000] * 5, CLOSE: [1800, 2000, 2000, 2000, 2000]}
FLICKER, SHORT, LONG = 1, 3, 16  # flashes, in twentieths of a second
LOST = 2  # the channel, from 0


class Stranger:
    """Wears the hand, and does as its LED says."""

    def __init__(self):
        self.signals = dict(enumerate(wearer(), OPEN))
        self.rest = self.signals[OPEN][4500:5500]
        self.unplugged = []
        self.board = boot(stage("xiao_hand", None, blank_for(LABELS, 1000, 4, 50)), signal=self.rest)
        self.flashes, self.lit_at = [], None
        self.board.mcu.gpio[LED].add_listener(self._see_led)
        self.pulses = [watch_pulses(self.board, pin) for pin in FINGERS]
        self._await_start()

    def _see_led(self, state, _before):
        if state != 1 and self.lit_at:
            self.flashes.append(round(20 * (self.board.monotonic() - self.lit_at)))
        self.lit_at = self.board.monotonic() if state == 1 else None

    def _await_start(self):
        self.board.mcu.gpio[BUTTON].set_input_value(True)
        assert self.board.run_until(lambda: self.board.conversions > 1200, 5)

    def feed(self, *parts):
        """And then rest."""
        codes = np.vstack([*parts, *[self.rest] * 20])
        codes[:, self.unplugged] = 0  # the pin's pull-down
        change_signal(self.board, codes)

    def reset(self):
        self.feed()
        self.board.reset()
        self.feed()
        self._await_start()

    def hold_button(self):
        button = self.board.mcu.gpio[BUTTON]
        button.set_input_value(False)
        self.board.run(2.3)
        button.set_input_value(True)
        self.flashes.clear()

    def take_turn(self, attentive=True):
        """Count the short flashes, make that movement once the LED stays lit, and return its number."""
        board = self.board
        assert board.run_until(lambda: self.lit_at and board.monotonic() - self.lit_at > 0.22, 15), self.flashes
        movement = len(self.flashes)
        assert self.flashes == [SHORT] * movement
        if attentive:
            self.feed(self.signals[movement][PROMPT : PROMPT + 5500])
        assert board.run_until(lambda: not self.lit_at, 4)
        assert self.flashes.pop() == pytest.approx(60, abs=1)
        self.flashes.clear()
        return movement

    def read_outcome(self, count):
        assert self.board.run_until(lambda: len(self.flashes) == count, 20), self.flashes
        self.board.run(1.2)  # the sign ends in a pause
        # The board has just loaded a model, so it begins the first flash late.
        return [max(flash, FLICKER) for flash in self.flashes[:count]]

    def pose(self):
        """0 for a finger that has no pulses."""
        now = self.board.monotonic()
        return [round(each[-1][1], -1) if each and now - each[-1][0] < 0.05 else 0 for each in self.pulses]

    def make(self, movement):
        """A contraction that was not learnt from. Returns the pose that the hand keeps, once the arm is at rest."""
        before = len(self.pulses[1])
        self.feed(self.signals[movement][2 * PROMPT - 300 : 2 * PROMPT + 4200])
        self.board.run(4.5)
        widths = [round(width, -1) for _, width in self.pulses[1][before:]]
        assert widths == sorted(widths, reverse=movement == OPEN), "the hand went the wrong way for a while"
        return self.pose()


def test_a_missed_cue_is_given_again_and_one_lesson_makes_up_for_a_lost_lead():
    stranger = Stranger()
    assert stranger.pose() == [0] * 5
    stranger.hold_button()
    turns = [stranger.take_turn(attentive) for attentive in (False, True, True)]
    assert turns == [OPEN, OPEN, CLOSE]
    assert stranger.read_outcome(10) == [FLICKER] * 10
    assert [stranger.make(CLOSE), stranger.make(OPEN)] == [POSES[CLOSE], POSES[OPEN]]

    stranger.unplugged = [LOST]
    assert max(stranger.make(CLOSE)) <= 1000, "the hand must stay safe"
    stranger.hold_button()
    assert [stranger.take_turn(), stranger.take_turn()] == [OPEN, CLOSE]
    assert stranger.read_outcome(14) == [FLICKER] * 10 + [LONG] + [SHORT] * (LOST + 1)
    stranger.reset()
    assert [stranger.make(CLOSE), stranger.make(OPEN)] == [POSES[CLOSE], POSES[OPEN]]
