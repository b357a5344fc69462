"""Holds the estimate of the heap to what `emgbit bench` measures on the emulator, over a range of models and boards.

`make bench` runs this too. Name some cases to run only those. When the firmware has grown, raise `firmware` or
`learner` in emgbit/model/cost.py until the least ratio is just over 1.
"""

import logging
import sys
from collections.abc import Iterable
from typing import Any, NamedTuple

import emgbit
from benchmarks.speed_parts.checks import Check, conclude, image, percent, progress, skipped
from emgbit.boards.files import Board, load_board
from emgbit.flashing.staging import stage
from emgbit.link.client import Link
from emgbit.model.cost import estimate, platform_of
from emgbit.targets.bench import measure, synthetic_signal
from emgbit.targets.running import boot

IMAGES = {"micropython": "EMGBIT_UF2", "circuitpython": "EMGBIT_CIRCUITPYTHON_UF2"}
MOST_EXCESS = 0.1

_CIRCUITPYTHON = "xiao_rp2040_circuitpython"
_USUAL = {"features": "bands,B,C,D,E", "kernel": "rbf", "c": 0.3}
_PLAIN = {"features": "A", "classifier": "lda"}
_MANY = ("rest", *(f"a movement with a long name, number {number}" for number in range(1, 24)))


class Case(NamedTuple):
    board: str
    wearer: dict[str, Any]
    training: dict[str, Any]


# A board learns only with the usual hop and at most 16 movements, and is otherwise flashed without its learner.
CASES = {
    "smallest": Case("xiao_rp2040", {"channels": 1, "rate": 200, "movements": _MANY[:2]}, _PLAIN | {"hop_ms": 100}),
    "many-movements": Case("xiao_rp2040", {"movements": _MANY}, _PLAIN),
    "transforms": Case("xiao_rp2040", {}, {"preset": "wavelet-mlp"}),
    "envelopes": Case("xiao_rp2040", {"rate": 500, "envelope": True}, {"kernel": "rbf", "c": 1}),
    "five-servos": Case("xiao_hand", {"rate": 2000}, _USUAL),
    "newest": Case("xiao_hand", {}, {"features": "newest,D", "unlock": "flexion,extension,flexion"}),
    "eight-channels": Case("pico_mcp3208", {"channels": 8, "rate": 500}, _USUAL),
    "circuitpython-envelopes": Case(_CIRCUITPYTHON, {"rate": 500, "envelope": True}, {"board": _CIRCUITPYTHON}),
    "circuitpython-two-channels": Case(_CIRCUITPYTHON, {"channels": 2, "rate": 500}, {"board": _CIRCUITPYTHON}),
}


def check_estimate(name: str, model: emgbit.Model, board: Board, measured: int) -> Check:
    estimated = estimate(model.tables, platform_of(board)).ram_bytes
    found = f"{estimated:,} B for {measured:,}: {estimated / measured:.3f} x"
    return f"{name}: heap estimated 0 to 10 % high", found, measured <= estimated <= (1 + MOST_EXCESS) * measured


def check_cases(names: Iterable[str] = CASES) -> list[Check]:
    checks = []
    for name in names:
        case = CASES[name]
        board = load_board(case.board)
        if not (runtime := image(IMAGES[board.runtime])):
            checks.append(skipped(f"{name}: heap estimate", IMAGES[board.runtime]))
            continue
        model = emgbit.train(emgbit.Wearer(1, **case.wearer).session(2, seconds=1), **case.training)
        with Link(boot(stage(case.board, model), runtime, synthetic_signal(model)), patience=20) as link:
            cost = measure(link, seconds=0.5)
            if error := link.describe().error:
                raise SystemExit(f"{name}: {error}")
        checks.append(check_estimate(name, model, board, cost.ram_bytes))
        load = f"{percent(cost.cpu_load)} of the CPU, worst hop {cost.worst_hop_ms:.0f} ms"
        progress(f"heap of {name}: {checks[-1][1]}; {load}, {cost.dropped_frames} frames lost")
    return checks


if __name__ == "__main__":
    logging.getLogger("emgbit").setLevel(logging.ERROR)
    if unknown := set(sys.argv[1:]) - set(CASES):
        raise SystemExit(f"there is no case {', '.join(unknown)}; choose from {', '.join(CASES)}")
    sys.exit(conclude(check_cases(sys.argv[1:] or CASES)))
