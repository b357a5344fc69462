"""Five minutes of a synthetic wearer, which the soak plays round and round; and what happens in which frames."""

from typing import NamedTuple
from unittest.mock import Mock

import numpy as np

import emgbit
from emgbit.signals.disturbances import Surroundings, disturb
from emgbit_firmware.learning.signs import Signs
from emgbit_shared.learning.take import HOLD_HOPS, LEAD_HOPS

KEY = ("flexion", "extension", "flexion")
MAINS = 50
LOST_CHANNEL = 2  # from 0

# In frames, at 1 kHz.
_GESTURE, _PAUSE = 800, 600  # of the key
_HOLD = 2003  # so that hops fall differently each time round
_FAULT = 3000
_LOCK_AFTER = 10_000
_REACTION = 1000  # the board may take this long to notice that a movement has begun or ended
_BUTTON = 2450  # it is held, and the learner is loaded
_STILLING_HOPS = 5  # after the get-ready sign, for the servos to stop
_CONTRACTION_CODES = 130  # RMS


class Fault(NamedTuple):
    kind: str
    channel: int
    frames: range


class Unlocked(NamedTuple):
    key: range
    open: range  # the hand must follow the wearer, if the board has seen all of the key


class Script:
    """Lessons are offered each time round, but only now and then is the button pressed for one."""

    def __init__(self, wearer: emgbit.Wearer, model: emgbit.Model) -> None:
        self._wearer, self._model, self._random = wearer, model, np.random.default_rng(1)
        self.signal = np.zeros((0, model.channels), np.uint16)
        self.holds: list[tuple[int, range]] = []  # each class, and the frames in which the board should know it
        self.faults: list[Fault] = []
        self.unlocked: list[Unlocked] = []
        self.locked: list[range] = []
        self.lessons: list[int] = []  # the frames at which to press the button: with sound leads, and with one lost

        key = self._make_key()
        for kind, channel in (("railed", 1), ("flat", 3), ("floating_hum", 0), ("floating_quiet", 0)):
            self._make_each_movement()
            self._make_each_movement()
            self._spoil(kind, channel, range(self._now - 3 * _HOLD, self._now - 3 * _HOLD + _FAULT))
        self._make_each_movement()
        locked_from = self._fall_idle(key)
        self._make_each_movement()
        self._sit_for_lesson()
        key = self._make_key()
        self.locked.append(range(locked_from, key.stop - _PAUSE))

        lost_from = self._now
        self._make_each_movement()
        self._fall_idle(key)
        self._sit_for_lesson()
        key = self._make_key()
        self._make_each_movement()
        self._spoil("lost", LOST_CHANNEL, range(lost_from, self._now))
        self._make_each_movement()
        self._fall_idle(key)

    @property
    def _now(self) -> int:
        return len(self.signal)

    def _make(self, movement: str, frames: int, effort: float = 1.0) -> None:
        self.signal = np.vstack([self.signal, self._wearer.codes(movement, frames, effort)])

    def _make_key(self) -> range:
        start = self._now
        self._make("rest", _REACTION)
        for movement in KEY:
            self._make(movement, _GESTURE)
            self._make("rest", _PAUSE)
        return range(start, self._now)

    def _make_each_movement(self) -> None:
        """In an order that is never the key."""
        for movement in self._wearer.movements:
            self._make(movement, _HOLD, self._random.uniform(0.8, 1.2))
            self.holds.append((self._model.labels.index(movement), range(self._now - _HOLD + _REACTION, self._now)))

    def _fall_idle(self, key: range) -> int:
        """Returns the frame by which the hand must have locked."""
        self.unlocked.append(Unlocked(key, range(key.stop + _REACTION, self._now + _LOCK_AFTER - _REACTION)))
        self._make("rest", _LOCK_AFTER + _REACTION)
        return self._now

    def _sit_for_lesson(self) -> None:
        """Each movement in turn, in time with the cues."""
        model, signs = self._model, Signs(Mock(), self._model.tables.rest)
        self.lessons.append(self._now)
        self._make("rest", _BUTTON)
        for label, movement in enumerate(model.labels):
            if movement != model.rest:
                ready_hops = len(list(signs.get_ready(label)))
                self._make("rest", (ready_hops + _STILLING_HOPS + LEAD_HOPS) * model.hop)
                self._make(movement, HOLD_HOPS * model.hop)
                self._make("rest", HOLD_HOPS * model.hop)

    def _spoil(self, kind: str, channel: int, frames: range) -> None:
        rate, stuck_at = self._model.rate, {"railed": 4095, "flat": 2000, "lost": 0}
        if kind in stuck_at:
            self.signal[frames, channel] = stuck_at[kind]
        else:  # these disturbances take the first channel, after a second
            codes = self.signal[frames.start - rate : frames.stop]
            codes[:] = disturb(codes, [kind], Surroundings(rate, MAINS, _CONTRACTION_CODES, self._random))
        self.faults.append(Fault(kind, channel, frames))


def rehearse() -> tuple[emgbit.Model, Script]:
    """The model to flash, which is the default one for whole gestures but with a lock; and its wearer's script."""
    wearer = emgbit.Wearer(1, mains=MAINS)
    model = emgbit.train(wearer.gestures(3), unlock=KEY, lock_after=_LOCK_AFTER / wearer.rate)
    return model, Script(wearer, model)
