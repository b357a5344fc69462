"""The studio's files, in the formats that the commands use. No path comes from the page."""

import json
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from emgbit.common.errors import EmgbitError
from emgbit.common.files import check_writable
from emgbit.live.pose_file import PoseFile
from emgbit.live.takes import Plan, Slot, Take, good_takes
from emgbit.model import Model, load_model
from emgbit.recordings import label_of_folder, read_recordings
from emgbit.signals.everyday import is_everyday

_USUAL_BOARD = "xiao_rp2040"
_PICTURE_COLUMNS = 600


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.model_file = path / "model.emgb"
        Plan.for_folder(path)  # refuses a file, or a folder with a damaged plan
        check_writable(self.model_file)

    def model(self) -> Model | None:
        return load_model(self.model_file) if self.model_file.exists() else None

    def poses(self) -> PoseFile:
        return PoseFile(self.path / "board.toml", _USUAL_BOARD)

    def movements(self) -> list[str]:
        """The movements that have recordings, those of the plan first."""
        folders = [each for each in sorted(self.path.glob("[!.]*")) if each.is_dir() and any(each.iterdir())]
        noted = {take.path.parent: take.note.label for take in good_takes(self.path)}
        found = [noted.get(each) or label_of_folder(each.name) for each in folders]
        found = [label for label in found if not is_everyday(label)]
        return list(dict.fromkeys([*(each for each in Plan.for_folder(self.path).movements if each in found), *found]))

    def take(self, slot: Slot) -> Take:
        for take in good_takes(self.path):
            if take.slot == slot:
                return take
        raise EmgbitError(f"{self.path}: has no take {slot.repetition} of {slot.label!r}; record it first")

    def picture(self, slot: Slot) -> dict[str, Any]:
        """A take's lowest and highest code in each of a few hundred stretches, for each channel."""
        take = self.take(slot)
        codes = np.vstack([block.samples for block in read_recordings(take.path)])
        starts = np.linspace(0, len(codes), min(_PICTURE_COLUMNS, len(codes)), endpoint=False).astype(int)
        return {
            "file": str(take.path.relative_to(self.path)),
            "seconds": len(codes) / (take.note.rate or 1),
            "lost": take.note.lost_frames,
            "prompt": [frame / len(codes) for frame in take.note.prompt or (0, len(codes))],
            "lows": np.minimum.reduceat(codes, starts).T.tolist(),
            "highs": np.maximum.reduceat(codes, starts).T.tolist(),
        }

    def add_result(self, result: dict[str, Any]) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        with (self.path / "practice.jsonl").open("a", encoding="utf-8") as stream:
            stream.write(json.dumps({"time": datetime.now().astimezone().isoformat("T", "seconds"), **result}) + "\n")
