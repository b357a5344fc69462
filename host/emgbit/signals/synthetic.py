"""A synthetic wearer, for trying emgbit without electrodes. Its signals say nothing of accuracy on a person."""

from collections.abc import Sequence, Sized
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from emgbit.common.arguments import checked, wrong_argument
from emgbit.common.errors import EmgbitError
from emgbit.recordings import Note, Recording, folder_name
from emgbit.recordings.codes import as_codes
from emgbit.signals.disturbances import DISTURBANCES, Surroundings, disturb
from emgbit.signals.everyday import EVERYDAY
from emgbit.signals.provenance import SYNTHETIC

MOVEMENTS = ("rest", "flexion", "extension", "pronation", "supination", "grip")
DEFAULT_MOVEMENTS = (*MOVEMENTS, "open")  # what a wearer is asked for: a hand that grips must also let go

_MUSCLES = 6
_NOISE_CODES, _HUM_CODES, _MOTION_CODES, _FULL_CODES = 6, 25, 60, 220  # RMS
_TYPICAL_CODES = 130  # RMS of a contraction, over the channels
_LEAST_RATE = 101  # a muscle's band starts at up to 45 Hz, and must end below 0.45 of the rate
_RISE_S = 0.05
_ENVELOPE_HZ, _ENVELOPE_GAIN = 3, 4
_STROKE_S, _STROKE_EFFORT = (0.15, 0.7), (0.1, 0.6)  # of everyday activity
_STROKE_BLEND = 0.35
_PROMPT_S, _GESTURE_S = (1.0, 4.0), 5.5


class _Filter:
    """Filters consecutive blocks as one signal."""

    def __init__(self, sections: np.ndarray, columns: int) -> None:
        self._sections = sections
        self._state = np.zeros((len(sections), 2, columns))

    def __call__(self, block: np.ndarray) -> np.ndarray:
        block, self._state = signal.sosfilt(self._sections, block, axis=0, zi=self._state)
        return block


class _Noise(_Filter):
    """Band-limited noise of unit RMS."""

    def __init__(self, seed: Sequence[int], band: tuple[float, float], rate: float, columns: int) -> None:
        sections = signal.butter(2, band, "bandpass", fs=rate, output="sos")
        sections[0, :3] /= np.linalg.norm(signal.sosfilt(sections, signal.unit_impulse(round(20 * rate))))
        super().__init__(sections, columns)
        self._random = np.random.default_rng(seed)

    def take(self, frames: int) -> np.ndarray:
        return self(self._random.standard_normal((frames, self._state.shape[2])))


