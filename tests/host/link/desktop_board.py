"""The real firmware in desktop MicroPython, behind a local socket."""

import contextlib
import os
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from emgbit.flashing.staging import Installation, stage, whole_filesystem
from emgbit.link.ports import Port, open_port
from emgbit.targets.desktop import playback_board, unpack
from emgbit.targets.micropython import interpreter


def stage_playback(model, codes, rate=1000, speed=1):
    """An installation that samples `codes`, frames x channels, over and over."""
    installation = stage(playback_board(rate, codes.shape[1], speed), model)
    installation.files["signal"] = codes.astype("<u2").tobytes()
    return installation


@contextlib.contextmanager
def start(installation: Installation, console: int) -> Iterator["subprocess.Popen[bytes]"]:
    """Run an installation with a file descriptor, such as a raw pseudo-terminal's, as its console."""
    with tempfile.TemporaryDirectory() as folder:
        unpack(whole_filesystem(installation.files), Path(folder))
        command = [*interpreter(), "-X", "heapsize=8M", "main.py"]
        environment = os.environ | {"MICROPYPATH": "."}
        with subprocess.Popen(command, stdin=console, stdout=console, cwd=folder, env=environment) as process:
            try:
                yield process
            finally:
                process.kill()


@contextlib.contextmanager
def connect(installation: Installation) -> Iterator[Port]:
    """Run an installation, and give the open port that leads to it."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = open_port(f"socket://127.0.0.1:{server.getsockname()[1]}")
        console, _ = server.accept()
    console.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    with contextlib.closing(port), console, start(installation, console.fileno()):
        yield port
