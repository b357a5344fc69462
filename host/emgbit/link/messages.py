"""What a board sends, as Python objects."""

import json
import struct
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgbit.boards.runtimes import RUNTIMES
from emgbit.common.errors import EmgbitError
from emgbit.common.outcomes import channels_of, explain_left_out
from emgbit.link.learning import Learning
from emgbit_shared import protocol

_FAULTS = {
    protocol.FAULT_LOST_FRAMES: "lost frames",
    protocol.FAULT_RAILED: "a railed channel",
    protocol.FAULT_FLAT: "a flat channel",
    protocol.FAULT_FLOATING: "a floating lead",
    protocol.FAULT_ERROR: "an error",
    protocol.FAULT_LOOPBACK: "loopback",
    protocol.FAULT_LEARNING: "learning",
    protocol.FAULT_POSING: "posing",
}


class Servo(NamedTuple):
    pin: int | str
    low: int  # the limits of its pulse width, in us
    high: int


@dataclass(frozen=True)
class Description:
    board: str
    version: str  # of the emgbit that installed the firmware
    runtime: str
    engine: str | None
    rate: int
    channels: int
    hop: int
    model: int | None  # its checksum
    labels: tuple[str, ...]
    rest: int
    outputs: tuple[str, ...]
    window: int  # bytes that the board may send without hearing from the host
    error: str
    kernels: str | None = None  # what the engine's inner loops are written in; older firmware does not say
    servos: tuple[Servo, ...] = ()  # that the host may place; older firmware has none
    learning: Learning = field(default_factory=Learning)  # its state when the description was asked for
    places: tuple[int, ...] = ()  # each servo's last pulse width at that time, in us; 0 if it is not known
    rails: tuple[int, int] | None = None  # the codes beyond which a raw channel is railed; older firmware does not say
    unlock: tuple[int, ...] = ()  # the classes that unlock the model in turn, if it has a lock
    left_out: tuple[int, ...] = ()  # the channels that the model does without, since their leads were bad

    @property
    def movements(self) -> list[str]:
        """The labels other than rest."""
        return [label for number, label in enumerate(self.labels) if number != self.rest]

    @property
    def rest_label(self) -> str | None:
        return self.labels[self.rest] if 0 <= self.rest < len(self.labels) else None

    def learning_words(self) -> str:
        """The state of learning in words, and which channels the model does without."""
        return "; ".join(filter(None, [self.learning.words(self.labels), explain_left_out(self.left_out)]))


@dataclass(frozen=True)
class Samples:
    frame: int  # the number of the first, counted from the board's start, lost frames included
    codes: NDArray[np.uint16]  # frames x channels

    @property
    def end(self) -> int:
        return self.frame + len(self.codes)


@dataclass(frozen=True)
class Decision:
    frame: int  # frames so far
    raw: int  # the best class of this window alone
    label: int  # -1 for no movement
    effort: int
    scores: tuple[int, ...]
    faults: tuple[str, ...]  # if there are any, the outputs were safe instead
    locked: bool = False  # the model waits for its unlocking sequence, and gives no label


@dataclass(frozen=True)
class Health:
    frame: int
    lost_frames: int
    dropped_messages: int
    damaged_frames: int  # that the board received
    clock_us: int  # this and busy_us wrap around, so take differences with `since`
    busy_us: int
    worst_hop_us: int  # since the last report
    heap_bytes: int  # at the last `measure`
    faults: tuple[str, ...]
    railed: tuple[int, ...]  # channels, counted from 0
    flat: tuple[int, ...]
    floating: tuple[int, ...] = ()


@dataclass(frozen=True)
class TracePiece:
    data: bytes
    last: bool


Message = Description | Samples | Decision | Health | Learning | TracePiece


def since(earlier: int, later: int) -> int:
    """How far one of the board's counters has gone, across a wrap."""
    return (later - earlier) & protocol.COUNTER_MASK


def runtime_name(name: str, version: list[int]) -> str:
    return f"{RUNTIMES[name].title if name in RUNTIMES else name} {'.'.join(map(str, version))}"


