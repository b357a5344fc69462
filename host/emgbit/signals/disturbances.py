"""What differs between the desk and the arm, simulated: for hardening a model in training, and for testing one.

Each takes frames x channels about zero, and draws its own shape and level. `strength` is the RMS of a typical
contraction, which the levels are shares of.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from emgbit.recordings.codes import as_codes

SERVO_HZ = 50
_PULSE_S = 0.002
_SERVO_CYCLE_S = 3  # it moves for half of each
_HARMONICS = 8
_GAIN_OCTAVES = 0.25


class Surroundings(NamedTuple):
    rate: int
    mains: int
    strength: float
    random: np.random.Generator


def _seconds(signal: np.ndarray, rate: int) -> np.ndarray:
    return np.arange(len(signal))[:, None] / rate


def _coupling(signal: np.ndarray, around: Surroundings) -> np.ndarray:
    """No two pairs of electrodes pick up a source equally."""
    return around.strength * around.random.uniform(0.3, 1.5, (signal.shape[1],))


def gains(signal: np.ndarray, around: Surroundings) -> np.ndarray:
    """Sweat and pressure change each pair's contact."""
    return signal * 2 ** around.random.normal(0, _GAIN_OCTAVES, signal.shape[1])


def noise(signal: np.ndarray, around: Surroundings) -> np.ndarray:
    level = around.random.uniform(0, 0.25) * _coupling(signal, around)
    return signal + level * around.random.standard_normal(signal.shape)


def hum(signal: np.ndarray, around: Surroundings) -> np.ndarray:
    """The mains and its harmonics, a little off their frequency."""
    random = around.random
    angle = 2 * np.pi * (around.mains + random.uniform(-0.3, 0.3)) * _seconds(signal, around.rate)
    lines = np.zeros(signal.shape)
    for harmonic in range(1, min(_HARMONICS, (around.rate - 1) // (2 * around.mains)) + 1):
        phases = random.uniform(0, 2 * np.pi) + random.normal(0, 0.5, signal.shape[1])
        size = random.uniform(0, 0.3) / harmonic**0.7
        lines += np.sin(harmonic * angle) * (size * np.cos(phases)) + np.cos(harmonic * angle) * (size * np.sin(phases))
    return signal + _coupling(signal, around) * lines


def _pulses(signal: np.ndarray, around: Surroundings, hertz: float, size: float) -> np.ndarray:
    phase = np.arange(len(signal))[:, None] * hertz % around.rate
    return size * _coupling(signal, around) * (phase < _PULSE_S * hertz * around.rate)


def pulses(signal: np.ndarray, around: Surroundings) -> np.ndarray:
    """Something else on the supply that switches at a steady rate."""
    return signal + _pulses(signal, around, around.random.uniform(25, 200), around.random.uniform(0, 0.5))


def servo(signal: np.ndarray, around: Surroundings) -> np.ndarray:
    """A servo draws a pulse of current every 20 ms, while it is moving."""
    seconds = _seconds(signal, around.rate) + around.random.uniform(0, _SERVO_CYCLE_S)
    moving = seconds % _SERVO_CYCLE_S < _SERVO_CYCLE_S / 2
    return signal + moving * _pulses(signal, around, SERVO_HZ, around.random.uniform(0.2, 0.5))


def knocks(signal: np.ndarray, around: Surroundings) -> np.ndarray:
    """Tugs on the leads: slow ringing, far larger than the EMG."""
    knocked, random = signal.astype(float), around.random
    for start in random.integers(0, len(signal), 1 + 2 * len(signal) // (3 * around.rate)):
        part = knocked[start : start + 3 * around.rate // 10]
        time = _seconds(part, around.rate)
        ring = np.exp(-time / random.uniform(0.03, 0.08)) * np.sin(2 * np.pi * random.uniform(5, 22) * time)
        part += 6 * around.strength * ring * random.standard_normal(signal.shape[1])
    return knocked


def reversed_pair(signal: np.ndarray, _: Surroundings) -> np.ndarray:
    """The first pair's leads are clipped on the other way round."""
    return np.column_stack([-signal[:, 0], signal[:, 1:]])


def _float_first_lead(signal: np.ndarray, around: Surroundings, pickup: np.ndarray) -> np.ndarray:
    loose = signal.astype(float)
    loose[around.rate :, 0] = (pickup + around.random.standard_normal(len(signal)))[around.rate :]
    return loose


def floating_hum(signal: np.ndarray, around: Surroundings) -> np.ndarray:
    """After a second the first lead comes off, and picks up the room."""
    angle = 2 * np.pi * (around.mains + 0.1) * _seconds(signal, around.rate)[:, 0]
    return _float_first_lead(signal, around, 3 * around.strength * np.sin(angle))


def floating_quiet(signal: np.ndarray, around: Surroundings) -> np.ndarray:
    """After a second the first lead comes off, and only the ADC's noise is left."""
    return _float_first_lead(signal, around, np.zeros(len(signal)))


DISTURBANCES: dict[str, Callable[[np.ndarray, Surroundings], np.ndarray]] = {
    each.__name__: each
    for each in (gains, noise, hum, pulses, servo, knocks, reversed_pair, floating_hum, floating_quiet)
}


def disturb(codes: np.ndarray, names: list[str], around: Surroundings) -> np.ndarray:
    """ADC codes with these disturbances, in turn."""
    centre = codes.mean(axis=0)
    signal = codes - centre
    for name in names:
        signal = DISTURBANCES[name](signal, around)
    return as_codes(signal + centre)
