"""`evaluate`: how well a model recognises labelled recordings, and how steadily it would drive a hand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emgbit import reference
from emgbit.common.arguments import checked
from emgbit.common.errors import EmgbitError
from emgbit.model import Model, ModelSource, as_model
from emgbit.recordings import Recording
from emgbit.recordings.codes import as_codes
from emgbit.reference import Windows
from emgbit.scoring.contractions import mark_contractions, onset, resting_level, run_all
from emgbit.scoring.everyday import Unasked, score_activity, without_lock
from emgbit.scoring.gestures import Gestures, judge, sum_up
from emgbit.scoring.leads import warn_of_leads
from emgbit.signals.continuous import prompt_of, rejoin
from emgbit.signals.everyday import long_enough, set_apart
from emgbit.signals.sources import Signal, Source, labelled_for
from emgbit.signals.takes import whole_takes
from emgbit_shared.layout import NO_LABEL

_STEADY_S = 0.25
_SPLICED_REST_S, _SPLICED_MOVEMENT_S = 1, 3


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """Shares are 0-1. A figure that these recordings cannot give is None. docs/accuracy.md defines each."""

    windows: int
    accuracy: float
    smoothed_accuracy: float
    labels: tuple[str, ...]
    confusion: list[list[int]]  # true x raw decision
    f1: dict[str, float | None]
    raw_wrong_movement_rate: float
    wrong_movement_rate: float
    active_accuracy: float | None
    rejected: float
    false_activations_per_minute: float | None
    changes_per_second: float
    delay_ms: float | None
    gestures: Gestures | None = None
    everyday: Unasked | None = None


@checked
def evaluate(
    model: ModelSource, recordings: Source, *, pattern: str | None = None, rate: float | None = None
) -> Evaluation:
    """Score a model on a folder, files, or labelled `Recording`s."""
    model = as_model(model)
    return score(model, *labelled_signals(model, recordings, pattern, rate))


def labelled_signals(
    model: Model, recordings: Source, pattern: str | None, rate: float | None
) -> tuple[list[Signal], list[Signal]]:
    """Those of the model's movements, and those of everyday activity, which stand for rest if they are all."""
    found, activity = set_apart(labelled_for(model, recordings, pattern, rate), model.labels)
    everyday = long_enough([Signal.for_model(each, model) for each in activity], model.rate)
    found = found or [replace(each, label=model.rest or each.label) for each in activity]
    posture = model.note("recipe", dict).get("posture")
    signals = []
    for recording in found:
        if recording.label not in (*model.labels, posture):
            raise EmgbitError(
                f"{recording.name}: the model has no movement {recording.label!r}; it knows {', '.join(model.labels)}"
            )
        if recording.label != posture and (signal := Signal.for_model(recording, model)).holds_window(model):
            start, stop = prompt_of(signal)
            if stop - start > model.window or not recording.prompt:
                signals.append(signal)
    if not signals:
        raise EmgbitError(f"{found[0].name}: no recording of a movement fills one window; record a few seconds of each")
    return signals, everyday


def unscored_labels(labels: Sequence[str], confusion: np.ndarray | Sequence[Sequence[int]] | None) -> list[str]:
    """The movements that have no window in a confusion matrix, if there is one."""
    return [] if confusion is None else [label for label, row in zip(labels, confusion, strict=False) if not any(row)]


def held_parts(model: Model, signals: Sequence[Signal]) -> list[Signal]:
    """Without what a recording keeps of the rest before and after its prompt."""
    return [
        Signal.for_model(each.recording.cut(*each.recording.prompt), model) if each.recording.prompt else each
        for each in signals
    ]


def _gestures(model: Model, signals: Sequence[Signal]) -> Gestures | None:
    known = {signal.recording: signal for signal in signals}

    def convert(recording: Recording) -> Signal:
        return known.get(recording) or Signal.for_model(recording, model)

    takes = [convert(take.recording) for take in whole_takes([signal.recording for signal in signals])]
    tables, continuous = model.tables, rejoin(takes, convert)
    outcomes = []
    for each in mark_contractions(tables, continuous, run_all(tables, continuous), resting_level(tables)):
        warn_of_leads(model, each.continuous.signal, each.windows)
        outcomes += judge(tables, each.windows.label, each.contractions)
    return sum_up(outcomes) if outcomes else None


