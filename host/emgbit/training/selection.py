"""Fills a recipe's open choices: with the usual ones, or with cheaper ones if a board's budget needs that."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from emgbit.common.errors import EmgbitError
from emgbit.model.cost import Cost, Platform, estimate
from emgbit.model.tables import Tables
from emgbit.reference import Windows
from emgbit.scoring.contractions import Marked, mark_contractions, median_level, run_all
from emgbit.signals.sources import Signal
from emgbit.training.classifiers import fit_network
from emgbit.training.control import calibrate, find_rest
from emgbit.training.corpus import Corpus
from emgbit.training.evidence import keep_still
from emgbit.training.examples import Examples, extract, holds_whole_gestures
from emgbit.training.features import GESTURE_FEATURES, USUAL_FEATURES
from emgbit.training.front_end import FrontEnd, build_front_end
from emgbit.training.leads import set_polarities
from emgbit.training.quantise import quantise
from emgbit.training.recipe import Recipe

_FEATURE_SETS = (USUAL_FEATURES, ("bands", "B", "C", "E"), ("bands", "B", "E"), ("A", "E"), ("bands", "E"), ("bands",))
_PENALTIES = {"rbf": 0.3, "linear": 0.003}  # the SVM's C, by kernel; the first is the usual one


@dataclass(frozen=True)
class Candidate:
    recipe: Recipe  # with no choice left open
    front_end: FrontEnd
    marked: list[Marked]
    examples: Examples
    everyday: list[Windows]
    tables: Tables  # fitted on all of those
    cost: Cost


def fit_tables(front_end: Tables, examples: Examples, recipe: Recipe, everyday: Sequence[Windows] = ()) -> Tables:
    return quantise(fit_network(examples.with_everyday(everyday, front_end.rest), recipe), front_end)


def fit_and_calibrate(front_end: Tables, examples: Examples, recipe: Recipe, everyday: Sequence[Windows]) -> Tables:
    tables = calibrate(fit_tables(front_end, examples, recipe, everyday), examples, recipe)
    return keep_still(tables, everyday, recipe.caution or 1)


class Selection:
    def __init__(
        self, corpus: Corpus, recipe: Recipe, platform: str | Platform = "micropython", everyday: Sequence[Signal] = ()
    ) -> None:
        self._corpus, self._platform, self._everyday = corpus, platform, everyday
        self._recipe = replace(
            recipe.for_signal(corpus.input_format.envelope), mains=corpus.mains, model_rate=corpus.rate
        )
        self._extracted: dict[object, tuple[FrontEnd, list[Marked], Examples, list[Windows]]] = {}
        self._rest: int | None = None

    def preferred(self) -> Candidate:
        """The first that fits the budget, or else the cheapest."""
        for recipe in self._ladder():
            if (candidate := self._candidate(recipe)).cost.fits:
                break
        return candidate

    def _ladder(self) -> Iterator[Recipe]:
        """Ever cheaper recipes. If the user chose the features, only the kernel may be given up."""
        asked = self._recipe
        if asked.features is not None:
            yield from self._classifiers(replace(asked, filter_order=asked.filter_order or 2))
            return
        cheapest = replace(asked, features=_FEATURE_SETS[-1], filter_order=asked.filter_order or 2)
        for features in (GESTURE_FEATURES,) * holds_whole_gestures(self._marked(cheapest)[1]) + _FEATURE_SETS:
            for order in [asked.filter_order] if asked.filter_order else [2, 1]:
                recipes = self._classifiers(replace(asked, features=features, filter_order=order))
                yield from recipes
            if recipes[0].kernel == "rbf" and not asked.vectors:
                yield replace(recipes[0], vectors=2 * len(self._corpus.labels))

    def _classifiers(self, settled: Recipe) -> list[Recipe]:
        asked = self._recipe
        if asked.classifier != "svm":
            return [settled]
        kernels = [asked.kernel] if asked.kernel else ["rbf"] if asked.gamma or asked.vectors else list(_PENALTIES)
        factor = 1 if asked.scaling == "project" else asked.kind.penalty_factor
        return [replace(settled, kernel=kernel, c=asked.c or factor * _PENALTIES[kernel]) for kernel in kernels]

    def _marked(self, recipe: Recipe) -> tuple[FrontEnd, list[Marked]]:
        corpus = self._corpus
        front_end = build_front_end(corpus, recipe)
        runs = run_all(front_end.tables, corpus.continuous)
        if self._rest is None:
            levels = [median_level(corpus.continuous, runs, label) or 0 for label in corpus.labels]
            self._rest = find_rest(corpus.labels, levels, recipe)
        if self._everyday and self._rest < 0:
            raise EmgbitError(
                "everyday activity is taught as rest, and no movement is rest; record one, or give --rest"
            )
        front_end = replace(front_end, tables=replace(front_end.tables, labels=corpus.labels, rest=self._rest))
        return front_end, mark_contractions(front_end.tables, corpus.continuous, runs)

    def _candidate(self, recipe: Recipe) -> Candidate:
        key = (recipe.features, recipe.filter_order)
        if key not in self._extracted:
            front_end, marked = self._marked(recipe)
            everyday = [each.through(front_end.tables) for each in self._everyday]
            self._extracted = {key: (front_end, marked, extract(front_end, marked, recipe), everyday)}
        front_end, marked, examples, everyday = self._extracted[key]
        tables = fit_and_calibrate(front_end.tables, examples, recipe, everyday)
        try:
            cost = estimate(set_polarities(tables, examples.thinned(50)), self._platform)
        except OverflowError as error:
            raise EmgbitError(
                f"the {error} of this classifier exceed a model's limits; use --multiclass ovr or fewer --vectors"
            ) from error
        return Candidate(recipe, front_end, marked, examples, everyday, tables, cost)
