"""A running firmware to test a model on: an emulated board, or a real one that holds the model."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from emgbit.boards.files import check_board, read_board
from emgbit.boards.runtimes import RUNTIMES
from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.flashing.flash import Flashed, check_budget, check_runtime, flash
from emgbit.flashing.repl import Repl
from emgbit.flashing.staging import Installation, prepare, stage, task_of, whole_filesystem
from emgbit.link.client import Link
from emgbit.model import Model
from emgbit.targets.emulator import Emulator, image_runtime

EMULATOR = "emulator"
_EMULATED_BOARDS = {"micropython": "xiao_rp2040", "circuitpython": "xiao_rp2040_circuitpython"}
_LEVEL_ARM = Path(__file__).with_name("level_arm.py")


def boot(installation: Installation, image: Path | None = None, signal: NDArray[np.uint16] | None = None) -> Emulator:
    """An emulated board that has just been powered with this installation on it, and `signal` on its ADC's pins."""
    emulator = Emulator(image)
    runtime = Repl(emulator).call("probe")
    check_runtime(EMULATOR, runtime, installation.board)
    files = prepare(installation, runtime["mpy"])
    if signal is not None:
        emulator.feed(signal)
    emulator.store(whole_filesystem(files, RUNTIMES[installation.board.runtime].main))
    return emulator


def flash_emulator(installation: Installation, image: Path | None, patience: float) -> Flashed:
    check_budget(installation)
    if RUNTIMES[installation.board.runtime].has_drive:
        raise EmgbitError("the emulator has no USB drive to flash; use `emgbit bench` or `verify` with --on emulator")
    return flash(installation, Emulator(image), patience)


def boot_model(model: Model, image: Path | None, signal: NDArray[np.uint16]) -> Emulator:
    """An emulated XIAO RP2040 that runs any model. Beyond its four ADC pins, `signal` is played from a file."""
    path, values = read_board(_EMULATED_BOARDS[image_runtime(image)])
    wired = model.channels <= len(values["acquire"]["pins"])
    if not wired:
        values["acquire"] = {"driver": "playback", "file": "emgbit/a/signal"}
    if model.uses_orientation:
        values["outputs"]["hook"] = {"file": str(_LEVEL_ARM)}
    installation = stage(check_board(path, values, task_of(model)), model)
    if not wired:
        installation.files["signal"] = signal[: len(signal) // model.hop * model.hop].astype("<u2").tobytes()
    log.info("Starting an emulated RP2040.")
    return boot(installation, image, signal if wired else None)


@contextlib.contextmanager
def connect(
    on: str | None, model: Model | None, image: Path | None, signal: Callable[[Model], NDArray[np.uint16]]
) -> Iterator[Link]:
    """A link to a firmware that is classifying, with `model` if one is given. `signal` makes an emulator's input."""
    if on == EMULATOR and model is None:
        raise EmgbitError("the emulator starts empty; name a model")
    port = boot_model(model, image, signal(model)) if on == EMULATOR and model else on
    with Link(port, patience=20 if on == EMULATOR else 5) as link:
        found = link.description
        if found.error:
            raise EmgbitError(f"{link.name}: the board reports an error ({found.error}); correct it and flash again")
        if found.model is None:
            raise EmgbitError(f"{link.name}: the board holds no model; install one with `emgbit flash`")
        if model and found.model != model.checksum:
            raise EmgbitError(
                f"{link.name}: the board holds another model ({found.model:08x}, not {model.checksum:08x}); "
                "install this one with `emgbit flash`"
            )
        yield link


def runtime_of(link: Link) -> str:
    emulated = isinstance(link.port, Emulator)
    return f"{link.description.runtime} ({'emulated RP2040' if emulated else link.description.board})"
