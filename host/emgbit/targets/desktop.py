"""Desktop MicroPython as a board, which plays back a signal in place of sampling."""

from collections.abc import Mapping
from pathlib import Path

from emgbit.boards.files import Board, check_board


def playback_board(rate: int, channels: int, speed: int = 1) -> Board:
    """It samples the installation's file `signal` over and over. `rate` and `channels` apply without a model."""
    acquire = {"driver": "playback", "file": "emgbit/a/signal", "speed": speed, "rate": rate, "channels": channels}
    values = {"format": 1, "chip": "desktop", "runtime": "micropython", "architecture": "x64", "acquire": acquire}
    return check_board(Path("desktop.toml"), values)


def unpack(files: Mapping[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
