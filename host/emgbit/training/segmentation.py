"""Which windows of a prompted recording show which movement."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from emgbit.reference import Reference
from emgbit.scoring.contractions import Marked, onset, window_span
from emgbit_shared.onsets import TENSING_MS

if TYPE_CHECKING:
    from emgbit.training.front_end import FrontEnd

NO_CLASS = -1  # of recordings that only train the posture correction

# What a window shows. Releases and everyday activity are taught as rest.
STEADY, ONSET, RELEASE, EVERYDAY = range(4)

_BURST_SHARE = 0.25
_SMOOTHER = 11  # samples
_ONSET_S = (0.05, 0.1)  # before and after the level has risen
_RELEASE_S = 0.5
_CLEARLY_RESTING = 0.1  # of the way from rest to a contraction's plateau


class Segments(NamedTuple):
    """One entry a window."""

    classes: np.ndarray
    recording: np.ndarray
    trainable: np.ndarray
    scored: np.ndarray
    phase: np.ndarray


class Burst(NamedTuple):
    start: int
    peak: int
    stop: int


def segment(segmentation: str, front_end: "FrontEnd", marked: Marked) -> Segments:
    tables, windows = front_end.tables, marked.windows
    count = len(windows.sample)
    classes, recording = np.full(count, tables.rest), np.full(count, marked.continuous.prompts[0].recording)
    prompted = np.zeros(count, bool)
    for prompt in marked.continuous.prompts:
        first, stop = window_span(windows, prompt)
        classes[first:stop] = tables.labels.index(prompt.label) if prompt.label in tables.labels else NO_CLASS
        recording[first:] = prompt.recording
        prompted[first:stop] = True
    known = prompted & (classes != NO_CLASS)
    segments = Segments(classes, recording, prompted.copy(), known, np.full(count, STEADY))
    if segmentation == "gestures" and tables.rest >= 0:
        _follow_muscle(segments, marked, front_end)
    elif segmentation == "trim" and tables.rest >= 0 and prompted.any():
        # A prompted contraction begins with some rest, which must not be taught as the movement.
        segments.trainable[: prompted.argmax() + onset(windows.level[prompted])] = False
    elif segmentation == "burst" and known.any():
        traces = Reference(tables).feed(marked.continuous.signal.codes)
        burst = find_burst(np.hstack([hop for trace in traces for hop in trace.streams[:, list(front_end.muscles)]]))
        middles = windows.sample - tables.window // 2
        centred = np.arange(count) == np.abs(middles - burst.peak).argmin()
        classes[:] = classes[known.argmax()]
        return segments._replace(
            trainable=centred | ((burst.start <= middles) & (middles < burst.stop)), scored=centred
        )
    return segments


def _follow_muscle(segments: Segments, marked: Marked, front_end: "FrontEnd") -> None:
    """A movement lasts from the muscle's onset to its release, whatever the prompt says."""
    tables, levels = front_end.tables, marked.windows.level
    classes, recording, trainable, scored, phase = segments
    tensing, letting_go, early, late = map(tables.hops, (TENSING_MS / 1000, _RELEASE_S, *_ONSET_S))
    trainable[:] = True
    resting = marked.resting or 0
    for each in marked.contractions:
        asked = slice(*window_span(marked.windows, each.prompt))
        classes[asked] = tables.rest
        # A weak effort while the movement was asked for may well be that movement, above all as it begins.
        trainable[asked] = levels[asked] < resting + _CLEARLY_RESTING * (each.plateau - resting)
        trainable[asked.start : min(one.first for one in marked.contractions if one.prompt == each.prompt)] = False
    for each in marked.contractions:
        if not tables.kind.smoothed:  # a slow rise looks like other movements, so it stays taught as rest
            trainable[max(each.first - tensing, 0) : each.first] = False
        if each.has_release:
            after = slice(each.stop, each.stop + letting_go)
            phase[after], trainable[after] = RELEASE, True
    for each in marked.contractions:
        held = slice(each.first, each.stop)
        classes[held], recording[held] = tables.labels.index(each.prompt.label), each.prompt.recording
        trainable[held], phase[held] = True, STEADY
    phase[classes != tables.rest] = STEADY
    scored[:] = trainable & (classes != NO_CLASS)
    for each in marked.contractions:
        # Only whole gestures are taught their onset. It would cost steady holds a point of accuracy.
        if each.has_onset and each.has_release and not tables.kind.smoothed:
            rising = slice(max(each.first - early, 0), min(each.first + late, each.stop))
            classes[rising], recording[rising] = classes[each.first], each.prompt.recording
            trainable[rising], phase[rising] = True, ONSET


def find_burst(filtered: np.ndarray) -> Burst:
    """The published segmentation of one trial, given channels x samples. It looks ahead, so a board cannot run it."""
    from scipy.ndimage import uniform_filter1d
    from scipy.signal import hilbert

    dominant = filtered[(filtered.astype(float) ** 2).sum(axis=1).argmax()]
    envelope = np.sqrt(np.abs(uniform_filter1d(np.abs(hilbert(dominant)) ** 2, _SMOOTHER)))
    above = np.flatnonzero(envelope >= envelope.min() + _BURST_SHARE * np.ptp(envelope))
    return Burst(int(above[0]), int(envelope.argmax()), int(above[-1]) + 1)
