"""What was understood of a file, as plain data."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from typing import Any

from emgbit.recordings.levels import chunks, measure
from emgbit.recordings.recording import POSE_WIDTHS, Recording, Run, origin_of


def summarise(blocks: Sequence[Recording]) -> dict[str, Any]:
    """Describe the blocks of one file. `rate` and `channels` are those of the first."""
    first, origin = blocks[0], origin_of(blocks[0])
    labels: Counter[str] = Counter()
    for block in blocks:
        for run in [Run(0, block.frames, block.label)] if block.label else origin_of(block).runs:
            labels[run.label] += run.stop - run.start
    labels.pop("", None)
    return {
        "file": first.name,
        "format": origin.format,
        "rate": first.rate,
        "rate_from": origin.rate_from,
        "rough_rate": None if first.rate else origin.rough_rate,
        "channels": first.channels,
        "frames": sum(block.frames for block in blocks),
        "other_columns": [{"name": name, "role": role} for name, role in origin.other_columns],
        "poses": [pose for pose in POSE_WIDTHS if getattr(first, pose) is not None],
        "labels": dict(labels),
        "repetition": first.repetition,
        "mains": first.mains,
        "adc_codes": first.adc_codes,
        "digest": _digest(blocks),
        "blocks": [_block(block) for block in blocks],
    }


def _block(block: Recording) -> dict[str, Any]:
    origin = origin_of(block)
    signals = []
    for index, column in enumerate(block.samples.T):
        level = measure(column, block.rate or 1000)
        numbers = {"min": column.min(), "max": column.max(), "centre": level.centre, "spread": level.spread}
        signals.append(
            {
                "name": origin.channels[index] if origin.channels else f"ch{index + 1}",
                "unit": (origin.units[index] or None) if origin.units else None,
                **{key: float(f"{number:.7g}") for key, number in numbers.items()},
            }
        )
    return {"first_frame": block.first_frame, "frames": block.frames, "rate": block.rate, "signals": signals}


def _digest(blocks: Sequence[Recording]) -> str:
    """Equal for equal samples, to single precision, however they were saved."""
    digest = hashlib.sha256()
    for block in blocks:
        digest.update(str(block.samples.shape).encode())
        for part in chunks(block.frames):
            digest.update((block.samples[part].astype("<f4") + 0).tobytes())  # adding 0 turns -0 into 0
    return digest.hexdigest()[:16]
