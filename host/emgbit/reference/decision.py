"""Scores to labels: evidence, or smoothing and votes, or one label a burst; then effort."""

from collections import deque

import numpy as np

from emgbit.model.tables import Integers, Tables
from emgbit_shared.layout import BURST, CLASS_RADIUS, EVIDENCE, NO_LABEL

_FADED_SHARE = 0.25  # of its height, at which a burst is over


class Decider:
    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._smoothed = np.zeros(len(tables.labels), np.int64)
        self._label = NO_LABEL
        self._candidates: deque[int] = deque(maxlen=tables.votes)
        self._burst: list[tuple[int, int]] = []  # level and class of each window from the strongest on
        self._needed = tables.needed_evidence().tolist()
        self._support = 0  # for the label
        self._rival, self._rival_evidence = NO_LABEL, 0
        self._last_movement, self._since_movement = NO_LABEL, tables.settling_hops

    def __call__(self, values: Integers, levels: Integers, suspect: np.ndarray) -> Integers:
        """Windows x (raw class, label, effort). No class is trusted in a window that has a `suspect` lead."""
        tables = self._tables
        scores = values[:, tables.scores]
        raw = scores.argmax(axis=1)
        if tables.policy == BURST:
            found = self._bursts(raw, levels)
        else:
            found = (self._evidence if tables.policy == EVIDENCE else self._votes)(scores, values, suspect)
        labels = np.array(found, np.int64)
        _, low, span = tables.classes[labels].T
        effort = np.clip(100 * (levels - low) // span, 0, 100) * (labels != NO_LABEL) * (labels != tables.rest)
        return np.column_stack([raw, labels, effort])

    def _familiar(self, best: Integers, values: Integers) -> tuple[np.ndarray, np.ndarray]:
        """Whether each window is near enough to its best class to begin it, and to stay in it."""
        tables = self._tables
        distance = values[np.arange(len(best)), tables.distances_at + best] * (tables.distances_at >= 0)
        radius, resting = tables.classes[best, CLASS_RADIUS], best == tables.rest
        return resting | (distance <= radius), resting | (distance // 2 <= radius)

    def _evidence(self, scores: Integers, values: Integers, suspect: np.ndarray) -> list[int]:
        tables, best = self._tables, scores.argmax(axis=1)
        second, top = np.sort(scores, axis=1)[:, -2:].T
        may_enter, may_stay = self._familiar(best, values)
        gains, behind = np.minimum(top - second, tables.most_gain), top[:, None] - scores
        columns = best, gains, behind, may_enter & ~suspect, may_stay, suspect
        return [self._weigh(*window) for window in zip(*(each.tolist() for each in columns), strict=True)]

    def _weigh(self, leader: int, gain: int, behind: list[int], may_enter: bool, may_stay: bool, suspect: bool) -> int:
        tables = self._tables
        if leader == self._label:
            self._support = min(self._support + gain, tables.keep) * may_stay
        else:
            self._support = self._support - behind[self._label]
        if self._support <= 0 or suspect:
            self._label, self._support = NO_LABEL, 0
        if leader != self._rival:
            self._rival_evidence -= behind[self._rival]
            if self._rival_evidence <= 0:
                self._rival, self._rival_evidence = leader, 0
        if leader == self._rival:
            self._rival_evidence = (self._rival_evidence + gain) * (may_enter and leader != self._label)
            settling = self._since_movement < tables.settling_hops and leader not in (self._last_movement, tables.rest)
            enter, switch = self._needed[leader]
            if self._rival_evidence >= (switch if settling else enter):
                self._label, self._support, self._rival_evidence = leader, tables.keep, 0
        self._since_movement += 1
        if self._label not in (NO_LABEL, tables.rest):
            self._last_movement, self._since_movement = self._label, 0
        return self._label

    def _votes(self, scores: Integers, values: Integers, suspect: np.ndarray) -> list[int]:
        tables = self._tables
        smoothed = np.empty_like(scores)
        for row, score in zip(smoothed, scores, strict=True):
            self._smoothed += (score - self._smoothed) >> tables.smoothing
            row[:] = self._smoothed
        best = smoothed.argmax(axis=1)
        second, top = np.sort(smoothed, axis=1)[:, -2:].T
        may_enter, may_stay = (
            familiar & ~suspect & ((best == tables.rest) | (top - second >= margin))
            for familiar, margin in zip(self._familiar(best, values), (tables.enter, tables.keep), strict=True)
        )
        labels = []
        for leader, enters, stays in zip(best.tolist(), may_enter.tolist(), may_stay.tolist(), strict=True):
            trusted = stays if leader == self._label else enters
            self._candidates.append(leader if trusted else NO_LABEL)
            if self._candidates.count(self._candidates[-1]) == tables.votes:
                self._label = self._candidates[-1]
            labels.append(self._label)
        return labels

    def _bursts(self, raw: Integers, levels: Integers) -> list[int]:
        labels = []
        for leader, excess in zip(raw.tolist(), (levels - self._tables.onset).tolist(), strict=True):
            if self._label != NO_LABEL:
                self._label = self._label if excess > 0 else NO_LABEL
            elif excess > (self._burst[0][0] if self._burst else 0):
                self._burst = [(excess, leader)]
            elif self._burst:
                self._burst.append((excess, leader))
                if len(self._burst) > self._tables.votes or excess / _FADED_SHARE <= self._burst[0][0]:
                    self._label, self._burst = self._burst[0][1], []
            labels.append(self._label)
        return labels
