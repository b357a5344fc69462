"""What reading the channels 250 us apart does to a model, simulated by delaying the public recordings."""

from dataclasses import replace

import numpy as np

import emgbit
from benchmarks.datasets import people, show
from emgbit.training.corpus import skewed

CASES = ("simultaneous throughout", "trained simultaneous, used skewed", "trained with --skew-us 250, used skewed")

if __name__ == "__main__":
    for features in (None, "A"):  # the default ones, and a set with none across channels
        rows = []
        for person in people("hand11"):
            on_board = [replace(each, samples=skewed(each.samples, 0.25)) for each in person.test]
            plain, matched = (emgbit.train(person.train, skew_us=skew, features=features) for skew in (0, 250))
            pairs = ((plain, person.test), (plain, on_board), (matched, on_board))
            rows.append([emgbit.evaluate(model, test).accuracy for model, test in pairs])
        print(f"hand11, features {features or 'as by default'}")
        for name, shares in zip(CASES, np.transpose(rows), strict=True):
            show(f"  {name}", shares)
