"""Prints what several commands report about a model."""

from collections.abc import Sequence
from string import ascii_lowercase
from typing import TYPE_CHECKING

import emgbit
from emgbit.cli.console import print_table, say
from emgbit.common.text import listed

if TYPE_CHECKING:
    from emgbit.scoring.everyday import Unasked
    from emgbit.scoring.gestures import Gestures

_WIDEST_KEY = 5


def percent(share: float | None) -> str:
    return "n/a" if share is None else f"{100 * share:.1f} %"


def _column_keys(labels: Sequence[str]) -> list[str]:
    """Words would make the table too wide. A number must not stand for a label that holds another number."""
    if not any(letter.isdigit() for letter in "".join(labels)):
        return [f"[{number + 1}]" for number in range(len(labels))]
    if max(map(len, labels)) <= _WIDEST_KEY:
        return list(labels)
    return [f"[{ascii_lowercase[number % 26] * (number // 26 + 1)}]" for number in range(len(labels))]


def print_confusion(labels: Sequence[str], confusion: Sequence[Sequence[int]], f1: Sequence[float | None] = ()) -> None:
    say("Confusion matrix, in windows (rows: the movement made; columns: the decision):")
    keys = _column_keys(labels)
    names = [label if key == label else f"{key} {label}" for key, label in zip(keys, labels, strict=True)]
    rows = [[name, *(count or "." for count in row)] for name, row in zip(names, confusion, strict=True)]
    header = ["", *keys]
    if f1:
        header.append("F1")
        rows = [[*row, "n/a" if score is None else f"{score:.2f}"] for row, score in zip(rows, f1, strict=True)]
    print_table(header, rows)


def print_gestures(gestures: "Gestures", how: str = "") -> None:
    clean = f"{gestures.clean} of {gestures.count} clean ({percent(gestures.clean / gestures.count)})"
    say(f"Gestures{how}: {clean}, {gestures.wrong} with a wrong movement, {gestures.right_pose} end in the right pose")
    if gestures.confused:
        pairs = [f"{meant} gave {made} ({count})" for meant, made, count in gestures.confused]
        say(f"Confused: {listed(pairs, 8)}")
    delays = {"to start": gestures.start_ms, "to stop": gestures.stop_ms}
    if known := [f"{delay:.0f} ms {what}" for what, delay in delays.items() if delay is not None]:
        say(f"Delay after the muscle, median: {', '.join(known)}")


def print_unasked(unasked: "Unasked") -> None:
    known = "was taught, which flatters it" if unasked.taught else "was not fitted to"
    say(
        f"Unasked movements: {unasked.per_minute:.1f} a minute, "
        f"in {60 * unasked.minutes:.0f} s of everyday activity that the model {known}"
    )
    if unasked.blamed:
        say(f"Made unasked: {listed([f'{label} ({count})' for label, count in unasked.blamed], 8)}")
    if unasked.locked_per_minute is not None:
        say(f"With its lock: {unasked.locked_per_minute:.2f} a minute")


def print_lock(sequence: Sequence[str]) -> None:
    say(f"It starts locked. To unlock it, make {', '.join(sequence)}.")


def print_training(model: "emgbit.Model") -> None:
    from emgbit.model.cost import estimate_for
    from emgbit.scoring.evaluation import unscored_labels
    from emgbit.scoring.everyday import trained_unasked
    from emgbit.scoring.gestures import trained_gestures
    from emgbit.training.recipe import Recipe

    recipe, confusion = Recipe.of(model), model.note("confusion", list)
    unscored = unscored_labels(model.labels, confusion)
    how = ", cross-validated by repetition" + f" (not scored: {listed(unscored)})" * bool(unscored)
    if gestures := trained_gestures(model):
        print_gestures(gestures, how)
    if unasked := trained_unasked(model):
        print_unasked(unasked)
    if confusion:
        say(f"Accuracy of windows{how}: {percent(model.accuracy)}")
        if (candidates := model.note("candidates", int)) > 1:  # a model from a release that chose by contest
            say(f"The same folds chose this model from {candidates}, so these figures are a little optimistic.")
        print_confusion(model.labels, confusion)
    caution = f", caution {recipe.caution:g}" if recipe.caution else ""
    say(f"Model: {recipe.describe_classifier()} on features {','.join(recipe.features or ())}{caution}")
    if recipe.unlock:
        print_lock(recipe.unlock)
    cost = estimate_for(model)
    say(
        f"Size on the board: {cost.model_bytes} bytes. "
        f"Estimated for {cost.platform.name}: {percent(cost.cpu_load)} of the CPU, {cost.ram_bytes // 1024} KiB of RAM."
    )


def print_evaluation(result: "emgbit.Evaluation") -> None:
    activations, delay = result.false_activations_per_minute, result.delay_ms
    if result.gestures:
        print_gestures(result.gestures)
    if result.everyday:
        print_unasked(result.everyday)
    say(f"Windows: {result.windows}")
    say(f"Accuracy: {percent(result.accuracy)} raw, {percent(result.smoothed_accuracy)} smoothed")
    say(
        f"Wrong movement: {percent(result.raw_wrong_movement_rate)} raw, {percent(result.wrong_movement_rate)} smoothed"
    )
    say(f"Right movement while active: {percent(result.active_accuracy)}")
    say(f"Rejected: {percent(result.rejected)}")
    say("False activations at rest: " + ("n/a without rest" if activations is None else f"{activations:.1f} a minute"))
    say(f"Decision changes: {result.changes_per_second:.2f} a second")
    say(
        "Delay to a steady decision: "
        + ("n/a without rest, or if most never settle" if delay is None else f"{delay:.0f} ms")
    )


def describe_engine(engine: str, kernels: str | None) -> str:
    return f"{engine} engine" + (f" with {kernels} kernels" if kernels and kernels != engine else "")


def print_verification(result: "emgbit.Verification") -> None:
    engine = describe_engine(result.engine, result.kernels)
    say(f"{result.runtime}, {engine}: {result.frames} frames, {result.mismatches} mismatches")
    if result.first_difference:
        say(f"First difference: {result.first_difference}")
