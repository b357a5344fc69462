"""`features`: the device's features of each window, in physical units."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgbit.common.arguments import checked, parse_channels
from emgbit.common.errors import EmgbitError
from emgbit.common.text import csv_cell
from emgbit.model import ModelSource, as_model
from emgbit.recordings import Recording
from emgbit.signals.sources import Signal, Source, labelled_recordings, plain_file, sources_in, table_options
from emgbit.training.corpus import Corpus
from emgbit.training.front_end import FrontEnd, build_front_end
from emgbit.training.presets import recipe_for

_USUAL_FEATURES = ("A", "B", "C", "D")
_TEXT_COLUMNS = ("file", "label", "repetition")


@checked
def feature_table(
    recordings: Source,
    *,
    model: ModelSource | None = None,
    preset: str | None = None,
    features: str | Sequence[str] | None = None,
    pattern: str | None = None,
    rate: float | None = None,
    mains: int | None = None,
    channels: str | Sequence[int] | None = None,
    **table: Any,
) -> dict[str, NDArray[Any]]:
    """Columns with a row for each window, as `pandas.DataFrame` takes them. The recordings need no labels."""
    if model is not None and any(each is not None for each in (preset, features, mains, channels)):
        raise EmgbitError("--model fixes the features, mains and channels; give it, or the other options")
    known = None if model is None else as_model(model)
    options, found = table_options(known, **table), list[Recording]()
    for item in sources_in(recordings, rate):
        if isinstance(item, Recording):
            found.append(item)
        else:
            found += plain_file(item, pattern, rate, options) or labelled_recordings(item, pattern, rate, options)
    if not found:
        raise EmgbitError("there are no recordings; give at least one")
    if known:
        return _columns(FrontEnd.of(known), (Signal.for_model(recording, known) for recording in found))
    recipe = recipe_for(preset, {"features": features, "mains": mains})
    corpus = Corpus(found, recipe, parse_channels(channels), as_given=True)
    settled = replace(recipe, mains=corpus.mains, features=recipe.features or _USUAL_FEATURES)
    return _columns(build_front_end(corpus, settled), corpus.signals)


def _columns(front_end: FrontEnd, signals: Iterable[Signal]) -> dict[str, NDArray[Any]]:
    texts, samples, features = [], [], []
    for signal in signals:
        each = signal.recording
        windows = signal.through(front_end.tables)
        texts.append(np.tile(np.array([each.name, each.label, each.repetition], object), (len(windows.sample), 1)))
        samples.append(signal.frames_before + windows.sample)
        features.append(windows.features * np.array(front_end.units))
    columns = (*np.vstack(texts).T, np.concatenate(samples), *np.vstack(features).T)
    return dict(zip((*_TEXT_COLUMNS, "sample", *front_end.names), columns, strict=True))


def as_csv(columns: Mapping[str, NDArray[Any]]) -> str:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(columns)
    for name, label, repetition, sample, *values in zip(*columns.values(), strict=True):
        source = (csv_cell(cell or "") for cell in (name, label, repetition))
        table.writerow([*source, sample, *(f"{value:.7g}" for value in values)])
    return text.getvalue()