class Wearer:
    """Muscles round a forearm, each a band of noise that nearby electrodes pick up, with hum and motion artefact.

    The first movement is rest. The same seed gives the same arm and the same signals. With `envelope`, the
    sensors rectify and smooth.
    """

    def __init__(
        self,
        seed: int = 0,
        *,
        rate: int = 1000,
        channels: int = 4,
        mains: int = 50,
        movements: Sequence[str] = MOVEMENTS,
        envelope: bool = False,
    ) -> None:
        _check_wearer(seed, rate, channels, mains, movements)
        self.rate, self.channels, self.mains, self.movements = rate, channels, mains, tuple(movements)
        self._random = random = np.random.default_rng([seed, 0])
        angles = 2 * np.pi * (np.arange(_MUSCLES)[:, None] / _MUSCLES - np.arange(channels) / channels)
        self._pickup = np.exp(1.6 * (np.cos(angles) - 1)) * random.uniform(0.7, 1.3, angles.shape)
        # Opening the hand draws no random numbers, so that a default recording is of the demo's arm.
        drawn = len(MOVEMENTS if self.movements == DEFAULT_MOVEMENTS else self.movements)
        self._patterns = np.zeros((len(self.movements), _MUSCLES))
        self._patterns[:drawn] = 0.35 * random.random((drawn, _MUSCLES)) ** 2
        for number in range(1, len(self.movements)):
            self._patterns[number, number % _MUSCLES] = 1
            self._patterns[number, (number + number // _MUSCLES) % _MUSCLES] = 1
        self._patterns[0] = 0.01
        bands = [(random.uniform(25, 45), min(random.uniform(120, 300), 0.45 * rate)) for _ in range(_MUSCLES)]
        self._muscles = [_Noise([seed, 1, number], band, rate, 1) for number, band in enumerate(bands)]
        self._tremor = _Noise([seed, 2], (0.2, 2), rate, _MUSCLES)
        self._motion = _Noise([seed, 3], (0.3, 3), rate, channels)
        self._amplifier = np.random.default_rng([seed, 4])
        self._rise = _Filter(signal.butter(1, 1 / (2 * np.pi * _RISE_S), fs=rate, output="sos"), _MUSCLES)
        self._hum = _HUM_CODES * np.sqrt(2) * random.uniform(0.5, 1.5, channels)
        self._offsets = 2048 + random.uniform(-40, 40, channels)
        self._frame = 0
        self._habits, self._strokes = np.random.default_rng([seed, 5]), np.zeros((0, _MUSCLES))
        self._smoothing = _Filter(signal.butter(2, _ENVELOPE_HZ, fs=rate, output="sos"), channels) if envelope else None

    @checked
    def codes(self, movement: str, frames: int, effort: float = 1.0) -> NDArray[np.uint16]:
        """The next frames x channels of 12-bit codes, continuing from the last call. It can also do "everyday"."""
        if movement not in (*self.movements, EVERYDAY):
            raise EmgbitError(f"the synthetic wearer cannot do {movement!r}; it knows {', '.join(self.movements)}")
        if not (frames and np.isfinite(effort)):
            raise EmgbitError(f"the synthetic wearer cannot give {frames} frames at effort {effort}; ask for 1 or more")
        if movement in self.movements:
            drive = np.tile(self._patterns[self.movements.index(movement)] * effort, (frames, 1))
        else:
            drive = effort * self._everyday(frames)
        drive = self._rise(drive) * np.exp(0.22 * self._tremor.take(frames))
        firing = np.hstack([muscle.take(frames) for muscle in self._muscles])
        phase = 2 * np.pi * self.mains * (self._frame + np.arange(frames)) / self.rate
        self._frame += frames
        volts = _FULL_CODES * (drive * firing) @ self._pickup
        volts += _NOISE_CODES * self._amplifier.standard_normal((frames, self.channels))
        if self._smoothing:  # such a sensor has filters of its own for hum and motion
            return as_codes(_ENVELOPE_GAIN * self._smoothing(np.abs(volts)))
        volts = volts + _MOTION_CODES * self._motion.take(frames) + np.outer(np.sin(phase), self._hum)
        return as_codes(self._offsets + volts)

    def _everyday(self, frames: int) -> np.ndarray:
        """Brief strokes of moderate effort, each like one movement with a part of the next."""
        moving = self._patterns[1:] if len(self._patterns) > 1 else self._patterns
        while len(self._strokes) < frames:
            blend = self._habits.choice(moving + _STROKE_BLEND * np.roll(moving, 1, axis=0))
            length = round(self._habits.uniform(*_STROKE_S) * self.rate)
            stroke = np.tile(self._patterns[0] + blend * self._habits.uniform(*_STROKE_EFFORT), (length, 1))
            self._strokes = np.vstack([self._strokes, stroke])
        drive, self._strokes = self._strokes[:frames], self._strokes[frames:]
        return drive

    @checked
    def gestures(self, repetitions: int = 3, disturbances: Sequence[str] = ()) -> list[Recording]:
        """Each movement from rest and back to it, as `record` keeps it, and as untidily as people do it."""
        if unknown := set(disturbances) - DISTURBANCES.keys():
            raise EmgbitError(f"there is no disturbance {min(unknown)!r}; choose from {', '.join(DISTURBANCES)}")
        around = Surroundings(self.rate, self.mains, _TYPICAL_CODES, self._random)
        prompt = (round(_PROMPT_S[0] * self.rate), round(_PROMPT_S[1] * self.rate))
        recordings = []
        for repetition in range(1, repetitions + 1):
            for movement in self.movements:
                codes = disturb(self._gesture(movement), list(disturbances), around)
                name = f"synthetic {movement} {repetition}"
                recordings.append(
                    Recording(codes, self.rate, movement, str(repetition), name, mains=self.mains, prompt=prompt)
                )
        return recordings

    def _gesture(self, movement: str) -> NDArray[np.uint16]:
        """Another muscle fires first, the effort overshoots, and an opposing muscle brings the hand back."""
        random, rest, moving = self._random, self.movements[0], self.movements[1:]
        effort = random.uniform(0.6, 1.2)
        phases = [(rest, _PROMPT_S[0] - random.uniform(0, 0.3), 1.0)]
        if movement != rest:
            first, opposing = (moving[(moving.index(movement) + step) % len(moving)] for step in (1, 2))
            phases += [(first, random.uniform(0.05, 0.15), 0.6 * effort), (movement, 0.3, 1.4 * effort)]
            phases += [(movement, random.uniform(2.6, 2.9), effort), (rest, 0.1, 1.0)]
            phases += [(opposing, random.uniform(0.15, 0.3), 0.7 * effort)]
        parts = [self.codes(name, round(seconds * self.rate), level) for name, seconds, level in phases]
        return np.vstack([*parts, self.codes(rest, round(_GESTURE_S * self.rate) - sum(map(len, parts)))])

    @checked
    def session(self, repetitions: int = 4, seconds: float = 3.0) -> list[Recording]:
        """Each movement held in turn, after a pause and with varying effort."""
        if not 0 < seconds < np.inf:
            raise wrong_argument("seconds", seconds, "a number above 0")
        recordings = []
        for repetition in range(1, repetitions + 1):
            for movement in self.movements:
                self.codes(self.movements[0], self.rate // 2)
                codes = self.codes(movement, round(seconds * self.rate), self._random.uniform(0.6, 1.2))
                name = f"synthetic {movement} {repetition}"
                recordings.append(Recording(codes, self.rate, movement, str(repetition), name, mains=self.mains))
        return recordings


def _check_wearer(seed: Any, rate: Any, channels: Any, mains: Any, movements: Any) -> None:
    for name, value, kind, least in (
        ("seed", seed, Integral, 0),
        ("rate", rate, Real, _LEAST_RATE),
        ("channels", channels, Integral, 1),
        ("mains", mains, Real, 0),
    ):
        if not (isinstance(value, kind) and least <= float(value) < np.inf):
            raise wrong_argument(name, value, f"a {'whole ' * (kind is Integral)}number, {least} or more")
    is_list = np.iterable(movements) and not isinstance(movements, str) and getattr(movements, "ndim", 1) == 1
    if not is_list or (isinstance(movements, Sized) and not len(movements)):
        raise wrong_argument("movements", movements, "a list of names, with rest first")


def save_session(recordings: Sequence[Recording], folder: Path) -> None:
    """Write a session in the layout that `emgbit record` makes."""
    for each in recordings:
        path = folder / folder_name(str(each.label)) / f"{each.repetition}.csv"
        note = Note(each.label, each.repetition, each.rate, each.mains, board=SYNTHETIC, adc_codes=True)
        start, stop = each.prompt or (None, None)
        replace(note, prompt_start=start, prompt_stop=stop).write(path)
        header = ",".join(f"ch{channel + 1}" for channel in range(each.channels))
        np.savetxt(path, each.samples, fmt="%d", delimiter=",", header=header, comments="")
