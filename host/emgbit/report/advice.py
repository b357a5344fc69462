"""What the findings mean, in plain words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from emgbit.common.text import listed
from emgbit.report.findings import Findings
from emgbit.scoring.evaluation import unscored_labels
from emgbit.signals import quality
from emgbit.signals.channel_faults import JUDGED_S, Advice, find_channel_faults
from emgbit.training.recipe import Recipe

_OVERLAP = 0.1  # of one movement's windows, taken for one other
_MOST_OVERLAPS = 5
_WORTH_TELLING = 0.005  # less would be shown as 0 %
_WEAK = 0.8  # of a movement's windows, recognised
_DROP = 0.1  # in accuracy
_WINDOWS_FOR_TREND = 60  # of one movement
_ENOUGH_REPETITIONS = 3
_MOST_ACTIVATIONS = 2  # a minute
_MOST_REJECTED = 0.25


def advise(findings: Findings) -> list[Advice]:
    """Causes come before their effects: the signal, the recordings, the movements, control."""
    rules = (_channels, _hum, _recordings, _movements, _drift, _control, _cost)
    return [advice for rule in rules for advice in rule(findings)]


def _named(label: str) -> str:
    """In quotes, unless it reads as one word in a sentence."""
    return label if label.isalpha() else f"\N{LEFT DOUBLE QUOTATION MARK}{label}\N{RIGHT DOUBLE QUOTATION MARK}"


def _listed(labels: Iterable[str]) -> str:
    return listed([*map(_named, dict.fromkeys(labels))])


def _channels(findings: Findings) -> Iterator[Advice]:
    return find_channel_faults(findings.signals, findings.model.input_format)


def _hum(findings: Findings) -> Iterator[Advice]:
    model, recipe = findings.model, findings.model.note("recipe", dict)
    codes = findings.quietest.codes[: JUDGED_S * model.rate]
    hum = max((quality.find_hum(column, model.rate) for column in codes.T), key=lambda each: each.rms)
    notch = recipe.get("mains") if recipe and Recipe.of(model).removes_mains else None
    if recipe and not model.tables.kind.rectified and hum.mains and hum.mains != notch:
        yield Advice(
            f"There is hum at {hum.mains} Hz, but "
            + (f"the filters remove {notch} Hz." if notch else "no filter for it."),
            f"Train with --mains {hum.mains}" + ("." if notch else " and without --notch-width 0."),
        )


def _recordings(findings: Findings) -> Iterator[Advice]:
    repetitions = defaultdict(set)
    for index, each in enumerate(findings.signals):
        repetitions[each.recording.label].add(each.recording.repetition or index)
    few = [label for label in findings.model.labels if len(repetitions[label]) < _ENOUGH_REPETITIONS]
    if findings.gestures and findings.gestures.count >= _ENOUGH_REPETITIONS * len(findings.model.labels):
        few = []  # the files hold several contractions each
    if findings.trained_on and few:
        yield Advice(
            f"There are fewer than {_ENOUGH_REPETITIONS} repetitions of {_listed(few)}.",
            "Record more, with varied effort: the model will be steadier, and its accuracy better known.",
        )
    unscored = unscored_labels(findings.model.labels, findings.confusion)
    if findings.trained_on and unscored:
        yield Advice(f"The figures leave out {_listed(unscored)}.", "A movement needs two repetitions to be scored.")
    if absent := [label for label in findings.model.labels if not repetitions[label]]:
        yield Advice(f"Nothing here tests {_listed(absent)}.", "Add recordings of every movement that the model knows.")
    if findings.model.rest is None:
        yield Advice(
            "The model has no rest movement, so a relaxed arm can only be rejected.",
            "Record one called rest, or name it with --rest.",
        )


def _movements(findings: Findings) -> Iterator[Advice]:
    if findings.confusion is None:
        return
    labels, made = [*map(_named, findings.model.labels)], findings.confusion.sum(axis=1)
    shares = findings.confusion / np.maximum(made, 1)[:, None]
    errors = shares - np.diag(shares.diagonal())
    pairs = [(a, b) for a, b in np.argwhere(errors >= _OVERLAP) if (errors[a, b], b) > (errors[b, a], a)]
    pairs = sorted(pairs, key=lambda pair: -errors[pair])[:_MOST_OVERLAPS]
    told = set()
    for a, b in pairs:
        back = f", and {100 * errors[b, a]:.0f} % the other way" if errors[b, a] >= _WORTH_TELLING else ""
        remedy = (
            " Make them more distinct, or move an electrode onto a muscle that only one of them uses."
            " Or train again with --drop to leave one out, or --merge to make them one."
        )
        if findings.model.tables.rest in (a, b):
            remedy = " Relax fully for rest, and hold the movement more firmly, from the prompt to the end."
        yield Advice(
            f"{labels[a]} and {labels[b]} overlap.",
            f"{100 * errors[a, b]:.0f} % of {labels[a]} is taken for {labels[b]}{back}.{remedy * (remedy not in told)}",
        )
        told.add(remedy)
    explained = {a for a, _ in pairs}
    weak = [n for n in np.argsort(shares.diagonal()) if made[n] and shares[n, n] < _WEAK and n not in explained]
    if weak:
        yield Advice(
            f"Under {100 * _WEAK:.0f} % of {listed([labels[number] for number in weak])} is recognised.",
            "Record more repetitions, made the same way each time, or train on fewer movements.",
        )


def _drift(findings: Findings) -> Iterator[Advice]:
    if findings.trained_on:
        return
    trained, now = findings.model.accuracy, findings.evaluation.accuracy
    if trained is not None and now < trained - _DROP:
        yield Advice(
            f"Accuracy is {100 * (trained - now):.0f} points lower than it was at training.",
            "The electrodes may have moved. Record a few seconds of each movement, and run emgbit adapt.",
        )
    # Each movement against itself, since some are harder than others.
    truth, right = findings.timeline.truth, findings.timeline.truth == findings.timeline.raw
    by_movement = [right[truth == number] for number in np.unique(truth)]
    thirds = [np.array_split(each, 3) for each in by_movement if len(each) >= _WINDOWS_FOR_TREND]
    if thirds and (fall := np.mean([first.mean() - last.mean() for first, _, last in thirds])) > _DROP:
        yield Advice(
            f"Accuracy falls by {100 * fall:.0f} points from the first third of the recordings to the last.",
            "Tiredness, sweat and slipping electrodes do this. Tape the leads down, and train on late takes too.",
        )


def _control(findings: Findings) -> Iterator[Advice]:
    result, where = findings.evaluation, ", even on the training data" * findings.trained_on
    if (activations := result.false_activations_per_minute or 0) > _MOST_ACTIVATIONS:
        yield Advice(
            f"The hand would move {activations:.0f} times a minute at rest{where}.",
            "Record rest with the arm in several positions, or train with more --caution.",
        )
    if findings.unasked and findings.unasked.per_minute > _MOST_ACTIVATIONS:
        yield Advice(
            f"Everyday activity would move the hand {findings.unasked.per_minute:.0f} times a minute, "
            f"most often to {_named(findings.unasked.blamed[0][0])}.",
            "Record more of that activity, or make that movement more firmly or leave it out."
            + " --unlock keeps the hand still until it is wanted." * (not len(findings.model.tables.unlock)),
        )
    # A burst model gives no label between contractions, by design.
    if result.rejected > _MOST_REJECTED and findings.model.note("recipe", dict).get("segmentation") != "burst":
        yield Advice(
            f"{100 * result.rejected:.0f} % of windows give no decision{where}.",
            "Train on more varied repetitions, or with --no-reject if a wrong movement does no harm.",
        )


def _cost(findings: Findings) -> Iterator[Advice]:
    if not findings.cost.fits:
        yield Advice(
            f"The model is estimated to be over the budget of {findings.cost.platform.name}.",
            "Measure it with emgbit bench. Fewer channels or features, or --kernel linear, cost less.",
        )
