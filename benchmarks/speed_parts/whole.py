"""The whole firmware on the emulator, seen from its pins while a wearer unlocks it and makes each movement."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import emgbit
from benchmarks.speed_heap import IMAGES, check_estimate
from benchmarks.speed_parts.checks import Check, image, percent, print_table, progress, skipped
from emgbit import reference
from emgbit.boards.files import load_board
from emgbit.flashing.staging import stage
from emgbit.link.client import Link
from emgbit.model.cost import HEAP_BUDGET_BYTES
from emgbit.targets.bench import Bench, bench, measure
from emgbit.targets.running import boot
from emgbit_shared import protocol, sentence
from tests.probes import watch_pulses

if TYPE_CHECKING:  # importing it silences emgbit's warnings, which tests look for
    from benchmarks.speed_parts.workload import Workload

_BOARD, _CIRCUITPYTHON_BOARD = "xiao_rp2040", "xiao_rp2040_circuitpython"
_MOST_LOAD, _MOST_CIRCUITPYTHON_LOAD = 0.075, 0.65
_START_S = 10  # far more than it takes
_REST_S, _HOLD_S = 0.6, 0.7


@dataclass(frozen=True)
class Worn:
    cost: Bench
    exact: bool  # whether every decision on the UART is the reference's
    opened: bool  # whether it began locked, and was open all the while that it was measured
    movements: int  # that were made; the delays are of those that the servo followed
    muscle_to_pin_ms: list[float]  # from a movement's first sample to the first servo pulse of its pose
    sample_to_pin_ms: list[float]  # the same, from the last sample of the hop that decided it


def check_firmware(work: "Workload") -> list[Check]:
    if not (runtime := image(IMAGES["micropython"])):
        return [skipped("whole firmware: CPU, heap, lost frames and delay", IMAGES["micropython"])]
    progress("timing the whole firmware")
    worn = _wear(work, runtime)
    checks = _check_cost("whole firmware", work.locked, _BOARD, worn.cost, _MOST_LOAD)
    progress(f"{checks[0][1]}; {checks[1][1]}")
    followed = len(worn.muscle_to_pin_ms)
    delays = {"a movement's onset": worn.muscle_to_pin_ms, "the deciding hop's end": worn.sample_to_pin_ms}
    rows = [(name, *np.percentile(ms, [50, 0, 100]).round().astype(int)) for name, ms in delays.items() if ms]
    print_table(("Milliseconds to the servo's pulse from", "Median", "Least", "Most"), rows)
    return [
        *checks,
        ("whole firmware: starts locked, and is timed unlocked", "so" if worn.opened else "not so", worn.opened),
        ("whole firmware: decides as the reference does", "always" if worn.exact else "not always", worn.exact),
        (
            "whole firmware: the servo follows most movements",
            f"{followed} of {worn.movements}",
            2 * followed > worn.movements,
        ),
    ]


def check_circuitpython() -> list[Check]:
    """With the model that `train --board` makes of six synthetic movements."""
    if not (runtime := image(IMAGES["circuitpython"])):
        return [skipped("CircuitPython: CPU, heap and lost frames", IMAGES["circuitpython"])]
    progress("timing CircuitPython")
    model = emgbit.train(emgbit.Wearer(1).session(3, seconds=2), board=_CIRCUITPYTHON_BOARD)
    cost = bench(model, seconds=2, image=runtime)
    return _check_cost("CircuitPython", model, _CIRCUITPYTHON_BOARD, cost, _MOST_CIRCUITPYTHON_LOAD)


def _check_cost(name: str, model: emgbit.Model, board: str, cost: Bench, most_load: float) -> list[Check]:
    load = f"{percent(cost.cpu_load)}, worst hop {cost.worst_hop_ms:.1f} ms"
    heap = f"{cost.ram_bytes / 1024:.1f} KiB, {cost.ram_growth_bytes:+d} B over the run"
    return [
        (f"{name}: at most {100 * most_load:g} % of the CPU", load, cost.cpu_load <= most_load),
        (f"{name}: within {HEAP_BUDGET_BYTES // 1024} KiB of heap", heap, cost.ram_bytes <= HEAP_BUDGET_BYTES),
        (f"{name}: no lost frame", f"{cost.dropped_frames} of {cost.frames:,}", not cost.dropped_frames),
        check_estimate(name, model, load_board(board), cost.ram_bytes),
    ]


def _wear(work: "Workload", runtime: Path) -> Worn:
    model = work.locked
    signal, onsets = _gestures(work)
    measured_from = min(onsets.values()) - _REST_S * model.rate
    installation = stage(_BOARD, model)
    servo = installation.config["outputs"]["servo"]
    board = boot(installation, runtime, signal)
    board.uart.clear()
    pulses = watch_pulses(board, servo["pins"][0])
    if not board.run_until(lambda: board.conversions, _START_S):
        raise SystemExit("the firmware never started sampling")
    began = board.monotonic() - (board.conversions - 1) / (model.channels * model.rate)
    ends = began + len(signal) / model.rate
    with Link(board) as link:
        board.run(began + measured_from / model.rate - board.monotonic())
        cost = measure(link, ends - board.monotonic())

    windows = reference.run(model, signal)
    sent = [sentence.parse(line) for line in bytes(board.uart).split(b"\n")[:-1]]
    # One sentence goes out at the start, and then one for each hop.
    decided = np.array([(sent[sample // model.hop] or (0, protocol.SAFE, 0))[1:] for sample in windows.sample])
    locked = decided[:, 0] == protocol.LOCKED
    opened = bool(locked[0] and not locked[windows.sample > measured_from].any())
    decided[locked, 0] = protocol.NO_MOVEMENT
    exact = np.array_equal(decided.T, [windows.label, windows.effort])

    from_muscle, from_sample = [], []
    for label, onset in onsets.items():
        during = (windows.sample > onset) & (windows.sample <= onset + _HOLD_S * model.rate)
        width, onset_s = servo["poses"][label][0], began + onset / model.rate
        followed = [start for start, us in pulses if start > onset_s and round(us) == width]
        if followed and len(right := windows.sample[during & (windows.label == label)]):
            from_muscle.append(1000 * (followed[0] - onset_s))
            from_sample.append(1000 * (followed[0] - began - right[0] / model.rate))
    return Worn(cost, exact, opened, len(onsets), from_muscle, from_sample)


def _gestures(work: "Workload") -> tuple[np.ndarray, dict[int, int]]:
    """Steady holds spliced with rest, so that each onset is known to the frame; and those frames, by class."""
    model = work.locked
    rest = work.holds[str(model.rest)][: round(_REST_S * model.rate)]
    unlocking = [work.holds[model.labels[label]][: model.rate] for label in model.tables.unlock]
    parts, onsets = [part for gesture in unlocking for part in (rest, gesture)] + [rest, rest], {}
    for label, name in enumerate(model.labels):
        if name != model.rest:
            parts.append(rest)
            onsets[label] = sum(map(len, parts))
            parts.append(work.holds[name][: round(_HOLD_S * model.rate)])
    return np.vstack(parts), onsets
