"""The numbers behind a report."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, signal

from emgbit import reference
from emgbit.model import Model
from emgbit.model.cost import Cost, estimate_for
from emgbit.recordings.finding import natural
from emgbit.scoring.evaluation import Evaluation, held_parts, labelled_signals, score
from emgbit.scoring.everyday import Unasked, trained_unasked
from emgbit.scoring.gestures import Gestures, trained_gestures
from emgbit.signals.provenance import is_synthetic
from emgbit.signals.sources import Signal, Source

_EXCERPT_S = 1
_SPECTRUM_RECORDINGS, _SPECTRUM_S = 24, 5
_MOST_POINTS = 4000


class Timeline(NamedTuple):
    """One row a window, with the recordings end to end in the order of their repetitions."""

    truth: np.ndarray
    raw: np.ndarray
    label: np.ndarray
    features: np.ndarray
    level: np.ndarray


class Excerpt(NamedTuple):
    label: str
    before: np.ndarray  # frames x channels of ADC codes
    after: np.ndarray


class Spectra(NamedTuple):
    hertz: np.ndarray
    before: np.ndarray  # bins x channels, codes squared per Hz
    after: np.ndarray


@dataclass(frozen=True, eq=False)
class Findings:
    model: Model
    signals: Sequence[Signal]
    trained_on: bool
    synthetic: int  # how many of the signals are
    evaluation: Evaluation  # of these signals, so flattering if `trained_on`
    confusion: np.ndarray | None  # never of windows that were trained on
    gestures: Gestures | None  # likewise
    unasked: Unasked | None
    cost: Cost
    timeline: Timeline
    quietest: Signal
    excerpts: tuple[Excerpt, ...]  # of the quietest and the strongest recording
    spectra: Spectra

    @property
    def accuracy(self) -> float | None:
        return None if self.confusion is None else float(self.confusion.trace() / self.confusion.sum())


def examine(
    model: Model, recordings: Source, trained_on: bool, pattern: str | None = None, rate: float | None = None
) -> Findings:
    signals, everyday = labelled_signals(model, recordings, pattern, rate)
    evaluation = score(model, signals, everyday)
    confusion = model.note("confusion", list) if trained_on else evaluation.confusion
    signals = held_parts(model, signals)
    signals.sort(key=lambda each: natural(each.recording.repetition or ""))
    runs = [each.through(model.tables.unlocked()) for each in signals]
    classes = [model.labels.index(str(each.recording.label)) for each in signals]
    timeline = Timeline(
        np.repeat(classes, [len(run.raw) for run in runs]),
        *(np.concatenate([getattr(run, name) for run in runs]) for name in Timeline._fields[1:]),
    )
    by_level = np.argsort([np.median(run.level) for run in runs])
    # The strongest stretch of a long recording may be anywhere in it; the quietest is shown from its middle.
    peak = runs[by_level[-1]].sample[runs[by_level[-1]].level.argmax()] - model.window // 2
    quietest, strongest = signals[by_level[0]], signals[by_level[-1]]
    return Findings(
        model=model,
        signals=signals,
        trained_on=trained_on,
        synthetic=sum(is_synthetic(each.recording) for each in signals),
        evaluation=evaluation,
        confusion=np.array(confusion) if confusion else None,
        gestures=trained_gestures(model) if trained_on else evaluation.gestures,
        unasked=trained_unasked(model) if trained_on else evaluation.everyday,
        cost=estimate_for(model),
        timeline=timeline,
        quietest=quietest,
        excerpts=(_excerpt(model, quietest, len(quietest.codes) // 2), _excerpt(model, strongest, peak)),
        spectra=_spectra(model, signals),
    )


def feature_map(timeline: Timeline) -> tuple[np.ndarray, np.ndarray]:
    """Some windows on the two directions that best separate their movements (Fisher's), and their classes."""
    rows = np.random.default_rng(0).permutation(len(timeline.truth))[:_MOST_POINTS]
    points, classes = timeline.features[rows].astype(float), timeline.truth[rows]
    if points.shape[1] == 1:
        points = np.column_stack([points, timeline.level[rows]])
    points = (points - points.mean(axis=0)) / np.maximum(points.std(axis=0), 1e-9)
    residuals = points.copy()
    for number in np.unique(classes):
        residuals[classes == number] -= points[classes == number].mean(axis=0)
    # The ridge keeps constant features harmless, and with two movements picks a second direction that has spread.
    within = residuals.T @ residuals + 0.01 * len(points) * np.eye(points.shape[1])
    directions = linalg.eigh(points.T @ points, within)[1][:, :-3:-1]
    return points @ directions * np.sqrt(len(points)), classes


def _filtered(model: Model, codes: np.ndarray) -> np.ndarray:
    """Frames x channels, as the features see them: after an FIR filter and cardiac reduction too."""
    streams = model.note("muscles", list) or list(range(model.channels))
    if len(streams) < model.channels:
        cardiac = model.input_format.channels.index(model.note("recipe", dict)["cardiac"] - 1)
        streams = [*streams[:cardiac], cardiac, *streams[cardiac:]]
    traces = reference.Reference(model.tables).feed(codes)
    return np.vstack([trace.streams[:, streams].swapaxes(1, 2).reshape(-1, len(streams)) for trace in traces])


def _excerpt(model: Model, whole: Signal, middle: int) -> Excerpt:
    length = _EXCERPT_S * model.rate
    stop = min(max(middle + length // 2, length, model.window), len(whole.codes))
    codes = whole.codes[max(stop - 2 * length - model.hop, 0) : stop]  # the part before lets the filters settle
    after = _filtered(model, codes)
    return Excerpt(str(whole.recording.label), codes[: len(after)][-length:], after[-length:])


def _spectra(model: Model, signals: Sequence[Signal]) -> Spectra:
    picks = np.unique(np.linspace(0, len(signals) - 1, _SPECTRUM_RECORDINGS).round().astype(int))
    powers = []
    for pick in picks:
        codes = signals[pick].codes[: max(_SPECTRUM_S * model.rate, model.window)]
        after = _filtered(model, codes)
        both = np.stack([codes[: len(after)], after]).astype(float)
        hertz, power = signal.welch(both, model.rate, nperseg=min(model.rate, len(after)), nfft=model.rate, axis=1)
        powers.append(power)
    return Spectra(hertz, *np.mean(powers, axis=0))
