"""The presets on public recordings, beside the default model. With an image in EMGBIT_UF2, also on the emulator."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

import emgbit
from benchmarks.datasets import MYO_REST, myo_people, people, show
from benchmarks.speed_parts.checks import image, percent
from emgbit.model.cost import estimate
from emgbit.studies.comparison import Splitting, compare
from emgbit.studies.statistics import anova
from emgbit.targets.bench import bench
from emgbit.training.presets import recipes_to_compare
from emgbit.training.recipe import Recipe

_FREQUENCIES = ("mean-frequency", "peak-frequency", "min-norm-frequency", "zc-frequency")
NINE_SETS = ("relative-rms", *_FREQUENCIES, *(f"relative-rms,{name}" for name in _FREQUENCIES))
TRIO_CHANNELS = [1, 3]  # opposite sides of the forearm


def on_device(name: str, model: emgbit.Model, recordings: list[emgbit.Recording], timed: bool = True) -> None:
    line = f"{name}: {emgbit.verify(model, recordings).mismatches} mismatches in MicroPython"
    line += f"; load estimated at {percent(estimate(model.tables).cpu_load)}"
    if timed and (runtime := image("EMGBIT_UF2")):
        cost = bench(model, seconds=1, image=runtime)
        line += f", emulated {percent(cost.cpu_load)} with {cost.dropped_frames} frames lost"
    print(line, flush=True)


def devices() -> None:
    person = next(people("wrist6"))
    for preset in ("burst", "trio", "wavelet-mlp", "td4-rbf"):
        model = emgbit.train(person.train, preset=preset, channels=TRIO_CHANNELS if preset == "trio" else None)
        on_device(preset, model, person.test)
    before, after, *_ = next(myo_people())
    on_device("iemg", emgbit.train(before, preset="iemg", rest=MYO_REST, mains=60), after)
    for name in _FREQUENCIES[:3]:  # these cost about the same, and each takes the emulator minutes
        model = emgbit.train(person.train, preset="burst", features=f"relative-rms,{name}")
        on_device(f"burst with {name}", model, person.test, timed=name == "mean-frequency")


def windows() -> None:
    for preset, channels in [
        ("default", TRIO_CHANNELS),
        ("trio", TRIO_CHANNELS),
        ("wavelet-mlp", None),
        ("td4-rbf", None),
    ]:
        trained = [(emgbit.train(each.train, preset=preset, channels=channels), each.test) for each in people("wrist6")]
        show(f"{preset}, channels {channels or 'all'}", [emgbit.evaluate(*pair).accuracy for pair in trained])


def bursts() -> None:
    """The published protocol: five movements, random halves of the trials, one decision a trial."""
    recipes = recipes_to_compare(["burst"], NINE_SETS, None) | {"default, scored alike": Recipe(segmentation="burst")}
    results = []
    for person in people("wrist6"):
        trials = [replace(each, repetition=each.name) for each in person.train + person.test if each.label != "rest"]
        results.append(compare(recipes, trials, Splitting("2fold")))
    for methods in zip(*results, strict=True):
        show(methods[0].name, [method.accuracy for method in methods])
    print("ANOVA between the nine sets, for each person:", [anova(methods[:9]) for methods in results])


def band_shift() -> None:
    for preset in ("iemg", "default"):
        options: dict[str, Any] = {"preset": preset, "rest": MYO_REST, "mains": 60}
        rows = []
        for before, *trials in myo_people():
            model = emgbit.train(before, **options)
            rows.append([model.accuracy, emgbit.evaluate(model, [each for trial in trials for each in trial]).accuracy])
        show(f"{preset} before the shift, cross-validated", np.array(rows)[:, 0])
        show(f"{preset} after the shift", np.array(rows)[:, 1])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (windows, bursts, band_shift, devices)}
    for name in sys.argv[1:] or parts:
        parts[name]()
