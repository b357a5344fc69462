"""Compares a target's trace with the reference's, and says where they first differ."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, Protocol

import numpy as np

from emgbit.common.errors import EmgbitError
from emgbit.model import Model
from emgbit.model.tables import Tables
from emgbit.reference import Reference
from emgbit.signals.sources import Signal
from emgbit_shared import layout


class Target(Protocol):
    runtime: str
    engine: str
    kernels: str | None

    def traces(self, codes: Any, orientation: Any) -> Iterator[bytes]:
        """Reset the chain, and give the trace of each whole hop of `codes`, frames x channels."""


@dataclass(frozen=True)
class Difference:
    file: str
    stage: str  # filter, mix, sums, features, scores, decision, leads or lock
    frame: int  # from 0; for the stages after mix, the last of the hop
    channel: int | None  # of the recording, from 1
    item: str
    expected: int
    got: int

    def __str__(self) -> str:
        channel = "" if self.channel is None else f", channel {self.channel}"
        return (
            f"{self.file}: stage {self.stage}, frame {self.frame}{channel}: "
            f"{self.item} is {self.got}, but the reference has {self.expected}"
        )


def compare(model: Model, signal: Signal, target: Target) -> tuple[int, Difference | None]:
    """How many integers differ, and the first of them."""
    traces = target.traces(signal.codes, signal.orientation)
    name, mismatches, hops, first = signal.recording.name, 0, 0, None
    for trace in Reference(model.tables).feed(signal.codes, signal.orientation):
        expected = trace.packed()
        received = b"".join(islice(traces, len(expected)))
        if len(received) != expected.nbytes:
            raise EmgbitError(f"{name}: {target.runtime} gave an incomplete trace after frame {hops * model.hop}")
        if received != expected.tobytes():
            got = np.frombuffer(received, expected.dtype)
            mismatches += sum(int(np.count_nonzero(got[part] != expected[part])) for part in trace._fields)
            hop = int(np.argmax(got != expected))
            first = first or _locate(model, name, hops + hop, expected[hop], got[hop])
        hops += len(expected)
    if list(traces):
        raise EmgbitError(f"{name}: {target.runtime} gave more hops than the recording has")
    return mismatches, first


def _locate(model: Model, name: str, hop: int, expected: np.void, got: np.void) -> Difference:
    tables = model.tables
    part = next(part for part in expected.dtype.names or () if (expected[part] != got[part]).any())
    differs = expected[part] != got[part]
    frame, channel = (hop + 1) * tables.hop - 1, None
    if part == "streams":
        filtered = differs[: tables.channels]
        offset, stream = np.argwhere((filtered if filtered.any() else differs).T)[0].tolist()
        at: Any = stream, offset
        frame, channel = hop * tables.hop + offset, _stream_channel(tables, stream)
        stage, item = ("filter", "the sample") if filtered.any() else ("mix", f"stream {stream}")
    else:
        at = int(differs.argmax())
        if part == "registers":
            stage, item = "sums" if at < len(tables.sums) else "features", f"register {at}"
            channel = _register_channels(tables)[at]
        elif part == "values" and at < len(tables.features):
            stage, item = "features", f"scaled feature {at}"
            channel = _register_channels(tables)[tables.features[at, layout.FEATURE_REGISTER]]
        elif part == "values":
            stage, item = "scores", f"value {at}"
        elif part == "leads":
            stage, item = "leads", ("the floating leads", "the reversed leads", "the hum")[min(at, 2)]
            channel = at - 1 if at > 1 else None
        elif part == "lock":
            stage, item = "lock", ("its progress", "the hops without a movement")[at]
        else:
            stage, item = "decision", ("the raw class", "the label", "the effort")[at]
    channel = channel and model.input_format.channels[channel - 1] + 1
    return Difference(name, stage, frame, channel, item, int(expected[part][at]), int(got[part][at]))


def _stream_channel(tables: Tables, stream: int) -> int:
    while stream >= tables.channels:
        stream = tables.taps_by_mix()[stream - tables.channels][0, layout.TAP_STREAM]
    return int(stream) + 1


def _register_channels(tables: Tables) -> list[int | None]:
    """The channel that each register's first operand comes from."""
    channels: list[int | None] = [_stream_channel(tables, stream) for stream in tables.sums[:, layout.SUM_A]]
    channels += [None] * (layout.ORIENTATION_SIZE * tables.uses_orientation)
    for operation, stream, parameter in tables.transforms.tolist():
        channels += [_stream_channel(tables, stream)] * layout.transform_outputs(operation, parameter)
    for operand in tables.steps[:, layout.STEP_A]:
        channels.append(channels[operand])
    return channels
