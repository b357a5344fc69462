"""Playing the script to the firmware, by way of tests/firmware/fakes/long_run.py, and placing each hop in it."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import emgbit
from benchmarks.soak.script import Script
from emgbit.flashing.staging import stage
from emgbit_shared import protocol
from tests.firmware.rig import FakeBoard

BOARD = "xiao_rp2040"
HOST = ("streams", "hangs", "sends noise", "idles", "streams", *["unplugged"] * 4, "streams")  # a minute each

_RECORD = np.dtype(
    [
        ("frame", "<u4"),  # the board's counter, at the end of the hop
        ("model", "<u4"),  # the checksum of the one in use
        ("cue", "<u2"),
        ("raw", "i1"),
        ("label", "i1"),
        ("effort", "u1"),
        ("shown", "i1"),  # to the outputs
        ("servo", "<u2"),  # the width of its pulses
        ("stuck", "?"),  # whether a channel that the model needs was found railed or flat
        ("code", "<u2"),  # the hop's first
        ("heard", "<u4"),  # the first frame of the last samples that the host got
        ("stalled", "?"),  # on purpose, after this hop
        ("blocked", "?"),  # whether USB has ever held up the main loop
        ("heap", "<u4"),  # in use, as each minute begins; otherwise 0
    ]
)
_FIRST_FRAME = protocol.COUNTER_MASK - 5000
_HOPS_TO_PLACE = 4000


@dataclass(frozen=True)
class Run:
    flashed: emgbit.Model
    script: Script
    hours: float
    records: np.ndarray  # one for each hop
    models: dict[int, emgbit.Model]  # by checksum: the flashed one, and those that the board stored
    counted: np.ndarray  # frames to the end of each hop, by the board's counter
    ends: np.ndarray  # the same, in truth

    @property
    def after_gap(self) -> np.ndarray:
        return np.diff(self.counted, prepend=0) != self.flashed.hop

    @property
    def interrupted(self) -> np.ndarray:
        """The hops at which the chain must start afresh."""
        return self.after_gap | (self.records["cue"] != 0)

    @property
    def places(self) -> np.ndarray:
        """The frame of the script at which each hop ends."""
        return self.ends % len(self.script.signal)

    def during(self, frames: range, late: int = 0, longer: int = 0) -> np.ndarray:
        """The hops that end within these frames of the script, from `late` frames in until `longer` after."""
        places = self.places
        return (places >= frames.start + late) & (places < frames.stop + longer)

    def leaves_out(self, channel: int) -> np.ndarray:
        """The hops whose model does without this channel."""
        checksums = [checksum for checksum, model in self.models.items() if model.tables.left_out >> channel & 1]
        return np.isin(self.records["model"], checksums)

    def codes(self, start: int, stop: int) -> np.ndarray:
        return self.script.signal.take(np.arange(start, stop), axis=0, mode="wrap")


def run_firmware(model: emgbit.Model, script: Script, hours: float, load_learner: bool = False) -> Run:
    settings = {"hours": hours, "first_frame": _FIRST_FRAME, "press_frames": script.lessons, "host": HOST}
    settings["load_learner"] = load_learner
    with tempfile.TemporaryDirectory() as folder:
        board = FakeBoard(Path(folder), stage(BOARD, model)).install()
        printed = board.power_up("long_run", script.signal, settings, heap="8M", timeout=None)
        models = {each.checksum: each for each in (model, *map(emgbit.load_model, board.folder.glob("*.emgb")))}
    records = np.frombuffer(printed, _RECORD)
    frames: np.ndarray = records["frame"].astype(np.int64)
    counted = np.cumsum(np.diff(frames, prepend=_FIRST_FRAME) & protocol.COUNTER_MASK)
    return Run(model, script, hours, records, models, counted, _true_ends(model.hop, script.signal, records, counted))


def stretches(chosen: np.ndarray, breaks: np.ndarray | bool = False) -> list[np.ndarray]:
    """The numbers of the hops in each unbroken run of chosen ones. A new run also starts at each of `breaks`."""
    starts = np.flatnonzero(np.diff(chosen, prepend=False) | breaks)
    return [hops for hops in np.split(np.arange(len(chosen)), starts) if len(hops) and chosen[hops[0]]]


def _true_ends(hop: int, signal: np.ndarray, records: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Where each hop really ends. A FIFO overflow is counted by the millisecond, so the counter may slip a little."""
    ends, slip = counted.copy(), 0
    for hops in stretches(np.ones(len(counted), bool), np.diff(counted, prepend=0) != hop):
        starts = counted[hops[:_HOPS_TO_PLACE]] - hop
        seen = records["code"][hops[:_HOPS_TO_PLACE]]
        slip = max(range(slip - 3, slip + 4), key=lambda by: (signal[(starts + by) % len(signal), 0] == seen).sum())
        ends[hops] += slip
    return ends
