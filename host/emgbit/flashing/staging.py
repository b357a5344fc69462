"""Which files go on a board. Nothing here knows how they get there."""

import json
import re
import subprocess
import tempfile
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emgbit.boards.files import Board, describe_rates, load_board
from emgbit.boards.outputs import Task
from emgbit.boards.runtimes import RUNTIMES
from emgbit.bundling import manifest, sources
from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.flashing.learning import learning_part
from emgbit.reference import known_answer
from emgbit_shared import filenames
from emgbit_shared.learning.take import HOPS_A_SECOND
from emgbit_shared.signal_kinds import RAW

if TYPE_CHECKING:
    from emgbit.model import Model

SLOTS = ("emgbit/a", "emgbit/b")
_LABEL_BYTES = 2400  # they must fit one message, with the rest of the description


@dataclass(frozen=True)
class Installation:
    board: Board
    config: dict[str, Any]
    files: dict[str, bytes]  # by path within a slot; Python is still source
    model: "Model | None" = None
    blank: "Model | None" = None  # of a board that has only movements to learn
    keep_in: Path = field(default_factory=Path.cwd)  # where copies go of the learnt models that it replaces
    discard_damaged: bool = False  # go on even if one of those cannot be copied


def stage(board: str | Path | Board, model: "Model | None", blank: "Model | None" = None) -> Installation:
    """The firmware, configuration and model for a board.

    With no model it waits to learn the movements of `blank`; with neither, it will only sample and stream.
    """
    sized = model or blank
    if not isinstance(board, Board):
        board = load_board(board, task_of(sized))
    if sized:
        _check_fit(board, sized)
    if blank and board.learning.obstacle:
        raise EmgbitError(f"{board.name} cannot learn: {board.learning.obstacle}; flash a model from `emgbit train`")
    return gather(board, model, blank)


def gather(board: Board, model: "Model | None", blank: "Model | None") -> Installation:
    """As `stage`, without asking whether the model suits the board."""
    sized, learning = model or blank, learning_part(board, model, blank)
    kind = sized.tables.kind if sized else RAW
    config = {
        "version": version("emgbit"),
        "board": board.name,
        "model": model.checksum if model else None,  # the firmware checks its model against these three
        "uses_orientation": bool(model and model.uses_orientation),
        "full_scale_answer": known_answer(model.tables, full_scale=True) if model else None,
        "rate": sized.rate if sized else board.rate,
        "channels": sized.channels if sized else board.channels,
        "hop": sized.hop if sized else board.rate // HOPS_A_SECOND,
        "sound_codes": kind.sound_codes(board.safety["rails"], board.safety["rail_codes"]),
        "acquire": board.acquisition.settings,
        "outputs": {name: output.settings for name, output in board.outputs.items()},
        "link": board.link,
        "watchdog": board.watchdog,
        "safety": board.safety,
        "learning": learning.settings,
        "clock_mhz": board.clock_mhz,
        "idle_high": board.idle_high,
    }
    files = _firmware(board) | learning.files
    files["config.json"] = json.dumps(config, sort_keys=True, ensure_ascii=False).encode()
    if model:
        files[filenames.FLASHED] = model.board_bytes()
    for output in board.outputs.values():
        files.update(output.files)
    return Installation(board, config, files, model, blank)


def task_of(model: "Model | None") -> Task:
    return Task(model.labels, model.tables.rest, model.rate / model.hop) if model else Task()


