"""Training in the background, while the board streams on."""

import contextlib
import logging
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from emgbit.common.errors import EmgbitError
from emgbit.model import Model
from emgbit.recordings import Recording, read_labelled
from emgbit.report.advice import advise
from emgbit.report.findings import examine
from emgbit.report.page import render
from emgbit.scoring.everyday import trained_unasked
from emgbit.scoring.gestures import trained_gestures
from emgbit.signals.provenance import is_synthetic
from emgbit.studio.folder import Folder
from emgbit.studio.state import State
from emgbit.training.lock import lock_of
from emgbit.training.trainer import train


class Trainer:
    def __init__(self, folder: Folder, state: State, on_change: Callable[[], None]) -> None:
        self._folder, self._state, self._on_change = folder, state, on_change
        self.thread: threading.Thread | None = None
        self._lines: list[dict[str, Any]] = []
        self._show(running=False)

    @property
    def busy(self) -> bool:
        return self.thread is not None

    def start(self, **options: Any) -> None:
        """`options` are those of `train`."""
        if self.busy:
            raise EmgbitError("a model is being trained already; wait for it")
        self._lines = []
        self._show(running=True)
        self.thread = threading.Thread(target=self._train, args=(options,), name="studio training", daemon=True)
        self.thread.start()

    def add_line(self, record: logging.LogRecord) -> None:
        text = record.getMessage().replace(os.path.join(self._folder.path, ""), "")
        self._lines.append({"text": text, "warning": record.levelno >= logging.WARNING})
        self._show(running=True)

    def show_stored(self) -> None:
        """Show the model that the folder holds already. Its recordings may be gone, or changed."""
        if model := self._folder.model():
            recordings = []
            with contextlib.suppress(EmgbitError):
                recordings = read_labelled(self._folder.path)
            self._show_model(model, recordings)

    def report(self) -> str:
        if not (model := self._folder.model()):
            raise EmgbitError("there is no model yet; train one first")
        return render(examine(model, read_labelled(self._folder.path), trained_on=True))

    def _train(self, options: Mapping[str, Any]) -> None:
        failure = "training failed; the terminal says why"
        try:
            recordings = read_labelled(self._folder.path)
            model = train(recordings, **options)
            model.save(self._folder.model_file)
            self._show_model(model, recordings)
            self._on_change()
            failure = ""
        except EmgbitError as error:
            failure = str(error)
        finally:
            self.thread = None
            self._show(running=False, error=failure)

    def _show(self, running: bool, error: str = "") -> None:
        self._state.set("training", {"running": running, "lines": self._lines, "error": error})

    def _show_model(self, model: Model, recordings: Sequence[Recording]) -> None:
        advice, lock = None, lock_of(model.tables)
        with contextlib.suppress(EmgbitError):
            advice = advise(examine(model, recordings, trained_on=True))
        self._state.set(
            "model",
            {
                "checksum": model.checksum,
                "labels": model.labels,
                "relabelling": model.note("relabelling", dict),
                "synthetic": any(map(is_synthetic, recordings)),
                "gestures": trained_gestures(model),
                "accuracy": model.accuracy,
                "unasked": trained_unasked(model),
                "lock": {"unlock": lock.unlock or (), "lock_after": lock.lock_after, "lock_hold": lock.lock_hold},
                "confusion": model.note("confusion", list),
                "advice": advice,
            },
        )