class Parser:
    """Turns payloads into messages, and the board's frame counter into one that does not wrap."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._channels = 0
        self._frame: int | None = None

    def parse(self, kind: int, payload: bytes) -> Message | None:
        """None for a kind that this version does not know. Raises ValueError for a payload that makes no sense."""
        try:
            return self._parse(kind, payload)
        except (struct.error, KeyError, TypeError, RecursionError, OverflowError) as error:
            raise ValueError(f"malformed message of kind {kind}") from error

    def _parse(self, kind: int, payload: bytes) -> Message | None:
        if kind == protocol.DESCRIPTION:
            return self._description(payload)
        if kind == protocol.SAMPLES and self._channels:
            (frame,) = struct.unpack_from(protocol.SAMPLES_HEADER, payload)
            codes = np.frombuffer(payload, "<u2", offset=struct.calcsize(protocol.SAMPLES_HEADER))
            return Samples(self._unwrap(frame), codes.astype(np.uint16).reshape(-1, self._channels))
        if kind == protocol.DECISION:
            frame, raw, label, effort, faults = struct.unpack_from(protocol.DECISION_HEADER, payload)
            scores = np.frombuffer(payload, "<i2", offset=struct.calcsize(protocol.DECISION_HEADER))
            locked = label == protocol.LOCKED
            label = protocol.NO_MOVEMENT if locked else label
            frame = self._unwrap(frame)
            return Decision(frame, raw, label, effort, tuple(scores.tolist()), _fault_names(faults), locked)
        if kind == protocol.HEALTH:
            frame, lost, dropped, damaged, clock, busy, worst, heap, faults, railed, flat = struct.unpack_from(
                protocol.HEALTH_FIELDS, payload
            )
            floating = sum(payload[struct.calcsize(protocol.HEALTH_FIELDS) :][:1])
            state = _fault_names(faults), channels_of(railed), channels_of(flat), channels_of(floating)
            return Health(self._unwrap(frame), lost, dropped, damaged, clock, busy, worst, heap, *state)
        if kind == protocol.LEARNING:
            return Learning.from_json(json.loads(payload))
        if kind in (protocol.TRACE, protocol.TRACE_END):
            return TracePiece(payload, kind == protocol.TRACE_END)
        return None

    def _description(self, payload: bytes) -> Description:
        fields = json.loads(payload)
        if fields["protocol"] > protocol.VERSION:
            raise EmgbitError(
                f"{self._source}: the board speaks protocol {fields['protocol']} and this emgbit only "
                f"{protocol.VERSION}; upgrade emgbit, or flash the board again"
            )
        sizes = {name: int(fields[name]) for name in ("rate", "channels", "hop", "window")}
        if min(sizes.values()) < 1:
            raise ValueError("a size is not positive")
        description = Description(
            board=str(fields["board"]),
            version=str(fields["version"]),
            runtime=runtime_name(*fields["runtime"]),
            engine=fields["engine"],
            kernels=fields.get("kernels"),
            model=fields["model"],
            labels=tuple(map(str, fields["labels"])),
            rest=int(fields["rest"]),
            outputs=tuple(map(str, fields["outputs"])),
            servos=tuple(Servo(pin, int(low), int(high)) for pin, low, high in fields.get("servos", ())),
            learning=Learning.from_json(fields.get("learning")),
            places=tuple(map(int, fields.get("places", ()))),
            unlock=tuple(map(int, fields.get("unlock", ()))),
            left_out=channels_of(int(fields.get("left_out", 0))),
            rails=(int(rails[0]), int(rails[1])) if len(rails := fields.get("rails", ())) == 2 else None,
            error=str(fields["error"]),
            **sizes,
        )
        self._channels = description.channels
        return description

    def _unwrap(self, frame: int) -> int:
        # Samples carry their first frame, so the counter may also step back a little.
        half = (protocol.COUNTER_MASK + 1) // 2
        self._frame = frame if self._frame is None else self._frame + since(self._frame - half, frame) - half
        return self._frame


def _fault_names(bits: int) -> tuple[str, ...]:
    return tuple(name for bit, name in _FAULTS.items() if bits & bit)
