"""The firmware in a real MicroPython interpreter on this computer."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from emgbit.boards.runtimes import RUNTIMES
from emgbit.bundling import manifest, sources
from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.targets.desktop import unpack
from emgbit.targets.process import MODEL_FILE, SIGNAL_FILE, ProcessTarget

HEAP_OPTION = ("-X", "heapsize=8M")  # enough for the largest model
_REMEDY = (
    "put MicroPython 1.23 or later on PATH as `micropython` (`conda install -c conda-forge micropython`, or "
    "`brew install micropython`), or on x86-64 Linux or Apple silicon install emgbit with Python 3.11 to 3.14"
)


def interpreter() -> list[str]:
    """The command that starts MicroPython: the one installed with emgbit, or else the one on PATH."""
    if importlib.util.find_spec("micropython_unix"):
        return [sys.executable, "-m", "micropython_unix"]
    if not (found := shutil.which("micropython")):
        raise EmgbitError(f"no MicroPython interpreter was found; {_REMEDY}")
    if (version := _version(found)) and version < RUNTIMES["micropython"].oldest:
        raise EmgbitError(f"{found}: is MicroPython {version[0]}.{version[1]}, which is too old; {_REMEDY}")
    return [found]


def _version(program: str) -> tuple[int, int] | None:
    """Some Linux distributions ship a release that is too old to run the firmware."""
    command = [program, "-c", "import sys; print(sys.implementation.name, sys.implementation.version)"]
    try:
        said = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=30).stdout
    except (OSError, subprocess.TimeoutExpired) as error:
        raise EmgbitError(f"{program}: does not run ({error}); {_REMEDY}") from error
    found = re.match(rb"micropython \((\d+), (\d+)", said)
    return (int(found[1]), int(found[2])) if found else None


@contextmanager
def open_micropython(model_bytes: bytes, engine: str) -> Iterator[ProcessTarget]:
    command = [*interpreter(), *HEAP_OPTION, "-m", "emgbit_firmware.chain.replay", MODEL_FILE, SIGNAL_FILE, engine]
    with tempfile.TemporaryDirectory() as scratch:
        unpack(sources(manifest.REPLAY), Path(scratch))
        target = ProcessTarget(command, Path(scratch), model_bytes, os.environ | {"MICROPYPATH": "."})
        match target.description:
            case ["micropython", version, used, kernels]:
                target.runtime, target.engine, target.kernels = f"MicroPython {version}", used, kernels
            case _:
                raise EmgbitError(f"{command[0]} is not MicroPython, and CPython would prove nothing; {_REMEDY}")
        if engine == "best" and target.engine != "native":
            log.warning(
                "this MicroPython has no native code, so a board's engine is not tested; --on emulator tests it"
            )
        yield target
