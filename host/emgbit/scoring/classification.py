"""`classify`: what a board would decide for each window of a recording."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emgbit.common.arguments import checked
from emgbit.model import ModelSource, as_model
from emgbit.scoring.leads import warn_of_leads
from emgbit.signals.sources import Signal, Source, each_recording, table_options


@dataclass(frozen=True, eq=False)
class Decisions:
    """One entry a window, for one continuous recording."""

    name: str
    sample: NDArray[np.int64]  # frames consumed, at the model's rate
    raw: list[str]
    label: list[str | None]  # what the hand does; None: no movement is trusted, or a lead floats
    effort: NDArray[np.int64]  # 0-100
    scores: NDArray[np.int64]  # windows x the model's labels


@checked
def classify(model: ModelSource, recordings: Source, *, rate: float | None = None) -> list[Decisions]:
    """Classify files or `Recording`s, each from fresh state."""
    model = as_model(model)
    names, results = (*model.labels, None), []
    for recording in each_recording(recordings, rate, table_options(model)):
        signal = Signal.for_model(recording, model)
        signal.holds_window(model)
        windows = signal.through(model.tables)
        warn_of_leads(model, signal, windows)
        raw, labels = [model.labels[each] for each in windows.raw], [names[each] for each in windows.label]
        effort, scores = windows.effort.copy(), windows.scores.copy()  # views would keep the features in memory
        results.append(Decisions(recording.name, signal.frames_before + windows.sample, raw, labels, effort, scores))
    return results
