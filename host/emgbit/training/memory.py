"""The sample of training windows that a model keeps, so that it can be adapted without its recordings."""

from dataclasses import replace

import numpy as np

from emgbit.common.errors import EmgbitError
from emgbit.model import Model
from emgbit.training.classifiers import WINDOWS_PER_CLASS
from emgbit.training.examples import Examples
from emgbit.training.segmentation import EVERYDAY, NO_CLASS, STEADY
from emgbit_shared.signal_kinds import RAW

MEMORY_TAG, _EVERYDAY_TAG = b"mems", b"days"
WINDOWS_KEPT = RAW.remembered_windows


def remember(examples: Examples) -> dict[bytes, bytes]:
    """The chunks of the model file that hold a sample of these."""
    steady = replace(examples, phase=np.full_like(examples.phase, STEADY))
    chunks = {}
    for tag, rows in ((MEMORY_TAG, ~examples.everyday), (_EVERYDAY_TAG, examples.everyday)):
        if rows.any():
            kept = steady[rows & examples.original].thinned(WINDOWS_KEPT if tag == MEMORY_TAG else WINDOWS_PER_CLASS)
            chunks[tag] = np.column_stack([kept.classes, kept.level, kept.features]).astype("<i4").tobytes()
    return chunks


def recall(model: Model) -> Examples:
    examples = _read(model, MEMORY_TAG, STEADY)
    if set(examples.classes.tolist()) - {NO_CLASS} != set(range(len(model.labels))):
        raise EmgbitError(
            f"{model.name}: holds no training windows, like a board's copy; use the file that `train` wrote"
        )
    return examples


def recall_everyday(model: Model) -> Examples:
    examples = _read(model, _EVERYDAY_TAG, EVERYDAY)
    return examples[examples.classes == model.tables.rest]


def _read(model: Model, tag: bytes, phase: int) -> Examples:
    content, width = model.extras.get(tag, b""), 2 + len(model.tables.features)
    rows = np.frombuffer(b"" if len(content) % (4 * width) else content, "<i4").reshape(-1, width).astype(np.int64)
    yes = np.ones(len(rows), bool)
    return Examples(rows[:, 2:], rows[:, 1], rows[:, 0], 0 * yes, yes, yes, phase * yes, yes)
