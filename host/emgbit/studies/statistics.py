"""Whether methods differ by more than their splits do. Splits share training data, so p-values are optimistic."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import stats

from emgbit.studies.comparison import Method

_ROUNDING = 1e-12  # differences of accuracy that vary by less are constant, and a t-test would divide by 0


@dataclass(frozen=True)
class Anova:
    f: float
    p: float


@dataclass(frozen=True)
class PairedTest:
    first: str
    second: str
    difference: float  # of mean accuracy
    t: float | None  # None: the difference does not vary between splits
    p: float | None
    p_holm: float | None  # corrected for the number of pairs


def anova(methods: Sequence[Method]) -> Anova | None:
    """One-way, as in the published comparison."""
    if len(methods) < 2 or not any(np.ptp(method.accuracies) for method in methods):
        return None
    result = stats.f_oneway(*(method.accuracies for method in methods))
    return Anova(float(result.statistic), float(result.pvalue))


def paired_tests(methods: Sequence[Method]) -> list[PairedTest]:
    pairs = [(a, b) for a, b in combinations(methods, 2) if len(a.accuracies) == len(b.accuracies)]
    results = {
        index: stats.ttest_rel(a.accuracies, b.accuracies)
        for index, (a, b) in enumerate(pairs)
        if np.ptp(np.subtract(a.accuracies, b.accuracies)) > _ROUNDING
    }
    order = sorted(results, key=lambda index: results[index].pvalue)
    stepped = np.maximum.accumulate([results[index].pvalue * (len(order) - rank) for rank, index in enumerate(order)])
    figures = {
        index: (float(results[index].statistic), float(results[index].pvalue), min(float(holm), 1.0))
        for index, holm in zip(order, stepped, strict=True)
    }
    return [
        PairedTest(a.name, b.name, a.accuracy - b.accuracy, *figures.get(index, (None, None, None)))
        for index, (a, b) in enumerate(pairs)
    ]
