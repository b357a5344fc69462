"""Designs the filters, and quantises them to Q14."""

import numpy as np
from scipy import signal

from emgbit.common.errors import EmgbitError
from emgbit.signals.disturbances import SERVO_HZ
from emgbit.training.recipe import Recipe

_ONE = 16384
_USUAL_LOWPASS = 0.45  # of the rate: what lies above 180 Hz still tells movements apart
USUAL_NOTCH_HZ, _NARROWEST_NOTCH_HZ = 6, 2
_MOST_PERIODS = 6
_NEAR_ENOUGH_HZ = 0.1  # the mains itself strays as far


def lowpass_hz(recipe: Recipe, rate: int) -> float:
    return _USUAL_LOWPASS * rate if recipe.lowpass is None else recipe.lowpass


def design_sections(recipe: Recipe, rate: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Numerator and denominator of each biquad, in floating point."""
    low, high = recipe.highpass, lowpass_hz(recipe, rate)
    # Closer to either end, Q14 cannot place the poles.
    lowest, highest = rate / 250, 0.48 * rate
    for name, corner in (("highpass", low), ("lowpass", high)):
        if corner and not lowest <= corner <= highest:
            raise EmgbitError(f"--{name} {corner:g} is out of reach at {rate} Hz; give {lowest:g} to {highest:g}, or 0")
    if high and low >= high:
        raise EmgbitError(f"--highpass {low:g} is not below the low-pass at {high:g} Hz; lower it")
    if recipe.notch_width and recipe.notch_width < (least := _NARROWEST_NOTCH_HZ):
        raise EmgbitError(f"--notch-width {recipe.notch_width:g} is too narrow for Q14; give {least} or more, or 0")
    if recipe.lowpass_taps:
        high = 0
    order = recipe.filter_order or 2
    first, last = [], []
    if low and high and order == 1:  # one section does both
        first = [signal.butter(1, (low, high), "bandpass", fs=rate)]
    else:
        first = [signal.butter(order, low, "highpass", fs=rate)] if low else []
        last = [signal.butter(order, high, "lowpass", fs=rate)] if high else []
    notch = []
    if recipe.mains and (width := _notch_width(recipe, recipe.mains, rate)):
        notch = [signal.iirnotch(recipe.mains, recipe.mains / width, fs=rate)]
    return [(np.pad(b, (0, 3 - len(b))), np.pad(a, (0, 3 - len(a)))) for b, a in first + notch + last]


def _notch_width(recipe: Recipe, mains: int, rate: int) -> float:
    """A comb's first notch does this one's job, unless no whole number of frames puts it on the mains."""
    if recipe.notch_width is not None:
        return recipe.notch_width
    return 0 if recipe.removes_harmonics and _comb_length(mains, rate)[1] <= _NEAR_ENOUGH_HZ else USUAL_NOTCH_HZ


def _comb_length(hertz: int, rate: int) -> tuple[int, float]:
    """The fewest frames that hold whole periods, or else those that come nearest; and how many hertz that is off."""
    lengths = [(round(periods * rate / hertz), periods) for periods in range(1, _MOST_PERIODS + 1)]
    errors = [(length, abs(periods * rate / length - hertz)) for length, periods in lengths]
    exact = [each for each in errors if each[1] == 0]
    return (exact or [min(errors, key=lambda each: max(each[1], _NEAR_ENOUGH_HZ / 2))])[0]


def design_combs(recipe: Recipe, rate: int) -> list[tuple[int, int]]:
    """Length and shift of each: one for the mains, and one for the pulses of servos if that does not cover them."""
    if not (recipe.removes_harmonics and recipe.mains):
        return []
    length, _ = _comb_length(recipe.mains, rate)
    # A comb of several periods is updated less often, so it takes larger steps to follow the mains as fast.
    periods = round(length * recipe.mains / rate)
    combs = [(length, 2 if periods == 1 else 1)]
    if length * SERVO_HZ % rate and rate % SERVO_HZ == 0 and recipe.filter_order != 1:
        combs.append((rate // SERVO_HZ, 3))  # narrow, since servos are timed by the same crystal as the ADC
    return combs


def quantise_section(b: np.ndarray, a: np.ndarray) -> list[int]:
    # Gain may be off by 0.02 dB if that puts the zeros closer: they set the notch's depth and remove the offset.
    nearest = round(b[0] * _ONE)
    gains = sorted(range(nearest - nearest // 400, nearest + nearest // 400 + 1), key=lambda gain: abs(gain - nearest))
    scaled = np.outer(gains, b / b[0])
    b0, b1, b2 = np.rint(scaled[np.abs(scaled - np.rint(scaled)).sum(axis=1).round(6).argmin()]).astype(int).tolist()
    a1, a2 = (round(coefficient * _ONE) for coefficient in a[1:])
    # The bias holds the accumulator half a unit up, so that flooring it rounds.
    return [b0, b1, b2, a1, a2, (_ONE + a1 + a2) // 2]


def design_fir(recipe: Recipe, rate: int) -> np.ndarray | None:
    """The Hamming-windowed sinc that takes the low-pass biquad's place, if the recipe has one."""
    corner = lowpass_hz(recipe, rate)
    return signal.firwin(recipe.lowpass_taps, corner, fs=rate) if recipe.lowpass_taps and corner else None
