"""`compare`, from recordings to statistics."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from emgbit.common.arguments import checked, parse_channels
from emgbit.common.errors import EmgbitError
from emgbit.recordings import TableOptions
from emgbit.signals.sources import Source, labelled_recordings
from emgbit.studies import comparison
from emgbit.studies.statistics import Anova, PairedTest, anova, paired_tests
from emgbit.training.presets import recipes_to_compare


@dataclass(frozen=True)
class Comparison:
    """Its fields are the keys of `emgbit compare --json`."""

    split: str
    methods: list[comparison.Method]
    anova: Anova | None
    paired_tests: list[PairedTest]


@checked
def compare(
    recordings: Source,
    *,
    presets: str | Sequence[str] | None = None,
    feature_sets: str | Sequence[str] | None = None,
    split: str = "loro",
    folds: int = 5,
    repeats: int = 20,
    test: Source | None = None,
    test_channels: str | Sequence[int] | None = None,
    pattern: str | None = None,
    rate: float | None = None,
    mains: int | None = None,
    channels: str | Sequence[int] | None = None,
    **table: Any,
) -> Comparison:
    """Try each feature set in each preset on the same splits; with neither, every preset.

    With `test`, they are trained on all of `recordings`. `test_channels` are its channels that match those trained on.
    """
    if test_channels is not None and test is None:
        raise EmgbitError("--map applies to the recordings of --test; give --test DIR too")
    recipes = recipes_to_compare(_several(presets), _several(feature_sets), mains)
    splitting, options = comparison.Splitting(split, folds, repeats), TableOptions.of(table)
    picks, sources = parse_channels(channels), parse_channels(test_channels, "--map")
    training = labelled_recordings(recordings, pattern, rate, options)
    others = None if test is None else labelled_recordings(test, pattern, rate, options)
    if others and sources:
        others = [comparison.mapped(recording, training[0], picks, sources) for recording in others]
    methods = comparison.compare(recipes, training, splitting, picks, others)
    return Comparison("test" if others else split, methods, anova(methods), paired_tests(methods))


def _several(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(() if names is None else names)
