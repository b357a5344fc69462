"""A trained model: the tables that a board runs, and the notes that only the host reads."""

import io
import json
import os
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from emgbit.common.arguments import checked, wrong_argument
from emgbit.common.errors import EmgbitError
from emgbit.common.files import explaining_os_errors, write_atomically
from emgbit.model.bounds import prove
from emgbit.model.tables import Tables
from emgbit.recordings import InputFormat
from emgbit_shared.model import ModelError, read_model

NOTES_TAG = b"note"
MAX_FILE_BYTES = 64 << 20
MAX_CLASSES, MAX_LABEL_BYTES = 64, 200

_Kind = TypeVar("_Kind")


class Model:
    """Comes from `train`, `adapt` or `load_model`. It is checked when made, and never changes."""

    def __init__(self, content: bytes, name: str = "model") -> None:
        if not isinstance(content, bytes | bytearray | memoryview):
            raise wrong_argument("content", content, "the bytes of a model file; `load_model` takes a path")
        self._content = content
        self.name = name
        self.extras: dict[bytes, bytes] = {}
        try:
            parsed = read_model(io.BytesIO(content), self.extras)
            self.tables = Tables.of(parsed)
            prove(self.tables)
        except ModelError as error:
            raise EmgbitError(f"{name}: {error}") from error
        except OverflowError as error:
            raise EmgbitError(f"{name}: the model's {error} could overflow; train it again") from error
        self.checksum = parsed.checksum
        self.labels = self.tables.labels
        self.rate, self.channels = parsed.rate, parsed.channels
        self.hop, self.window = parsed.hop, parsed.window
        self.uses_orientation = bool(parsed.uses_orientation)
        self.rest = self.tables.rest_label
        self.notes, self.input_format = self._read_notes()

    def _read_notes(self) -> tuple[dict[str, Any], InputFormat]:
        if NOTES_TAG not in self.extras:  # a copy from a board, which takes the ADC's codes
            picks = tuple(range(self.channels))
            return {}, InputFormat(self.rate, self.rate, self.channels, picks, envelope=bool(self.tables.envelope))
        try:
            notes = json.loads(self.extras[NOTES_TAG])
            input_format = InputFormat.from_json(notes["input"])
            if (input_format.rate, len(input_format.channels)) != (self.rate, self.channels):
                raise ValueError("the notes contradict the tables")
            if notes.get("confusion") is not None:
                counts = np.array(notes["confusion"])
                square = counts.shape == (len(self.labels),) * 2 and counts.dtype.kind == "i"
                if not (square and counts.min() >= 0 and counts.any()):
                    raise ValueError("not a confusion matrix")
        except (EmgbitError, ValueError, KeyError, TypeError, RecursionError) as error:
            raise EmgbitError(f"{self.name}: the model's notes are damaged; copy or train it again") from error
        return notes, input_format

    def note(self, name: str, kind: type[_Kind]) -> _Kind:
        """One of the notes; empty if the model has none of that name and kind."""
        value = self.notes.get(name)
        return value if isinstance(value, kind) else kind()

    @property
    def accuracy(self) -> float | None:
        """Cross-validated by repetition at training; None if there was none to leave out."""
        confusion = self.note("confusion", list)
        return sum(row[at] for at, row in enumerate(confusion)) / sum(map(sum, confusion)) if confusion else None

    def to_bytes(self) -> bytes:
        return self._content

    def board_bytes(self) -> bytes:
        """The same model without the host's notes."""
        return self.tables.encode()

    @checked
    def save(self, path: str | os.PathLike[str]) -> None:
        write_atomically(Path(path), self._content)

    def __repr__(self) -> str:
        return f"<emgbit.Model {self.checksum:08x}: {len(self.labels)} movements, {self.channels} x {self.rate} Hz>"


ModelSource = Model | str | os.PathLike[str]


def as_model(model: ModelSource) -> Model:
    if isinstance(model, Model):
        return model
    if isinstance(model, str | os.PathLike):
        return load_model(model)
    raise wrong_argument("model", model, "a Model, the path of its file, or a fitted Classifier's model_")


@checked
def load_model(path: str | os.PathLike[str]) -> Model:
    """Read a model file, and check its checksum, sizes and bounds."""
    with explaining_os_errors(path, "read", "give a model made by `emgbit train`"), open(path, "rb") as stream:
        content = stream.read(min(os.fstat(stream.fileno()).st_size, MAX_FILE_BYTES) + 1)
    return Model(content, str(path))
