"""`train`: recordings in, a checked model out."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from emgbit import reference
from emgbit.common import log
from emgbit.common.arguments import checked, parse_channels
from emgbit.common.errors import EmgbitError
from emgbit.common.text import listed
from emgbit.model import NOTES_TAG, Model
from emgbit.model.cost import PLATFORMS, Platform, platform_of
from emgbit.model.tables import Tables
from emgbit.recordings import Recording, TableOptions
from emgbit.recordings.envelopes import are_envelopes
from emgbit.recordings.finding import find
from emgbit.recordings.movements import Labels, relabelled, relabelling
from emgbit.reference import Windows
from emgbit.scoring.contractions import Marked
from emgbit.scoring.evaluation import unscored_labels
from emgbit.scoring.gestures import sum_up
from emgbit.signals.channel_faults import find_channel_faults
from emgbit.signals.everyday import check_folder, fingerprint, is_everyday, long_enough, set_apart
from emgbit.signals.rest import is_named_rest
from emgbit.signals.sources import Signal, Source, each_recording, labelled_recordings
from emgbit.training.corpus import Corpus, check_labels
from emgbit.training.examples import Examples, strength
from emgbit.training.front_end import FrontEnd
from emgbit.training.hand_tracker import label_by_pose
from emgbit.training.leads import set_lead_limits, set_polarities
from emgbit.training.lock import check_sequence, set_lock, warn_of_chance
from emgbit.training.memory import remember
from emgbit.training.presets import recipe_for
from emgbit.training.selection import Candidate, Selection, fit_and_calibrate
from emgbit.training.validation import score_everyday, score_repetitions


@checked
def train(
    recordings: Source,
    *,
    pattern: str | None = None,
    rate: float | None = None,
    channels: str | Sequence[int] | None = None,
    preset: str | None = None,
    board: str | None = None,
    poses: Source | None = None,
    movements: Labels | None = None,
    drop: Labels | None = None,
    rename: Mapping[str, str] | None = None,
    merge: Mapping[str, Labels] | None = None,
    label_column: str | int | None = None,
    time_column: str | int | None = None,
    frames_per_row: int | None = None,
    **options: Any,
) -> Model:
    """Train on a folder, files, or labelled `Recording`s. `options` are those of `emgbit train`, as keywords.

    The same inputs give the same bytes. Progress and warnings go to the logger "emgbit".
    """
    recipe = recipe_for(preset, options)
    runtime, platform = _target_of(board)
    table = TableOptions(label_column, time_column, frames_per_row)
    labelled = training_recordings(recordings, pattern, rate, poses, table)
    check_folder(recordings, labelled)
    changes = relabelling(labelled, movements, drop, rename, merge)
    if drop is None or not any(map(is_everyday, [drop] if isinstance(drop, str) else drop)):
        changes = {old: new for old, new in changes.items() if new or not is_everyday(old)}  # it is not a movement
    labelled, activity = set_apart(relabelled(labelled, changes))
    if not labelled:
        raise EmgbitError(f"{activity[0].name}: there is only everyday activity; record rest and the movements too")
    check_labels(labelled, recipe)
    corpus = Corpus(labelled, recipe, parse_channels(channels))
    everyday = long_enough([corpus.signal(each, recipe) for each in activity], corpus.rate)
    if recipe.unlock is not None:
        check_sequence(recipe.unlock, corpus.labels, recipe.rest or next(filter(is_named_rest, corpus.labels), None))
    log.info(
        "training on %d recordings of %d movements, %d channels at %d Hz",
        len(corpus.signals),
        len(corpus.labels),
        len(corpus.input_format.channels),
        corpus.rate,
    )
    _warn_of_signals(corpus)
    with threadpool_limits(1):  # threads would add up in a varying order
        chosen = Selection(corpus, recipe, platform, everyday).preferred()
        confusion, gestures = score_repetitions(chosen, corpus.signals)
        unasked = score_everyday(chosen) if everyday else None
        if everyday and recipe.unlock is not None:
            _check_chance(chosen, everyday)
    if confusion is None:
        log.warning("with one repetition of each movement, accuracy cannot be estimated; record three or more")
    elif unscored := unscored_labels(corpus.labels, confusion):
        log.warning(
            "%s could not be scored, and is left out of the figures; record it more than once", listed(unscored)
        )
    if not chosen.cost.fits:
        log.warning(
            "this model needs about %.0f %% of the CPU and %d KiB with %s, over the budget of %.0f %% and %d KiB",
            100 * chosen.cost.cpu_load,
            chosen.cost.ram_bytes // 1024,
            chosen.cost.platform.name,
            100 * chosen.cost.most_load,
            chosen.cost.platform.most_ram_bytes // 1024,
        )
    notes = {
        "input": corpus.input_format.to_json(),
        "table": table.given(),
        "relabelling": changes,
        "recipe": asdict(chosen.recipe),
        "features": chosen.front_end.names,
        "units": chosen.front_end.units,
        "runtime": runtime,
        "muscles": chosen.front_end.muscles,
        "confusion": None if confusion is None else np.asarray(confusion).tolist(),
        "gestures": asdict(sum_up(gestures)) if gestures else None,
        "unasked": unasked and asdict(unasked),
        "everyday_taught": list(map(fingerprint, everyday)),
    }
    examples = chosen.examples.with_everyday(chosen.everyday, chosen.tables.rest)
    return finish(
        set_lock(chosen.tables, chosen.recipe), chosen.front_end, chosen.marked, chosen.everyday, examples, notes
    )


def _check_chance(chosen: Candidate, everyday: Sequence[Signal]) -> None:
    """The test uses a model that was not taught this activity, since tomorrow's will be new to it too."""
    untaught = fit_and_calibrate(chosen.front_end.tables, chosen.examples, chosen.recipe, ())
    runs = [each.through(untaught) for each in everyday]
    warn_of_chance(set_lock(untaught, chosen.recipe), runs)


