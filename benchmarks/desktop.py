"""CPU time and peak memory of the commands on this computer. Needs `os.wait4`, which Windows lacks.

Unlike the time on the clock, CPU time hardly depends on what else the computer is doing.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import emgbit
from benchmarks.datasets import FOLDER


def measure(*arguments: object) -> tuple[float, float]:
    """CPU seconds of the command and its children together, and megabytes of the largest process."""
    command = [sys.executable, "-m", "emgbit", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def write_synthetic(path: Path, minutes: int) -> None:
    wearer = emgbit.Wearer()
    with path.open("w") as stream:
        for step in range(6 * minutes):
            np.savetxt(stream, wearer.codes(wearer.movements[step % 6], 10_000), fmt="%d", delimiter=",")


if __name__ == "__main__":
    print(f"--help: {min(measure('--help')[0] for _ in range(3)):.2f} s")
    with tempfile.TemporaryDirectory() as scratch:
        model, long = Path(scratch, "model.emgb"), Path(scratch, "long.csv")
        source = FOLDER / "3dc-original"
        options = (
            "--pattern",
            "3dc_EMG_gesture_{rep}_{label}.txt",
            "--rate",
            1000,
            "--mains",
            60,
            "--channels",
            "1,3,6,8",
        )
        print(
            "train, 11 movements x 4 x 6 s: {:.1f} s, {:.0f} MB".format(
                *measure("train", source / "train", *options, "-o", model)
            )
        )
        files = sorted((source / "test").iterdir())
        signal_s = sum(len(path.read_bytes().splitlines()) for path in files) / 1000
        seconds, _ = measure("classify", model, *files)
        print(f"classify, {len(files)} files, {signal_s:.0f} s: {seconds:.2f} s, {signal_s / seconds:.0f} x real time")
        model.write_bytes(emgbit.load_model(model).board_bytes())  # takes four columns of codes
        for minutes in (6, 60):
            write_synthetic(long, minutes)
            for command in ("classify", "verify"):
                seconds, megabytes = measure(command, model, long)
                speed = f"{60 * minutes / seconds:.0f} x real time"
                print(
                    f"{command}, {minutes} synthetic minutes: {seconds:.1f} s, {speed}, {megabytes:.0f} MB", flush=True
                )
