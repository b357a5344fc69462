"""`learn`: the model that a board would make by itself, from recordings in place of its cues."""

import io
import json
from array import array
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.common.outcomes import channels_of, explain, explain_left_out
from emgbit.model import NOTES_TAG, Model
from emgbit.model.tables import Tables
from emgbit.recordings import Recording, fit_input
from emgbit.reference import Reference, known_answer, run
from emgbit.scoring.everyday import count_starts
from emgbit.signals.continuous import Continuous, Prompt, rejoin
from emgbit.signals.everyday import set_apart
from emgbit.signals.rates import warn_of_rate
from emgbit.signals.sources import Signal
from emgbit.training.blank import blank_model
from emgbit.training.corpus import check_labels, labelled_only
from emgbit.training.recipe import Recipe
from emgbit_shared import lead_limits, protocol
from emgbit_shared.fixed import TOP_CODE
from emgbit_shared.learning import learner, take

_SHORTEST_HOPS = take.HOPS_A_SECOND  # of a contraction, or of rest


class NotLearntError(EmgbitError):
    """The recordings fail the checks that a board makes before it takes up a new model."""


class Turn(NamedTuple):
    """One movement's part of a sitting, as a board would have sampled it."""

    label: int
    codes: np.ndarray
    cue_hop: int
    cue_end_hop: int


def learn(
    recordings: Sequence[Recording],
    *,
    mains: int | None = None,
    channels: Sequence[int] | None = None,
    envelope: bool | None = None,
    rest: str | None = None,
    movements: Sequence[str] | None = None,
    lock: Recipe | None = None,
) -> Model:
    """From the last contraction of each movement. `movements` gives their order; else it is that of the recordings."""
    recordings, activity = set_apart(recordings)
    check_labels(recordings or activity, Recipe(mains=mains, rest=rest))
    recordings = recordings if movements else labelled_only(recordings, Recipe(rest=rest))
    input_format = fit_input(recordings, channels=channels, envelope=envelope)
    warn_of_rate(recordings, input_format, mains)
    labels = movements or list(dict.fromkeys(str(each.label) for each in recordings))
    blank = blank_model(labels, input_format, mains, rest, lock)

    def convert(recording: Recording) -> Signal:
        return Signal.for_model(recording, blank)

    signals = rejoin([*map(convert, recordings)], convert)
    turns = [turn for label in labels if label != blank.rest for turn in _turns(blank, signals, label)]
    if len(turns[0].codes) // blank.hop < turns[0].cue_end_hop + take.RELAXING_HOPS + _SHORTEST_HOPS // 2:
        turns.insert(0, _rest_turn(blank, signals))
    model = learn_turns(blank, turns, recordings[0].name, [convert(each).codes for each in activity])
    if left_out := channels_of(model.tables.left_out):
        log.warning("%s", explain_left_out([input_format.channels[each] for each in left_out]))
    return model


def _turns(blank: Model, signals: Sequence[Continuous], label: str) -> list[Turn]:
    """The last contraction, and then those that stand in for it if its cue was missed."""
    hop = blank.hop
    found = [(each, prompt) for each in signals for prompt in each.prompts if prompt.label == label]
    found = [(each, prompt) for each, prompt in found if prompt.stop - prompt.start >= _SHORTEST_HOPS * hop]
    if not found:
        raise EmgbitError(f"{signals[0].signal.recording.name}: {label!r} is never held for a second; record 3 s of it")
    if len(found) > 1:
        log.info("%s: a board takes one contraction, so only the last of %d is used", label, len(found))
    return [_turn(blank, *each) for each in found[::-1][: learner.TRIES]]


