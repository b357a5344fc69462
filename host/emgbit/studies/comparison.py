"""`compare`: several recipes on the same splits of the same recordings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.recordings import Recording
from emgbit.scoring.contractions import mark_contractions, run_all
from emgbit.signals.continuous import separate
from emgbit.signals.everyday import set_apart
from emgbit.signals.sources import Signal
from emgbit.training.corpus import Corpus, check_labels
from emgbit.training.examples import extract
from emgbit.training.recipe import Recipe
from emgbit.training.repetitions import repetition_numbers
from emgbit.training.selection import Candidate, Selection
from emgbit.training.validation import accuracy, confusion, cross_validate

SPLITS = ("loro", "kfold", "2fold")


@dataclass(frozen=True)
class Splitting:
    """How recordings are split into folds. A repetition is never divided between them."""

    kind: str = "loro"
    folds: int = 5  # of kfold
    repeats: int = 20  # of 2fold

    def __post_init__(self) -> None:
        if self.kind not in SPLITS:
            raise EmgbitError(f"there is no split {self.kind!r}; choose from {', '.join(SPLITS)}")
        if self.folds < 2 or self.repeats < 1:
            raise EmgbitError("--folds must be 2 or more, and --repeats 1 or more")

    def assignments(self, signals: Sequence[Signal]) -> Iterator[np.ndarray]:
        """The fold of each recording, for each round."""
        numbers = repetition_numbers(signals)
        if self.kind != "2fold":
            yield numbers % self.folds if self.kind == "kfold" else numbers
            return
        labels = np.array([signal.recording.label for signal in signals])
        random = np.random.default_rng(0)
        for _ in range(self.repeats):
            halves = np.zeros_like(numbers)
            for label in dict.fromkeys(labels):
                own = numbers[labels == label]
                halves[labels == label] = random.permutation(own.max() + 1)[own] % 2
            yield halves


@dataclass(frozen=True)
class Method:
    name: str
    classifier: str
    features: tuple[str, ...]
    accuracy: float  # mean over the splits
    accuracies: list[float]
    confusion: list[list[int]]  # summed over the splits
    labels: tuple[str, ...]
    cpu_load: float  # estimated, for MicroPython on an RP2040
    ram_bytes: int
    model_bytes: int


def compare(
    recipes: dict[str, Recipe],
    recordings: Sequence[Recording],
    splitting: Splitting,
    channels: Sequence[int] | None = None,
    test: Sequence[Recording] | None = None,
) -> list[Method]:
    """With `test`, each recipe is trained on all of `recordings`, and each repetition of `test` is one split."""
    methods, recordings, test = [], set_apart(recordings)[0], test and set_apart(test)[0]
    for name, recipe in recipes.items():
        log.info("%s", name)
        check_labels(recordings, recipe)
        corpus = Corpus(recordings, recipe, channels)
        with threadpool_limits(1):
            chosen = Selection(corpus, recipe).preferred()
            if test is None:
                rounds = splitting.assignments(corpus.signals)
                matrices = [matrix for folds in rounds for matrix in cross_validate(chosen, folds)]
            else:
                matrices = _transfer(chosen, corpus, test)
        if not matrices:
            raise EmgbitError(
                f"{recordings[0].name}: no repetition is left to test on; record more, or give --test DIR"
            )
        accuracies = [accuracy(matrix) for matrix in matrices]
        methods.append(
            Method(
                name,
                chosen.recipe.describe_classifier(),
                chosen.recipe.features or (),
                float(np.mean(accuracies)),
                accuracies,
                np.sum(matrices, axis=0).tolist(),
                corpus.labels,
                chosen.cost.cpu_load,
                chosen.cost.ram_bytes,
                chosen.cost.model_bytes,
            )
        )
    return methods


def _transfer(chosen: Candidate, corpus: Corpus, test: Sequence[Recording]) -> list[np.ndarray]:
    for recording in test:
        if recording.label not in (*corpus.labels, chosen.recipe.posture):
            raise EmgbitError(
                f"{recording.name}: {recording.label!r} is not among the training movements; leave it out"
            )
    signals = [corpus.signal(recording, chosen.recipe) for recording in test if recording.label in corpus.labels]
    if not any(len(signal.codes) >= chosen.tables.window for signal in signals):
        raise EmgbitError(f"{test[0].name}: no test recording fills one window; record a few seconds of each movement")
    continuous, tables = separate(signals), chosen.front_end.tables
    marked = mark_contractions(tables, continuous, run_all(tables, continuous))
    examples = extract(chosen.front_end, marked, replace(chosen.recipe, augment=False))
    repetition = repetition_numbers(signals)[examples.recording]
    return [confusion(chosen.tables, examples[repetition == number]) for number in np.unique(repetition)]


def mapped(recording: Recording, like: Recording, channels: Sequence[int] | None, mapping: Sequence[int]) -> Recording:
    """Reorder a recording's channels: its `mapping[i]` takes the place of the i-th channel that training uses."""
    places = channels or range(1, like.channels + 1)
    if len(mapping) != len(places) or not all(1 <= channel <= recording.channels for channel in mapping):
        raise EmgbitError(
            f"{recording.name}: --map needs {len(places)} of its channels, each from 1 to {recording.channels}"
        )
    sources = dict(zip(places, mapping, strict=True))
    columns = [sources.get(place, 1) - 1 for place in range(1, like.channels + 1)]
    return replace(recording, samples=recording.samples[:, columns])
