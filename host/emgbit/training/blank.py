"""The blank model: the chain that a board runs while it learns, and that the learnt model keeps."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgbit.common.errors import EmgbitError
from emgbit.model import NOTES_TAG, Model
from emgbit.recordings import InputFormat
from emgbit.reference import known_answer
from emgbit.signals.rest import is_named_rest
from emgbit.training.front_end import Sampling, build_front_end
from emgbit.training.leads import with_lead_timing
from emgbit.training.lock import set_lock
from emgbit.training.program import Q12
from emgbit.training.recipe import Recipe
from emgbit_shared import layout, onsets
from emgbit_shared.learning.learner import FEATURE_ONE, GAIN_STEPS_TAG, MOST_CLASSES, SOURCES_TAG
from emgbit_shared.learning.take import HOPS_A_SECOND, hops

_WINDOW_HOPS = 4
_MOST_FEATURES = 80  # fitting needs memory as their square
_FEATURE_SETS = (("A", "B", "C", "D", "E"), ("A", "B", "E"), ("A", "E"))
_GAIN_OCTAVES = 0.15
_LEVELS = ("log-mav", "root ", "earlier-root")  # the features that follow a channel's gain
_LIMIT = 1023
_COUNTS_AN_OCTAVE = 128

_MOST_GAIN = 2150  # the evidence of one clear window, in the learnt scores: Q10 octaves of squared distance
_KEEP_HOPS = 0.5  # of such windows, that a movement may fall behind by


def blank_model(
    labels: Sequence[str],
    input_format: InputFormat,
    mains: int | None = None,
    rest: str | None = None,
    lock: Recipe | None = None,
) -> Model:
    """It never gives a label. With no `mains`, its filters remove both 50 and 60 Hz. `lock` gives only the lock."""
    rest_number = _check_movements(labels, rest)
    sampling = Sampling(input_format, round(input_format.rate / HOPS_A_SECOND), _WINDOW_HOPS)
    for features in _FEATURE_SETS:
        # The filters for 60 Hz also have a comb at 50, for servos.
        recipe = Recipe(mains=mains or 60, features=features).for_signal(input_format.envelope)
        front_end = build_front_end(sampling, recipe)
        if len(front_end.names) <= _MOST_FEATURES:
            break
    tables, count = front_end.tables, len(labels)
    scalings = [_scaling(name, tables.window) for name in front_end.names]
    tables = replace(
        with_lead_timing(tables),
        labels=tuple(labels),
        rest=rest_number,
        features=np.column_stack([tables.features[:, layout.FEATURE_REGISTER], scalings]),
        layers=np.array([layout.DOT, 0, 1, count, 0, 0, -1]),
        weights=np.zeros(count, int),
        biases=np.zeros(count, int),
        scores_at=len(scalings),
        classes=np.tile([0, 0, 1], (count, 1)),
        polarities=np.zeros(count * len(tables.pairs), int),
        policy=layout.EVIDENCE,
        most_gain=_MOST_GAIN,
        enter=round(tables.kind.start_hops * _MOST_GAIN),
        switch=round(tables.kind.switch_hops * _MOST_GAIN),
        keep=round(_KEEP_HOPS * _MOST_GAIN),
        settling_hops=hops(onsets.SETTLING_MS),
    )
    tables = set_lock(tables, lock or Recipe())
    gain_steps = [
        [name.startswith(_LEVELS) and f"ch{pick + 1}" in name.split() for name in front_end.names]
        for pick in input_format.channels
    ]
    notes = {"input": input_format.to_json(), "features": front_end.names, "units": front_end.units}
    extras = {
        GAIN_STEPS_TAG: (round(_GAIN_OCTAVES * _COUNTS_AN_OCTAVE) * np.array(gain_steps)).astype("<i2").tobytes(),
        SOURCES_TAG: bytes(_sources(name, input_format.channels) for name in front_end.names),
        NOTES_TAG: json.dumps(notes | {"muscles": front_end.muscles}, sort_keys=True).encode(),
    }
    return Model(replace(tables, answer=known_answer(tables)).encode(extras), "the blank model")


def for_board(blank: Model) -> bytes:
    """Without the host's notes."""
    return blank.tables.encode({tag: part for tag, part in blank.extras.items() if tag != NOTES_TAG})


def _sources(feature: str, picks: Sequence[int]) -> int:
    """The bits of the channels that a feature's name mentions; all of them if it mentions none."""
    named = [int(number) - 1 for number in re.findall(r"ch(\d+)", feature)] or picks
    return sum(1 << picks.index(pick) for pick in named)


def _check_movements(labels: Sequence[str], rest: str | None) -> int:
    """Returns which of them is rest."""
    if not 2 <= len(labels) <= MOST_CLASSES or len(set(labels)) < len(labels):
        raise EmgbitError(f"a board learns 2 to {MOST_CLASSES} different movements, rest included, not {len(labels)}")
    for number, label in enumerate(labels):
        if label == rest or (rest is None and is_named_rest(label)):
            return number
    raise EmgbitError(f"none of {', '.join(labels)} is {rest or 'rest'}; a board cannot learn without the relaxed hand")


def _scaling(name: str, window: int) -> tuple[int, int, int, int]:
    """Offset, span, gain and shift that fit all of a feature's range into +-1023, since no wearer is known yet."""
    offset, counts = 0, FEATURE_ONE / Q12  # a correlation
    if name.startswith("log-mav"):
        offset, counts = round(Q12 * np.log2(32 * window)), _COUNTS_AN_OCTAVE / Q12
    elif name.startswith("rise"):
        offset, counts = -Q12, 4 * _COUNTS_AN_OCTAVE / Q12
    elif name == "root-change":
        counts = 1 / 8
    elif "root" in name:
        offset, counts = 2240, 1 / 2
    elif name.startswith("crossings"):
        offset, counts = window // 2, 1024 / window
    gain = round(counts * 2**12)
    return offset, (_LIMIT << 12) // gain, gain, 12
