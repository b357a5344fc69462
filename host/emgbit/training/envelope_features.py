"""The features of envelope sensors: each channel's height now and a moment ago, and how their total is changing."""

import math
from collections.abc import Sequence
from dataclasses import replace

from emgbit.training.features import Channel, Feature
from emgbit.training.program import Program, Register
from emgbit_shared import layout
from emgbit_shared.fixed import MID_CODE

_FLOOR_CODES = 32  # added to each channel, since a root magnifies the noise near zero


def height(x: Channel) -> Register:
    """Above 0 V, in the newest hop: the sensor has done the smoothing."""
    return _above_zero(replace(x, hops=1))


def _above_zero(x: Channel) -> Register:
    total = x.total(layout.SIGNED)
    return x.program.combine(total, 0, total, (MID_CODE + _FLOOR_CODES) * x.frames)


def _root(program: Program, total: Register, frames: int) -> Register:
    """Of the mean, in Q6. A level varies more the higher it is, and its square root about equally everywhere."""
    return program.ratio(total, program.log(total), program.constant(0), 64 / math.sqrt(frames), 2**14)


def envelope_features(channels: Sequence[Channel]) -> list[Feature]:
    program, half = channels[0].program, max(channels[0].hops // 2, 1)
    earlier = [replace(x, hops=half, age=x.hops - half) for x in channels]
    now = [_root(program, height(x), program.hop) for x in channels]
    before = [_root(program, _above_zero(x), x.frames) for x in earlier]
    return [
        *(Feature(f"root {x.name}", root, 1 / 64) for x, root in zip(channels, now, strict=True)),
        *(Feature(f"earlier-root {x.name}", root, 1 / 64) for x, root in zip(channels, before, strict=True)),
        Feature("root-change", program.combine(program.add(now), -1, program.add(before)), 1 / 64),
    ]
