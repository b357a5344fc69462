"""Leads that float, and pairs of leads that are clipped on the other way round."""

import numpy as np

from emgbit.model.tables import Integers, Tables
from emgbit.reference import network
from emgbit_shared.layout import CLASS_LOW, FEATURE_REGISTER

# `emgbit_shared.lead_rules` explains these. They are stated again here, so that `verify` notices a change there.
_SILENT_BELOW_OTHERS, _HUM_OVER_LEVEL, _HUM_OVER_OTHERS, _MOST_SHARED_MARGINS = 2, 48, 3, 2
_RESTING_FACTOR, _WINDOWS_TO_REVERSE = 3, 3


class Floating:
    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._runs = [0] * len(tables.leads)  # hops in a row in which a lead looked bad or, while it floats, sound
        self._silence: list[int | None] = [None] * len(tables.leads)  # of a floating lead: the level to rise above

    def __call__(self, registers: Integers, hums: Integers) -> tuple[np.ndarray, Integers]:
        """For each window, whether any lead floats or is suspect, and the bits of the channels that float."""
        tables = self._tables
        channels, sources, quiet, unmoved, others_working, usual_hum, hum_margin = tables.leads.T
        hums = hums[:, channels]
        levels, excess = registers[:, sources], np.maximum(hums - usual_hum, 0)
        others = levels.sum(axis=1, keepdims=True) - levels
        far_below = (levels < quiet) & (_SILENT_BELOW_OTHERS * (len(channels) - 1) * levels <= others)
        silent = (levels < unmoved) & (far_below | (others > others_working))
        humming = (hums * tables.window > _HUM_OVER_LEVEL * levels) & (excess > hum_margin)
        elsewhere = (excess[:, None, :] * (1 - np.eye(len(channels), dtype=int))).max(axis=2, initial=0)
        shared = np.minimum(elsewhere, _MOST_SHARED_MARGINS * hum_margin)
        suspect = silent | (humming & (excess > hum_margin + _HUM_OVER_OTHERS * shared))
        floating = np.zeros(levels.shape, bool)
        for lead in range(len(channels)):
            if self._silence[lead] is not None or self._runs[lead] or suspect[:, lead].any():
                columns = (each[:, lead].tolist() for each in (levels, suspect, silent, humming))
                floating[:, lead] = [self._follow(lead, *window) for window in zip(*columns, strict=True)]
        return (suspect | floating).any(axis=1), floating @ (1 << channels)

    def _follow(self, lead: int, level: int, suspect: bool, silent: bool, humming: bool) -> bool:
        silence = self._silence[lead]
        against = suspect if silence is None else not (silent or humming or level < silence)
        self._runs[lead] = (self._runs[lead] + 1) * against
        if self._runs[lead] == (self._tables.suspect_hops if silence is None else self._tables.recovery_hops):
            self._runs[lead] = 0
            self._silence[lead] = (level + level // 2) * silent if silence is None else None
        return self._silence[lead] is not None


class Polarity:
    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._reversed = 0
        self._evidence = np.zeros(tables.channels, np.int64)
        self._members = tables.pair_members()

    def infer(self, registers: Integers, skipped: np.ndarray) -> tuple[Integers, Integers]:
        """Correct `registers` in place. Returns each hop's values, and the bits of the channels then held reversed.

        Nothing is learnt from the `skipped` hops. Few hops change a sign, so all are tried with the present ones.
        """
        tables, features = self._tables, self._tables.features[:, FEATURE_REGISTER]
        if not len(tables.polarities):
            return network.infer(tables, registers[:, features]), np.zeros(len(registers), np.int64)
        sources, first, second = tables.pairs.T
        parts, bits = [], np.empty(len(registers), np.int64)
        done, most, resting_levels = 0, tables.reversal // _WINDOWS_TO_REVERSE, tables.classes[:, CLASS_LOW]
        while done < len(registers):
            trial = registers[done:].copy()
            trial[:, sources] *= 1 - 2 * ((self._reversed >> first ^ self._reversed >> second) & 1)
            values = network.infer(tables, trial[:, features])
            raw = values[:, tables.scores].argmax(axis=1)
            against = -(tables.polarities.reshape(-1, len(sources))[raw] * trial[:, sources]) @ self._members
            resting = (raw == tables.rest) & (trial[:, tables.level] <= _RESTING_FACTOR * resting_levels[raw])
            against[resting | skipped[done:]] = 0
            climb = np.cumsum(against.clip(-most, most), axis=0)
            evidence = climb - np.minimum(np.minimum.accumulate(climb), -self._evidence)
            turns = np.flatnonzero(evidence.max(axis=1) >= tables.reversal)
            kept = turns[0] + 1 if len(turns) else len(trial)
            registers[done : done + kept], bits[done : done + kept] = trial[:kept], self._reversed
            parts.append(values[:kept])
            done += kept
            self._evidence = evidence[kept - 1]
            if len(turns):
                self._reversed ^= 1 << int(self._evidence.argmax())
                self._evidence, bits[done - 1] = 0 * self._evidence, self._reversed
        return np.vstack(parts), bits
