"""The stages joined, for input in blocks of any length."""

import zlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from emgbit.model.tables import Integers, Tables
from emgbit.reference import network, registers, streams
from emgbit.reference.decision import Decider
from emgbit.reference.filters import Cascade, Combs
from emgbit.reference.leads import Floating, Polarity
from emgbit.reference.lock import Lock
from emgbit_shared import layout

if TYPE_CHECKING:
    from emgbit.model import Model

_HOPS_AT_ONCE = 400  # bounds memory, however long the recording


class Trace(NamedTuple):
    """Every integer of some hops, one row a hop. Hops before the first full window have no decision."""

    streams: Integers  # hops x streams x frames; the filtered channels come first
    registers: Integers
    values: Integers
    decisions: Integers  # raw class, label, effort
    leads: Integers  # the bits of floating and of reversed channels, then each channel's hum; none if not watched
    lock: Integers  # its progress, and the hops without a movement; none if there is no lock

    def packed(self) -> np.ndarray:
        """One record a hop, laid out as the firmware's `write_trace` sends it."""
        codes = ("<i2", "<i4", "<i2", "<i2", "<i4", "<i4")
        record = [(name, code, part.shape[1:]) for name, code, part in zip(self._fields, codes, self, strict=True)]
        records = np.empty(len(self.streams), record)
        for name, part in zip(self._fields, self, strict=True):
            records[name] = part
        return records


class Windows(NamedTuple):
    """The results for each full window."""

    sample: Integers  # frames consumed
    features: Integers
    level: Integers
    scores: Integers
    raw: Integers
    label: Integers  # -1: no movement is trusted, or the model is locked
    effort: Integers
    floating: Integers  # a bit for each channel
    reversed: Integers
    lead_levels: Integers  # windows x watched leads
    hums: Integers  # windows x channels


class Reference:
    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._cascade = Cascade(tables.biquads, tables.channels)
        self._combs = Combs(tables.combs, tables.channels)
        self._polarity, self._floating = Polarity(tables), Floating(tables)
        self._decider, self._lock = Decider(tables), Lock(tables)
        self._unused = np.zeros((0, tables.channels), np.uint16)
        self._past = np.zeros((tables.channels + len(tables.mixes), tables.history), np.int64)
        width = len(tables.sums) + layout.ORIENTATION_SIZE * tables.uses_orientation
        self._past_sums = np.zeros((tables.window_hops - 1, width), np.int64)
        self._hops = 0

    def feed(self, codes: np.ndarray, orientation: np.ndarray | None = None) -> Iterator[Trace]:
        """`codes` is frames x channels; `orientation` has a row for each hop that they complete."""
        hop = self._tables.hop
        if len(self._unused):
            codes = np.vstack([self._unused, codes])
        hops = len(codes) // hop
        self._unused = codes[hops * hop :]
        if orientation is None:
            orientation = np.zeros((hops, layout.ORIENTATION_SIZE), np.int16)
        for start in range(0, hops, _HOPS_AT_ONCE):
            stop = min(start + _HOPS_AT_ONCE, hops)
            yield self._whole_hops(codes[start * hop : stop * hop], orientation[start:stop])

    def _whole_hops(self, codes: np.ndarray, orientation: np.ndarray) -> Trace:
        tables, hops = self._tables, len(orientation)
        mixed = streams.mix(tables, self._past, self._combs(self._cascade(codes)))
        self._past = mixed[:, -tables.history :]
        sums = streams.hop_sums(tables, mixed)
        if tables.uses_orientation:
            sums = np.hstack([sums, orientation])
        sums = np.vstack([self._past_sums, sums])
        self._past_sums = sums[hops:]
        filled = registers.registers(tables, sums, mixed)
        waiting = max(tables.window_hops - 1 - self._hops, 0)
        hums = self._combs.peaks(hops, tables.hop)
        decisions, floating = np.tile([layout.NO_LABEL, layout.NO_LABEL, 0], (hops, 1)), np.zeros(hops, np.int64)
        untrusted = np.arange(hops) < waiting
        has_classifier = len(tables.layers) > 0  # training runs the chain before it has one
        if has_classifier:
            untrusted[waiting:], floating[waiting:] = self._floating(filled[waiting:], hums[waiting:])
        values, reversed_bits = self._polarity.infer(filled, untrusted)
        if has_classifier:
            decisions[waiting:] = self._decider(values[waiting:], filled[waiting:, tables.level], untrusted[waiting:])
        lock = np.zeros((hops, 2 * (len(tables.unlock) > 0)), np.int64)
        if has_classifier and len(tables.unlock):
            locked, lock[waiting:] = self._lock(*decisions[waiting:, 1:].T)
            decisions[waiting:][locked, 1:] = layout.NO_LABEL, 0
        self._hops += hops
        by_hop = mixed[:, tables.history :].reshape(len(mixed), hops, tables.hop).swapaxes(0, 1)
        leads = np.column_stack([floating, reversed_bits, hums])
        return Trace(by_hop, filled, values, decisions, leads if len(tables.leads) else leads[:, :0], lock)


def run(model: "Model | Tables", codes: np.ndarray, orientation: np.ndarray | None = None) -> Windows:
    """One recording's windows, from fresh state."""
    tables = model if isinstance(model, Tables) else model.tables
    sources = [*tables.features[:, layout.FEATURE_REGISTER], tables.level, *tables.leads[:, layout.LEAD_REGISTER]]
    classes = len(tables.labels) if len(tables.layers) else 0
    widths = [len(tables.features), 1, len(tables.leads), classes, 3, 2, tables.channels]
    table = np.zeros((len(codes) // tables.hop, sum(widths)), np.int64)
    done = 0
    for trace in Reference(tables).feed(codes, orientation):
        scores = trace.values[:, tables.scores_at : tables.scores_at + classes]
        rows = np.hstack([trace.registers[:, sources], scores, trace.decisions, trace.leads])
        table[done : done + len(rows), : rows.shape[1]] = rows
        done += len(rows)
    parts = np.split(table[tables.window_hops - 1 :], np.cumsum(widths)[:-1], axis=1)
    features, level, lead_levels, scores, decisions, lead_bits, hums = parts
    sample = tables.window + tables.hop * np.arange(len(features))
    (raw, label, effort), (floating, reversed_bits) = decisions.T, lead_bits.T
    return Windows(
        sample, features, level[:, 0], scores, raw, label, effort, floating, reversed_bits, lead_levels, hums
    )


def decide(tables: Tables, windows: Windows) -> Integers:
    """The labels for windows that have been through the same front end already, with sound leads and no lock."""
    values = network.infer(tables, windows.features)
    return Decider(tables)(values, windows.level, np.zeros(len(values), bool))[:, 1]


def known_answer(tables: Tables, *, full_scale: bool = False) -> int:
    """A checksum that a board's self-test must reach: of the trace of a fixed pseudo-random signal.

    The model stores the one for a quarter of the ADC's range. At full scale, half of the codes are at the rails.
    """
    spread = 8192 if full_scale else 1024
    seeds = [1]
    for _ in range((tables.window + 2 * tables.hop) * tables.channels):
        seeds.append((75 * seeds[-1] + 74) % 65537)
    codes = np.clip(2048 - spread // 2 + np.array(seeds[1:]) % spread, 0, 4095)
    by_hop = codes.reshape(tables.window_hops + 2, -1)
    orientation = by_hop.take(range(layout.ORIENTATION_SIZE), axis=1, mode="wrap") - 2048
    (trace,) = Reference(tables).feed(by_hop.reshape(-1, tables.channels), orientation)
    return zlib.crc32(trace.packed().tobytes()) % 2**30