def _turn(blank: Model, signal: Continuous, prompt: Prompt) -> Turn:
    hop = blank.hop
    others = [each for each in signal.prompts if each != prompt and each.label != blank.rest]
    earliest = max([0, *(each.stop for each in others if each.stop <= prompt.start)])
    latest = min([len(signal.signal.codes), *(each.start for each in others if each.start >= prompt.stop)])
    lead = min(take.LEAD_HOPS, (prompt.start - earliest) // hop)
    start = prompt.start - lead * hop
    codes = signal.signal.codes[start : min(start + take.TAKE_HOPS * hop, latest)]
    return Turn(blank.labels.index(str(prompt.label)), codes, lead, min(prompt.stop - start, len(codes)) // hop)


def _rest_turn(blank: Model, signals: Sequence[Continuous]) -> Turn:
    """For recordings that end with the hold: a board would have seen the arm relax."""
    prompts = [(each.signal.codes, prompt) for each in signals for prompt in each.prompts]
    rests = [codes[prompt.start : prompt.stop] for codes, prompt in prompts if prompt.label == blank.rest]
    codes = max(rests, key=len, default=np.zeros(0))[-take.TAKE_HOPS * blank.hop :]
    if len(codes) < _SHORTEST_HOPS * blank.hop:
        raise EmgbitError(f"{signals[0].signal.recording.name}: there is no second of {blank.rest!r}; record 3 s of it")
    return Turn(blank.tables.rest, codes, 0, 0)


def learn_turns(blank: Model, turns: Sequence[Turn], name: str, everyday: Sequence[np.ndarray] = ()) -> Model:
    """The board's own learner, fed by the reference chain. Each movement uses its first good turn."""
    pupil = learner.Learner(io.BytesIO(blank.to_bytes()), _dot)
    for _, tries in groupby(turns, lambda turn: turn.label):
        for turn in tries:
            _take(pupil, blank, turn)
            if pupil.outcome != protocol.NO_CONTRACTION:
                break
        if pupil.outcome != protocol.LEARNT:
            break
    else:
        list(pupil.fit())
    if pupil.outcome != protocol.LEARNT:
        raise NotLearntError(f"{name}: {explain(pupil.outcome, pupil.culprits, blank.labels)}")
    starts = count_starts([run(Tables.of(pupil.model).unlocked(), codes).label for codes in everyday])
    pupil.slow_down([starts[number] for number in range(len(blank.labels))])
    tables = Tables.of(pupil.model)
    notes = json.dumps(blank.notes, sort_keys=True).encode()
    return Model(replace(tables, answer=known_answer(tables)).encode({NOTES_TAG: notes}))


def _take(pupil: learner.Learner, blank: Model, turn: Turn) -> None:
    pupil.begin(turn.label, turn.cue_hop, turn.cue_end_hop)
    pupil.leave_out(_railed_or_flat(blank.tables, turn.codes))
    (trace,) = Reference(blank.tables).feed(turn.codes)
    parts = trace.values, trace.registers, trace.leads[:, 2:]
    for window in zip(*(part[blank.tables.window_hops - 1 :].tolist() for part in parts), strict=True):
        pupil.add(*window)
    list(pupil.end())


def _railed_or_flat(tables: Tables, codes: np.ndarray) -> int:
    """The bits of the channels that a board with the usual safety settings would find railed or flat."""
    hops = codes[: len(codes) // tables.hop * tables.hop].reshape(-1, tables.hop, tables.channels)
    hops = hops[take.LEAD_HOPS :]  # a recording may begin while its amplifiers are still settling
    bottom, top, flat_from = tables.kind.sound_codes((0, TOP_CODE), lead_limits.RAIL_CODES)
    railed = 2 * ((hops < bottom) | (hops > top)).sum(axis=1) > tables.hop
    still = (np.ptp(hops, axis=1) < lead_limits.FLAT_CODES) & (hops.min(axis=1) >= flat_from)
    flat = sliding_window_view(still, take.hops(lead_limits.FLAT_MS), axis=0).all(axis=2)
    return int((railed.any(axis=0) | flat.any(axis=0)) @ (1 << np.arange(tables.channels)))


def _dot(a: "array[int]", a_at: int, b: "array[int]", b_at: int, count: int) -> int:
    runs = (np.frombuffer(each, np.int16)[at : at + count].astype(np.int64) for each, at in ((a, a_at), (b, b_at)))
    return int(np.dot(*runs))
