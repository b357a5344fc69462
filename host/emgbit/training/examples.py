"""Labelled windows with the device's own integer features."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from emgbit import reference
from emgbit.reference import Windows
from emgbit.scoring.contractions import Marked
from emgbit.training.augmentation import disturbed_copies
from emgbit.training.front_end import FrontEnd
from emgbit.training.recipe import Recipe
from emgbit.training.segmentation import EVERYDAY, ONSET, RELEASE, Segments, segment

_LEAST_RELEASES = 0.02  # of the windows; fewer are strays in recordings of steady holds
_ONSET_SHARE = 0.2  # of a movement's windows; they are brief, but the hand's delay is decided in them


@dataclass(frozen=True)
class Examples:
    """One row a window."""

    features: np.ndarray
    level: np.ndarray
    classes: np.ndarray
    recording: np.ndarray
    trainable: np.ndarray
    scored: np.ndarray
    phase: np.ndarray  # as in `segmentation`
    original: np.ndarray  # as recorded, not of a disturbed copy

    @classmethod
    def of(cls, windows: Windows, segments: Segments, original: bool) -> "Examples":
        scored = segments._replace(scored=segments.scored & original)
        return cls(windows.features, windows.level, *scored, np.full(len(windows.level), original))

    def __getitem__(self, rows: np.ndarray) -> "Examples":
        return Examples(*(getattr(self, field.name)[rows] for field in fields(self)))

    @staticmethod
    def join(parts: Sequence["Examples"]) -> "Examples":
        return Examples(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Examples)))

    def with_everyday(self, activity: Sequence[Windows], rest: int) -> "Examples":
        """These, and then the windows of that activity as rest."""
        parts = [self]
        for windows in activity:
            yes = np.ones(len(windows.level), bool)
            parts.append(Examples(windows.features, windows.level, rest * yes, 0 * yes, yes, ~yes, EVERYDAY * yes, yes))
        return Examples.join(parts)

    @property
    def release(self) -> np.ndarray:
        return self.phase == RELEASE

    @property
    def everyday(self) -> np.ndarray:
        return self.phase == EVERYDAY

    @property
    def groups(self) -> np.ndarray:
        """The classes, but releases and everyday activity are groups of their own, since they do not look like rest."""
        usual = self.release.sum() >= _LEAST_RELEASES * np.sum(self.trainable & ~self.everyday)
        return np.select([self.release & usual, self.everyday], self.classes.max() + np.array([1, 2]), self.classes)

    def with_onsets_stressed(self) -> "Examples":
        """The windows of onsets are repeated until they make up their share."""
        onsets, steady = self.phase == ONSET, np.isin(self.classes, self.classes[self.phase == ONSET]) & self.trainable
        copies = round(_ONSET_SHARE / (1 - _ONSET_SHARE) * np.sum(steady & ~onsets) / max(onsets.sum(), 1))
        return self[np.concatenate([np.arange(len(onsets)), *[np.flatnonzero(onsets)] * (copies - 1)])]

    def thinned(self, per_group: int) -> "Examples":
        """The trainable windows, evenly thinned. They overlap, so few are missed, and training time is bounded.

        The disturbed copies of a group never outnumber its windows that were really recorded.
        """
        kept, groups = [], self.groups
        for number in np.unique(groups[self.trainable]):
            own = self.trainable & (groups == number)
            recorded = _evenly(np.flatnonzero(own & self.original), per_group)
            kept += [recorded, _evenly(np.flatnonzero(own & ~self.original), len(recorded))]
        return self[np.concatenate(kept)]


def _evenly(rows: np.ndarray, most: int) -> np.ndarray:
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(int)]


def extract(front_end: FrontEnd, marked: Sequence[Marked], recipe: Recipe) -> Examples:
    """`marked` has been run through this front end."""
    segments = [segment(recipe.segmentation, front_end, each) for each in marked]
    parts = [Examples.of(each.windows, labels, True) for each, labels in zip(marked, segments, strict=True)]
    if holds_whole_gestures(marked) if recipe.augment is None else recipe.augment:
        signals = [each.continuous for each in marked]
        for number, codes in disturbed_copies(signals, front_end.tables.rate, recipe, strength(front_end, marked)):
            windows = reference.run(front_end.tables, codes, signals[number].signal.orientation)
            parts.append(Examples.of(windows, segments[number], False))
    return Examples.join(parts)


def holds_whole_gestures(marked: Sequence[Marked]) -> bool:
    """Whether most contractions include their release. Otherwise they are steady holds, which augmenting harms."""
    released = [each.has_release for signal in marked for each in signal.contractions]
    return 2 * sum(released) > len(released)


def strength(front_end: FrontEnd, marked: Sequence[Marked]) -> float:
    """The RMS of a typical contraction in a typical channel, in codes."""
    plateaus = [each.plateau for signal in marked for each in signal.contractions]
    magnitude = np.median(plateaus or [0]) / (front_end.tables.window * len(front_end.muscles))
    return float(np.sqrt(np.pi / 2) * magnitude)