def _check_fit(board: Board, model: "Model") -> None:
    acquisition = board.acquisition
    if model.channels > acquisition.channels:
        raise EmgbitError(
            f"{board.path}: acquire: the board samples {acquisition.channels} channels and the model needs "
            f"{model.channels}; train with --channels, or use a board with an external ADC"
        )
    if model.rate not in acquisition.rates:
        raise EmgbitError(
            f"{board.path}: acquire: the board samples at {describe_rates(acquisition)} and the model needs "
            f"{model.rate} Hz; train at one of the board's rates"
        )
    if len(json.dumps(model.labels, ensure_ascii=False).encode()) > _LABEL_BYTES:
        raise EmgbitError(f"{model.name}: the labels take over {_LABEL_BYTES} bytes in all; train with shorter ones")
    if model.uses_orientation and not any(output.gives_orientation for output in board.outputs.values()):
        raise EmgbitError(
            f"{board.path}: outputs.hook: the model needs the arm's orientation; add a hook that defines orientation()"
        )
    picks = model.input_format.channels
    if picks != tuple(range(model.channels)):
        log.warning(
            "%s: trained on channels %s; wire those electrodes, in that order, to the board file's first %d inputs",
            model.name,
            ",".join(str(pick + 1) for pick in picks),
            model.channels,
        )


def _firmware(board: Board) -> dict[str, bytes]:
    drivers = {
        "acquire": [board.acquisition.settings["driver"]],
        "outputs": [output.settings["driver"] for output in board.outputs.values()],
        "link": [board.link["driver"]],
        "watchdog": [board.watchdog["driver"]],
    }
    return sources(manifest.for_board(board.runtime, board.architecture, drivers))


def root_files(main: str = "main.py") -> dict[str, bytes]:
    """The files in the board's root that start the firmware, in the order to write them."""
    files = {Path(path).name: content for path, content in sources(manifest.INSTALLER).items()}
    return {"emgbit_start.py": files["emgbit_start.py"], main: files["main.py"]}


def whole_filesystem(files: dict[str, bytes], main: str = "main.py") -> dict[str, bytes]:
    """What an empty board holds after its first installation."""
    return {f"{SLOTS[0]}/{name}": content for name, content in {**files, "ready": b"1"}.items()} | root_files(main)


def _mpy_cross(*arguments: str) -> tuple[int, str]:
    import mpy_cross

    process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    output = process.communicate()[0].decode(errors="replace")
    return process.returncode, output


def can_precompile(mpy: int) -> bool:
    """Whether a runtime with this `sys.implementation._mpy` loads what the installed mpy-cross writes."""
    emitted = re.search(r"mpy v(\d+)\.(\d+)", _mpy_cross("--version")[1])
    return emitted is not None and (int(emitted[1]), int(emitted[2])) == (mpy & 0xFF, mpy >> 8 & 3)


def prepare(installation: Installation, mpy: int) -> dict[str, bytes]:
    """The files in the form that starts fastest on a runtime with this `sys.implementation._mpy`."""
    board, files = installation.board, installation.files
    if RUNTIMES[board.runtime].has_drive:  # it refuses MicroPython's .mpy
        return files
    if can_precompile(mpy):
        return precompile(files, board.architecture)
    log.warning("mpy-cross does not match this runtime, so the board will compile the firmware at each start")
    return files


def precompile(files: dict[str, bytes], architecture: str) -> dict[str, bytes]:
    """Replace each .py by its .mpy, which loads faster and in less memory. It keeps its name and line numbers."""
    foreign = manifest.THUMB - manifest.ARCHITECTURES[architecture]  # what cannot be compiled for this architecture
    files = {name: content for name, content in files.items() if name not in foreign}
    compiled = {}
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "module.py"), Path(folder, "module.mpy")
        for name, content in files.items():
            if not name.endswith(".py"):
                compiled[name] = content
                continue
            source.write_bytes(content)
            options = [] if architecture == "none" else [f"-march={architecture}"]
            status, output = _mpy_cross(*options, "-s", name, "-o", str(target), str(source))
            if status:
                reason = " ".join(output.replace(str(source), name).partition("\n")[2].split())
                raise EmgbitError(f"{name}: MicroPython cannot compile it for {architecture} ({reason}); correct it")
            compiled[name.removesuffix(".py") + ".mpy"] = target.read_bytes()
    return compiled
