"""The plain engine with its combs, mixes, sums and layers in ulab. docs/circuitpython.md says why it is still exact.

The biquads stay in bytecode: each sample is floored before the next is made, which no array operation does.
Arrays are changed in place where ulab allows it, since each kilobyte of garbage costs half a millisecond.
"""

import gc

from ulab import numpy as np

from emgbit_firmware.chain import records
from emgbit_firmware.chain.engines.base import zeros
from emgbit_firmware.chain.engines.plain import PlainEngine
from emgbit_firmware.chain.engines.ulab_exact import MOST_TERMS, Stack, row_sums, shorts, unwrap, view
from emgbit_firmware.chain.engines.ulab_filters import band_and_notch, band_pass, is_band, is_band_and_notch
from emgbit_firmware.chain.engines.ulab_mixes import plan_mixes
from emgbit_firmware.chain.engines.ulab_sums import BATCHES
from emgbit_shared import layout
from emgbit_shared.parsed import rows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterable, Sequence

    from emgbit_shared.parsed import ParsedModel

_THREE, _FOUR, _EIGHT, _MIDDLE, _CODE_MASK = shorts([3]), shorts([4]), shorts([8]), shorts([2048]), shorts([4095])[0]


class UlabEngine(PlainEngine):
    name = kernels = "ulab"

    def __init__(self, model: "ParsedModel") -> None:
        super().__init__(model)
        hop, channels = model.hop, model.channels
        self._centred = view(zeros("h", hop * channels), 1, hop * channels)
        self._channels = [self._centred[0][channel::channels] for channel in range(channels)]
        biquads = model.biquads
        self._shortcut = band_pass if is_band(biquads) else band_and_notch if is_band_and_notch(biquads) else None
        self._targets = [self.recent(channel) for channel in range(channels)]
        self._channel_stack = Stack(self._targets)
        self._combs = [
            (view(template, channels, length), shorts([shift]), shorts([shift + 1]))
            for template, (length, shift) in zip(self.templates, rows(model.combs, layout.COMB_COLUMNS))
        ]
        # Collecting as they are made packs the lasting objects together, and leaves room for each hop's matrices.
        gc.collect()
        self._mix_batches = plan_mixes(self)
        self._sum_batches = []
        sums = list(rows(model.sums, layout.SUM_COLUMNS))
        for operation, make in BATCHES.items():
            places = [at for at, row in enumerate(sums) if row[layout.SUM_OPERATION] == operation]
            if places:
                gc.collect()
                batch = [sums[at] for at in places]
                now = [self.recent(row[layout.SUM_A]) for row in batch]
                then = [self.recent(row[layout.SUM_B], row[layout.SUM_LAG]) for row in batch]
                self._sum_batches.append((places, make(now, then, [row[layout.SUM_PARAMETER] for row in batch])))
        gc.collect()
        self._layers = {}
        weight_at = 0
        for metric, first, inputs, outputs, *_ in self.layers:
            if inputs <= MOST_TERMS:
                self._layers[weight_at] = _Layer(self, metric, first, inputs, outputs, weight_at)
            weight_at += inputs * outputs

    def centre(self, codes: "array[int]") -> "Sequence[Iterable[int]]":
        centred = self._centred
        memoryview(centred)[:] = memoryview(np.bitwise_and(np.frombuffer(codes, dtype=np.int16), _CODE_MASK))
        centred -= _MIDDLE
        centred += centred
        return self._channels

    def filter_channel(self, channel: int, signal: "Iterable[int]") -> None:
        if self._shortcut is None:
            super().filter_channel(channel, signal)
        else:
            first = self.model.biquad_count * records.SECTION_LENGTH * channel
            self._shortcut(self.sections, first, signal, self._targets[channel])

    def comb(self, index: int, length: int, shift: int, phase: int) -> None:
        """A period at a time, within which no sample depends on another. Q3 differences just fit int16."""
        template, bits, more_bits = self._combs[index]
        new = self._channel_stack.gather()
        new *= _EIGHT
        frame, hop = 0, self.model.hop
        while frame < hop:
            count = min(length - phase, hop - frame)
            learnt, part = template[:, phase : phase + count], new[:, frame : frame + count]
            part -= learnt
            learnt += np.right_shift(part, bits)
            frame, phase = frame + count, 0
        new -= np.right_shift(new, more_bits)
        new += _FOUR
        self._channel_stack.scatter(np.right_shift(new, _THREE))
        if not index:
            for channel, top in enumerate(np.max(template, axis=1)):
                self.hums[channel] = top

    def mix(self) -> None:
        for batch in self._mix_batches:
            batch()

    def add_up(self) -> None:
        hop_sums = self.hop_sums
        for places, batch in self._sum_batches:
            totals = iter(batch())
            for at in places:
                hop_sums[at] = next(totals)

    def weigh(self, metric: int, first: int, inputs: int, outputs: int, weight_at: int) -> "list[int]":
        layer = self._layers.get(weight_at)
        return super().weigh(metric, first, inputs, outputs, weight_at) if layer is None else layer.weigh()


class _Layer:
    """Squared distances are x.x - 2 w.x + w.w. The terms of each part are no larger than those the host has bounded."""

    def __init__(self, engine: UlabEngine, metric: int, first: int, inputs: int, outputs: int, weight_at: int) -> None:
        self._weights = view(engine.model.weights, outputs, inputs, weight_at)
        self._given = view(engine.values, 1, inputs, first)
        self._vector = self._given[0]
        self._norms = (
            None if metric == layout.DOT else [sum(weight * weight for weight in row) for row in self._weights]
        )

    def weigh(self) -> "list[int]":
        totals = unwrap(row_sums(self._weights * self._given), np.dot(self._weights, self._vector))
        if self._norms is not None:
            own = 0
            for value in self._vector:
                own += value * value
            at = 0
            for norm in self._norms:
                totals[at] = own - 2 * totals[at] + norm
                at += 1
        return totals
