"""A target that is another program: it reads a signal file, and writes one line about itself and then traces."""

import io
import struct
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np

from emgbit.common.errors import EmgbitError
from emgbit.model.tables import Tables
from emgbit.reference import Reference
from emgbit_shared.layout import ORIENTATION_SIZE
from emgbit_shared.model import read_model

SIGNAL_FILE = "signal.bin"
MODEL_FILE = "model.emgb"


class ProcessTarget:
    """Runs `command` in `folder`, once a recording. `emgbit_firmware.chain.replay` describes the signal file."""

    # In codes, not frames, and uneven on purpose: how the input is cut into blocks must not change the result.
    block_sizes: Sequence[int] = (997, 1, 64, 4001, 13)

    def __init__(
        self, command: Sequence[str], folder: Path, model_bytes: bytes, environment: Mapping[str, str] | None = None
    ) -> None:
        self._command, self._folder, self._environment = command, folder, environment
        (folder / MODEL_FILE).write_bytes(model_bytes)
        tables = Tables.of(read_model(io.BytesIO(model_bytes)))
        self._hop_size = tables.hop * tables.channels
        (trace,) = Reference(tables).feed(np.zeros((tables.hop, tables.channels), np.uint16))
        self._trace_size = trace.packed().itemsize
        self.description: list[str] = []
        self.runtime = self.engine = Path(command[0]).name
        self.kernels: str | None = None
        list(self.traces(np.zeros((0, tables.channels), np.uint16), None))  # an empty run reads the description

    def traces(self, codes: np.ndarray, orientation: np.ndarray | None) -> Iterator[bytes]:
        self._write_signal(codes.astype("<u2").ravel(), orientation)
        with tempfile.TemporaryFile() as errors:
            try:
                process = subprocess.Popen(
                    self._command,
                    cwd=self._folder,
                    env=self._environment,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=errors,
                )
            except OSError as error:
                raise EmgbitError(f"{self._command[0]}: cannot be run ({error.strerror})") from error
            with process:
                assert process.stdout is not None
                self.description = process.stdout.readline().decode(errors="replace").split()
                while len(trace := process.stdout.read(self._trace_size)) == self._trace_size:
                    yield trace
            errors.seek(0)
            said = (trace + errors.read()).decode(errors="replace")
            if process.returncode or trace or "Traceback" in said:  # one MicroPython exits 0 after a traceback
                last = said.strip().rpartition("\n")[2][:300] or f"exit code {process.returncode}"
                raise EmgbitError(f"{self.runtime} stopped: {last}")

    def _write_signal(self, codes: np.ndarray, orientation: np.ndarray | None) -> None:
        sizes = cycle(self.block_sizes if orientation is None else [self._hop_size])
        turns = iter(() if orientation is None else orientation.tolist())
        with (self._folder / SIGNAL_FILE).open("wb") as stream:
            while len(codes):
                block, codes = np.split(codes, [next(sizes)])
                stream.write(struct.pack("<I4h", len(block), *next(turns, [0] * ORIENTATION_SIZE)) + block.tobytes())
