"""An installation for desktop MicroPython, which plays back a signal in place of sampling."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgbit.boards.files import check_board
from emgbit.flashing.staging import Installation, stage, task_of
from emgbit.model import Model


def stage_playback(model: Model | None, codes: NDArray[np.uint16], rate: int = 1000, speed: int = 1) -> Installation:
    """An installation that samples `codes`, frames x channels, over and over. `rate` applies without a model."""
    acquire = {"driver": "playback", "file": "emgbit/a/signal", "speed": speed, "rate": rate}
    values: dict[str, Any] = {"format": 1, "chip": "desktop", "runtime": "micropython", "architecture": "x64"}
    board = check_board(
        Path("desktop.toml"), values | {"acquire": acquire | {"channels": codes.shape[1]}}, task_of(model)
    )
    installation = stage(board, model)
    installation.files["signal"] = codes.astype("<u2").tobytes()
    return installation


def unpack(files: Mapping[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