def score(model: Model, signals: Sequence[Signal], everyday: Sequence[Signal] = ()) -> Evaluation:
    unasked = score_activity(model, everyday) if everyday else None
    model = without_lock(model)
    gestures, signals = _gestures(model, signals), held_parts(model, signals)
    rest, count = model.tables.rest, len(model.labels)
    runs = [signal.through(model.tables) for signal in signals]
    classes = [model.labels.index(str(signal.recording.label)) for signal in signals]
    truth = np.repeat(classes, [len(run.raw) for run in runs])
    raw, said = np.concatenate([run.raw for run in runs]), np.concatenate([run.label for run in runs])
    confusion = np.bincount(truth * count + raw, minlength=count * count).reshape(count, count)
    # The hand does the same for rest as for no decision: nothing.
    moves = [np.where(run.label == NO_LABEL, rest, run.label) for run in runs]
    move = np.concatenate(moves)
    seconds = model.hop / model.rate
    resting = [each for each, number in zip(moves, classes, strict=True) if number == rest]
    activations = sum(np.sum((each != rest) & (np.diff(each, prepend=rest) != 0)) for each in resting)
    attempts = confusion.sum(axis=0) + confusion.sum(axis=1)
    return Evaluation(
        windows=len(truth),
        accuracy=float(np.mean(raw == truth)),
        smoothed_accuracy=float(np.mean(move == truth)),
        labels=model.labels,
        confusion=confusion.tolist(),
        f1={
            label: float(2 * confusion[number, number] / attempts[number]) if number in classes else None
            for number, label in enumerate(model.labels)
        },
        raw_wrong_movement_rate=float(np.mean((raw != truth) & (raw != rest))),
        wrong_movement_rate=float(np.mean((move != truth) & (move != rest))),
        active_accuracy=float(np.mean((move == truth)[truth != rest])) if np.any(truth != rest) else None,
        rejected=float(np.mean(said == NO_LABEL)),
        false_activations_per_minute=float(60 * activations / (np.sum(truth == rest) * seconds)) if resting else None,
        changes_per_second=float(sum(np.count_nonzero(np.diff(each)) for each in moves) / (len(truth) * seconds)),
        delay_ms=_median_delay(model, signals, runs),
        gestures=gestures,
        everyday=unasked,
    )


def _median_delay(model: Model, signals: Sequence[Signal], runs: Sequence[Windows]) -> float | None:
    """Splice each movement, from its onset, after a second of rest; time the first steady right label."""
    rests = [signal for signal in signals if signal.recording.label == model.rest]
    moving = [pair for pair in zip(signals, runs, strict=True) if pair[0].recording.label != model.rest]
    if not (rests and moving):
        return None
    delays = [_delay(model, rests[index % len(rests)], *pair) for index, pair in enumerate(moving)]
    median = float(np.median(delays))
    return median if np.isfinite(median) else None


def _delay(model: Model, rest: Signal, movement: Signal, run: Windows) -> float:
    hop, rest_hops = model.hop, len(rest.codes) // model.hop
    lead = slice(max(rest_hops - max(_SPLICED_REST_S * model.rate, model.window) // hop, 0), rest_hops)
    # A window passes half its final level when the contraction reaches its middle.
    first = onset(run.level) and (run.sample[onset(run.level)] - model.window // 2) // hop
    held = slice(first, first + _SPLICED_MOVEMENT_S * model.rate // hop)
    before, after = (
        signal.codes[hops.start * hop : hops.stop * hop].astype(float)
        for signal, hops in ((rest, lead), (movement, held))
    )
    step = 0 if model.tables.kind.rectified else after.mean(axis=0) - before.mean(axis=0)  # takes differ in offset
    codes = as_codes(np.vstack([before + step, after]))
    orientation = None
    if rest.orientation is not None and movement.orientation is not None:
        orientation = np.vstack([rest.orientation[lead], movement.orientation[held]])
    spliced = reference.run(model, codes, orientation)
    since = spliced.sample - len(before)
    right = (spliced.label == model.labels.index(str(movement.recording.label))) & (since > 0)
    needed = min(max(model.tables.hops(_STEADY_S), 1), len(right))
    steady = sliding_window_view(right, needed).all(axis=1)
    return float(1000 * since[steady.argmax()] / model.rate) if steady.any() else np.inf
