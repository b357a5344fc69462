"""The exported C library, compiled and run on this computer."""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.common.files import explaining_os_errors
from emgbit.exporting import export
from emgbit.model import Model
from emgbit.targets.process import SIGNAL_FILE, ProcessTarget

_REPLAY = Path(__file__).with_name("c_replay.c")


def compiler() -> list[str]:
    """The command that compiles C: $CC, or one on PATH, or the one in the ziglang package."""
    if named := os.environ.get("CC", "").strip():
        try:
            # A path may hold spaces; anything else is a command with its options.
            program, *options = [named] if shutil.which(named) else shlex.split(named, posix=os.name != "nt")
        except ValueError:
            program, options = named, []
        if found := shutil.which(program.strip('"')):
            return [os.path.abspath(found), *options]
        raise EmgbitError(f"CC={named}: there is no such program; name a C compiler, or unset CC")
    for name in ("cc", "gcc", "clang"):
        if found := shutil.which(name):
            return [os.path.abspath(found)]
    if importlib.util.find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang", "cc"]
    raise EmgbitError('no C compiler was found; install gcc or clang, or in the emgbit folder, run: pip install ".[c]"')


def run_compiler(command: Sequence[str], folder: Path) -> None:
    with explaining_os_errors(command[0], "run", "name another C compiler in CC"):
        done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, errors="replace")
    if done.returncode:
        said = (done.stderr + done.stdout).strip().splitlines() or [f"exit code {done.returncode}"]
        reason = next((line for line in said if "error" in line), said[-1])
        raise EmgbitError(f"{command[0]}: compiling failed ({reason[:300]}); name a compiler like gcc or clang in CC")


@contextmanager
def open_c(model: Model, flags: Sequence[str] = ("-std=c99", "-O2")) -> Iterator[ProcessTarget]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        sources = [str(path) for path in export(model, folder, format="c") if path.suffix == ".c"]
        program = str(folder / "replay.exe")  # Windows needs the suffix, and nothing else minds it
        run_compiler([*compiler(), *flags, "-DEMGBIT_TRACE", "-Isrc", *sources, str(_REPLAY), "-o", program], folder)
        target = ProcessTarget([program, SIGNAL_FILE], folder, model.board_bytes())
        target.runtime = f"C compiled by {' '.join(target.description[1:])}"
        target.engine = target.kernels = "c"
        if target.description[:1] != ["passed"]:  # the comparison goes on, to show where
            log.warning("%s fails the library's self-test", target.runtime)
        yield target
