"""Mixed streams in ulab's int16. Mixes that differ only in their streams, one a channel as a rule, are one batch."""

from array import array

from ulab import numpy as np

from emgbit_firmware.chain.engines.ulab_exact import Stack, shorts
from emgbit_shared import layout
from emgbit_shared.fixed import SAMPLE_LIMIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from emgbit_firmware.chain.engines.plain import PlainEngine

    Mix = tuple[int, int, list[tuple[int, ...]]]  # stream, shift, taps


def fits_int16(shift: int, weights: "Sequence[int]") -> bool:
    return shift < 16 and sum(map(abs, weights)) * SAMPLE_LIMIT + ((1 << shift) >> 1) <= 32767


def plan_mixes(engine: "PlainEngine") -> "list[Callable[[], None]]":
    """What to call, in order, to make all the mixed streams."""
    depths = [0] * engine.model.channels  # how many mixes lie between each stream and the filters
    alike: dict[tuple[int, int, tuple[int, ...]], list[Mix]] = {}
    for mix in engine.mixes:
        _, shift, taps = mix
        depths.append(1 + max(depths[source] for source, _, _ in taps))
        alike.setdefault((depths[-1], shift, tuple(weight for _, _, weight in taps)), []).append(mix)
    return [
        (_in_ulab if fits_int16(shift, weights) else _in_python)(engine, alike[depth, shift, weights])
        for depth, shift, weights in sorted(alike)
    ]


def _in_python(engine: "PlainEngine", mixes: "list[Mix]") -> "Callable[[], None]":
    def batch() -> None:
        for mix in mixes:
            engine.mix_one(*mix)

    return batch


def _in_ulab(engine: "PlainEngine", mixes: "list[Mix]") -> "Callable[[], None]":
    hop = engine.model.hop
    _, shift, first_taps = mixes[0]
    terms = [
        (
            Stack([engine.recent(taps[at][layout.TAP_STREAM], taps[at][layout.TAP_LAG]) for _, _, taps in mixes]),
            weight,
            shorts([weight]),
        )
        for at, (_, _, weight) in enumerate(first_taps)
    ]
    targets = Stack([engine.recent(stream) for stream, _, _ in mixes])
    halves = array("h", [(1 << shift) >> 1] * (len(mixes) * hop))
    bits = shorts([shift])

    def batch() -> None:
        targets.samples[:] = halves
        total = targets.matrix
        for stack, weight, factor in terms:
            term = stack.gather()
            if weight == -1:
                total -= term
            else:
                if weight != 1:
                    term *= factor
                total += term
        targets.scatter(np.right_shift(total, bits) if shift else total)

    return batch
