"""The integer model against the same filters, features and classifier with no rounding or saturation."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter

from benchmarks.datasets import TASKS, people, show
from emgbit.scoring.contractions import mark_contractions, run_all
from emgbit.signals.continuous import separate
from emgbit.signals.sources import Signal
from emgbit.training.classifiers import fit_network
from emgbit.training.corpus import Corpus
from emgbit.training.examples import extract
from emgbit.training.filters import design_combs, design_sections
from emgbit.training.recipe import Recipe
from emgbit.training.selection import Selection
from emgbit.training.validation import accuracy, confusion


def totals(terms: np.ndarray) -> np.ndarray:
    return sliding_window_view(terms, 200, axis=0)[::50].sum(axis=2)


def delayed(signal: np.ndarray, lag: int) -> np.ndarray:
    return np.pad(signal, ((lag, 0), (0, 0)))[: len(signal)]


def float_features(signals: Sequence[Signal], recipe: Recipe) -> np.ndarray:
    """Sets A, B, C and D, times 4096 like most of the integers."""
    first, second = np.array(list(combinations(range(4), 2))).T
    rows = []
    for signal in signals:
        x = signal.codes - 2048.0
        for b, a in design_sections(recipe, 1000):
            x = lfilter(b, a, x, axis=0)
        for length, shift in design_combs(recipe, 1000):
            delay = np.eye(length + 1)
            x = lfilter(
                (1 - 0.5 ** (shift + 1)) * (delay[0] - delay[-1]), delay[0] - (1 - 0.5**shift) * delay[-1], x, axis=0
            )
        d1, d2, s4 = (lfilter(taps, 1, x, axis=0) for taps in ([1, -1], [1, -2, 1], [0.5] * 4))
        columns = [np.log2(totals(np.abs(band)) + 50) for band in (x, d1, d2, s4)]
        columns += [totals((band < 0) != (delayed(band, 1) < 0)) / 200 for band in (x, d1)]
        lead = d1[:, first] * delayed(d1, 1)[:, second] - d1[:, second] * delayed(d1, 1)[:, first]
        for band, products in [*((band, band[:, first] * band[:, second]) for band in (x, d1, d2)), (d1, lead)]:
            energy = totals(band**2) + 50
            columns.append(totals(products) / np.sqrt(energy[:, first] * energy[:, second]))
        for band, lags in ((x, (2, 4)), (d2, (1, 2, 3, 4))):
            columns += [totals(band * delayed(band, lag)) / (totals(band**2) + 50) for lag in lags]
        rows.append(np.hstack(columns))
    return 4096 * np.vstack(rows)


if __name__ == "__main__":
    for task in TASKS:
        scores = []
        for person in people(task):
            recipe = Recipe(features=("A", "B", "C", "D"), segmentation="trim", augment=False)
            corpus = Corpus(person.train, recipe)
            chosen = Selection(corpus, recipe).preferred()
            signals = [corpus.signal(each, recipe) for each in person.test if each.frames >= 200]
            continuous, tables = separate(signals), chosen.front_end.tables
            marked = mark_contractions(tables, continuous, run_all(tables, continuous))
            test = extract(chosen.front_end, marked, recipe)
            exact = replace(chosen.examples, features=float_features(corpus.signals, chosen.recipe))
            network = fit_network(exact, chosen.recipe)
            said = network(float_features(signals, chosen.recipe))[:, network.scores].argmax(axis=1)
            scores.append((accuracy(confusion(chosen.tables, test)), np.mean(said == test.classes)))
        whole, floating = np.transpose(scores)
        show(f"{task}, integers", whole)
        show(f"{task}, floating point", floating)
        print(f"{task}: quantisation costs {100 * np.mean(floating - whole):+.2f} points")
