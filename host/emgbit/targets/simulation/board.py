"""The firmware in desktop MicroPython, behind the interface of a serial port."""

import contextlib
import json
import os
import struct
import subprocess
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from emgbit.boards.files import Board
from emgbit.boards.outputs import OutputSetup
from emgbit.common.errors import EmgbitError
from emgbit.common.files import package_file
from emgbit.flashing.staging import gather
from emgbit.model import Model
from emgbit.targets.desktop import playback_board, unpack
from emgbit.targets.micropython import HEAP_OPTION, interpreter
from emgbit.targets.simulation.arms import Arm

# As launcher.py has them; it cannot be imported here, since the firmware needs MicroPython.
_DRIVER = {"driver": "piped"}
_REQUEST, _REPLY = struct.Struct("<II"), struct.Struct("<BII")
_MARK = 0
_SCRIPTS = ("launcher.py", "servo_pins.py")
_MOST_CATCHING_UP_S = 0.5  # if it falls further behind real time, it does not hurry to catch up


class SimulatedBoard:
    """It samples only while it is read, so it loses no frame however busy this computer is."""

    def __init__(
        self,
        arm: Arm,
        model: Model | None = None,
        speed: float = 1.0,
        board: Board | None = None,
        blank: Model | None = None,
    ) -> None:
        """It runs at up to `speed` times real time, and has the servos of `board`, if one is given."""
        command = [*interpreter(), *HEAP_OPTION, "launcher.py"]
        self.name = "the simulated board"
        self.timeout: float | None = 0.02
        self._arm = arm
        files, self._hop = _installation(arm, model, board, blank)
        self.pulses_us: dict[str, int] = {}  # what each servo's pin is sending
        self._hop_s = self._hop / arm.rate / speed
        self._frames = 0
        self._due = 0.0
        self._to_board, self._from_board = bytearray(), bytearray()
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        unpack(files, Path(self._folder.name))
        self._process = subprocess.Popen(
            command,
            cwd=self._folder.name,
            env=os.environ | {"MICROPYPATH": "."},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            # Ctrl-C is for the host, which then ends this process. Each system ignores the other's setting.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        try:
            self._read_reply()
        except BaseException:
            self.close()
            raise

    def monotonic(self) -> float:
        """The board's own time, in seconds."""
        return self._frames / self._arm.rate

    @property
    def in_waiting(self) -> int:
        return len(self._from_board)

    def write(self, data: bytes, /) -> int:
        self._to_board += data
        return len(data)

    def read(self, size: int = 1) -> bytes:
        if not self._from_board:
            if self._to_board:
                self._take_turn(link=bytes(self._to_board))
                self._to_board.clear()
            elif self._wait_for_hop():
                self._take_turn(codes=self._arm.codes(self._hop).astype("<u2").tobytes())
                self._frames += self._hop
        data = bytes(self._from_board[:size])
        del self._from_board[:size]
        return data

    def close(self) -> None:
        self._process.kill()
        with contextlib.suppress(OSError):
            self._process.communicate()
        self._folder.cleanup()

    def _wait_for_hop(self) -> bool:
        now = time.monotonic()
        if now > self._due + _MOST_CATCHING_UP_S:
            self._due = now
        if self.timeout is not None and self._due - now > self.timeout:
            time.sleep(self.timeout)
            return False
        time.sleep(max(self._due - now, 0))
        self._due += self._hop_s
        return True

    def _take_turn(self, link: bytes = b"", codes: bytes = b"") -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError):  # the reply says why
            self._process.stdin.write(_REQUEST.pack(len(link), len(codes)) + link + codes)
            self._process.stdin.flush()
        self._read_reply()

    def _read_reply(self) -> None:
        output = self._process.stdout
        assert output
        header = output.read(_REPLY.size)
        if len(header) < _REPLY.size or header[0] != _MARK:
            self._process.kill()
            last_words = (header + output.read()).decode(errors="replace").strip().rpartition("\n")[2]
            raise EmgbitError(f"{self.name}: MicroPython stopped ({last_words or 'no reason given'}); run this again")
        _, link_bytes, pulse_bytes = _REPLY.unpack(header)
        self._from_board += output.read(link_bytes)
        self.pulses_us = json.loads(output.read(pulse_bytes) or "{}")


def _installation(
    arm: Arm, model: Model | None, board: Board | None, blank: Model | None
) -> tuple[dict[str, bytes], int]:
    """The files of a desktop installation whose drivers are the launcher's, and its hop."""
    outputs = {
        name: OutputSetup(output.settings | {"chip": "desktop"})
        for name, output in (board.outputs.items() if board else ())
        if output.settings["driver"] == "servo"
    }
    if model and model.uses_orientation:
        hook = package_file("emgbit/targets/level_arm.py").read_bytes()
        outputs = {"hook": OutputSetup({"driver": "hook"}, {"emgbit_hook.py": hook})} | outputs
    staged = gather(replace(playback_board(arm.rate, arm.channels), outputs=outputs), model, blank)
    config = staged.config | {"board": arm.name, "acquire": _DRIVER, "link": _DRIVER}
    scripts = {name: Path(__file__).with_name(name).read_bytes() for name in _SCRIPTS}
    return staged.files | scripts | {"config.json": json.dumps(config).encode()}, staged.config["hop"]