def _warn_of_signals(corpus: Corpus) -> None:
    for fault in find_channel_faults(corpus.signals, corpus.input_format):
        log.warning("%s %s", *fault)
    recordings = [each.recording for each in corpus.signals]
    if not corpus.input_format.kind.rectified and are_envelopes(recordings, corpus.input_format.channels):
        log.warning("the recordings look like envelopes, but these options are for raw EMG; try --envelope alone")


def training_recordings(
    source: Source, pattern: str | None, rate: float | None, poses: Source | None, table: TableOptions
) -> list[Recording]:
    if poses is None:
        return labelled_recordings(source, pattern, rate, table)
    if isinstance(source, str | os.PathLike):
        source = [found.name for found in find(os.fspath(source), None)]
    return label_by_pose(list(each_recording(source, rate, table)), labelled_recordings(poses, pattern, rate, table))


def finish(
    tables: Tables,
    front_end: FrontEnd,
    marked: Sequence[Marked],
    everyday: Sequence[Windows],
    examples: Examples,
    notes: dict[str, Any],
) -> Model:
    """Add the checks of the leads, the known answer and the host's notes to a calibrated classifier."""
    tables = set_lead_limits(tables, [*(each.windows for each in marked), *everyday], strength(front_end, marked))
    tables = set_polarities(tables, examples[~examples.everyday].thinned(2000))
    tables = replace(tables, answer=reference.known_answer(tables))
    extras = {NOTES_TAG: json.dumps(notes, sort_keys=True).encode()} | remember(examples)
    try:
        return Model(tables.encode(extras))
    except OverflowError as error:
        raise EmgbitError(f"the {error} of this model exceed the format's limits; choose a smaller model") from error


def _target_of(board: str | None) -> tuple[str, Platform]:
    """The name of the runtime, and what a model may take of it."""
    if board is None:
        return "micropython", PLATFORMS["micropython"]
    from emgbit.boards.files import load_board

    loaded = load_board(board)
    return loaded.runtime, platform_of(loaded)
