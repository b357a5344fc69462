"""ADC codes in, decisions out: an engine, the checks of the leads and the decision stage, one hop at a time."""

from array import array
from binascii import crc32

from emgbit_firmware.chain import engines
from emgbit_firmware.chain.decision import DecisionStage
from emgbit_firmware.chain.engines.base import zeros
from emgbit_firmware.chain.floating import FloatingLeads
from emgbit_firmware.chain.polarity import Polarity

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator
    from typing import Any

    from emgbit_shared.parsed import ParsedModel


class Chain(DecisionStage):
    """After each decision, read `raw`, `label`, `effort`, `scores`, `floating` and `locked`."""

    def __init__(self, model: "ParsedModel", engine: "str | None" = None) -> None:
        self.engine = engines.create(model, engine)
        self.engine_name = self.engine.name
        self.kernels = self.engine.kernels
        self.orientation = self.engine.orientation
        self._block_length = model.hop * model.channels
        self._block = zeros("H", self._block_length)
        self._floating = FloatingLeads(model)
        self._polarity = Polarity(self.engine)
        super().__init__(model, self.engine.rank)

    def reset(self) -> None:
        """Forget the signal so far, as after lost frames."""
        super().reset()
        self.engine.reset()
        self._polarity.reset()
        self.trust_leads()
        self._waiting = self.model.window_hops - 1
        self._filled = 0

    def trust_leads(self) -> None:
        """Forget what has been held against the leads so far."""
        self._floating.reset()
        self.floating = 0  # a bit for each channel whose lead has come off

    def process(self, codes: "array[int]") -> bool:
        """Take one hop of interleaved 12-bit codes in an array("H"). False until the first window is full."""
        if len(codes) != self._block_length:
            raise ValueError("process takes exactly one hop; feed takes any amount")
        engine = self.engine
        engine.process(codes)
        if self._waiting:
            self._waiting -= 1
            return False
        lead_suspect = self._floating.check(engine.registers, engine.hums)
        self.floating = self._floating.channels
        level = engine.registers[self.model.level]
        self.update(engine.values, level, lead_suspect)
        if self.model.pair_count and not lead_suspect:  # a bad lead would make sound channels look reversed
            self._polarity.check(self.raw, level)
        return True

    def feed(self, codes: "Iterable[int]") -> "Iterator[bool]":
        """Take any number of interleaved codes; yields what `process` returns at the end of each hop."""
        block = self._block
        for code in codes:
            block[self._filled] = code
            self._filled += 1
            if self._filled == len(block):
                self._filled = 0
                yield self.process(block)

    def write_trace(self, write: "Callable[[Any], object]") -> None:
        """Pass on every integer that the last hop produced, for comparison with the reference."""
        engine, model = self.engine, self.model
        streams = memoryview(engine.streams)
        for end in range(model.stride, len(streams) + 1, model.stride):
            write(bytes(streams[end - model.hop : end]))
        write(bytes(engine.registers))
        write(bytes(engine.values))
        write(bytes(array("h", (self.raw, self.label, self.effort))))
        if model.leads:
            write(bytes(array("i", (self.floating, engine.reversed))) + bytes(engine.hums))
        if self.lock is not None:
            write(bytes(array("i", (self.lock.progress, self.lock.still))))

    def self_test(self, full_scale_answer: "int | None" = None) -> bool:
        """Whether this runtime gets the host's answers for known signals. Some releases miscompile native code.

        The model holds the answer for moderate noise. That for noise which reaches the rails comes with the
        installation or the export; without it, saturation is not tested.
        """
        if self.answer() != self.model.answer:
            return False
        return full_scale_answer is None or self.answer(8192) == full_scale_answer

    def answer(self, spread: int = 1024) -> int:
        """A checksum of the trace of pseudo-random codes, spread evenly about the middle and clipped to 12 bits."""
        self.reset()
        checksum = 0

        def digest(part: bytes) -> None:
            nonlocal checksum
            checksum = crc32(part, checksum)

        seed = 1
        for _ in range(self.model.window_hops + 2):
            for at in range(len(self._block)):
                seed = (seed * 75 + 74) % 65537
                self._block[at] = min(max(2048 - spread // 2 + seed % spread, 0), 4095)
            for axis in range(len(self.orientation)):
                self.orientation[axis] = self._block[axis % len(self._block)] - 2048
            self.process(self._block)
            self.write_trace(digest)
        for axis in range(len(self.orientation)):
            self.orientation[axis] = 0
        self.reset()
        return checksum & 0x3FFFFFFF
