"""The rules that `train` and the board's learner share give both the same answers."""

from array import array
from types import SimpleNamespace

import numpy as np
import pytest

from emgbit.model.tables import Tables
from emgbit.scoring.contractions import mark_contractions
from emgbit.signals.continuous import Continuous, Prompt
from emgbit_shared import lead_limits
from emgbit_shared.learning.take import Take

RESTING, HELD, CUE, CUE_END, WINDOWS = 1000, 11_000, 20, 80, 120


def by_train(levels):
    tables = Tables(rate=1000, channels=1, hop=50, window_hops=1, labels=("rest", "grip"), rest=0)
    windows = SimpleNamespace(sample=50 * np.arange(1, WINDOWS + 1), level=levels)
    signal = Continuous(None, (Prompt(50 * CUE, 50 * CUE_END, "grip", 0),))
    (found,) = mark_contractions(tables, [signal], [windows], RESTING)[0].contractions
    return range(found.first, found.stop)


def by_board(levels):
    take = Take(SimpleNamespace(leads=(), feature_count=0, window_hops=1))
    take.begin(CUE, CUE_END)
    take.count = WINDOWS
    return take.contraction(array("i", levels.tolist()), RESTING)


@pytest.mark.parametrize("find", [by_train, by_board])
@pytest.mark.parametrize(("rise", "fall"), [(25, 74), (12, 82), (40, 78)])
def test_a_contraction_lasts_from_30_percent_of_its_rise_to_60_percent_of_its_fall(find, rise, fall):
    levels = np.interp(range(WINDOWS), [rise, rise + 10, fall, fall + 10], [RESTING, HELD, HELD, RESTING])
    assert find(np.rint(levels).astype(int)) == range(rise + 3, fall + 4)


@pytest.mark.parametrize("find", [by_train, by_board])
def test_a_level_too_faint_to_show_an_onset_leaves_the_prompt_after_a_reaction_time(find):
    assert find(np.full(WINDOWS, RESTING + 100)) == range(CUE + 8, CUE_END)


@pytest.mark.parametrize("one", [1024, 4096])
@pytest.mark.parametrize(("mean", "variance", "weight"), [(0.5, 1 / 16, 63), (-0.25, 1 / 64, -120), (1, 0, 2047)])
def test_a_polarity_is_the_same_at_either_scale(one, mean, variance, weight):
    assert lead_limits.polarity(int(mean * one), int(variance * one * one), one) == weight
