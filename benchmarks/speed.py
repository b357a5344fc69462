"""Times the whole firmware, every engine and two floating-point baselines on the emulated RP2040; see docs/speed.md.

EMGBIT_UF2 names a stock MicroPython image, EMGBIT_ULAB_UF2 one with ulab, and EMGBIT_CIRCUITPYTHON_UF2 CircuitPython.
Without them, only C is timed. Exit code 1: a target was missed, or a chain gave wrong decisions.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from benchmarks.speed_heap import check_cases
from benchmarks.speed_parts.baseline_tables import has_baselines, ulab_files
from benchmarks.speed_parts.checks import Check, conclude, image, percent, print_table, progress, skipped
from benchmarks.speed_parts.cortex import Memory, build_float, build_integer, time_c
from benchmarks.speed_parts.interpreter import Interpreter
from benchmarks.speed_parts.timing import STAGES, Timing
from benchmarks.speed_parts.whole import check_circuitpython, check_firmware
from benchmarks.speed_parts.workload import Workload, prepare, resized
from emgbit import EmgbitError, Model

NATIVE, ULAB, ULAB_FLOAT = "native engine", "ulab engine", "ulab floats (baseline)"
C, C_SMALL, C_FLOAT = "C", "C, -Os", "float C with emlearn (baseline)"
LINEAR, LINEAR_FLOAT = "linear SVM: C", "linear SVM: float C with emlearn (baseline)"
BASELINES = {NATIVE: ULAB_FLOAT, ULAB: ULAB_FLOAT, C: C_FLOAT, C_SMALL: C_FLOAT, LINEAR: LINEAR_FLOAT}

Size = tuple[int, int]  # channels, rate
SIZES = ((1, 1000), (4, 1000), (8, 1000), (4, 500), (4, 2000))
LINEAR_SLACK = 1.1


def time_c_chains(work: Workload) -> tuple[dict[str, Timing], dict[str, Memory]]:
    timings, memories = {}, {}
    builds = [(C, work.model, build_integer(work.model)), (C_SMALL, work.model, build_integer(work.model, "-Os"))]
    if has_baselines(work.model):
        builds += [
            (C_FLOAT, work.model, build_float(work.model)),
            (LINEAR, work.linear, build_integer(work.linear)),
            (LINEAR_FLOAT, work.linear, build_float(work.linear)),
        ]
    for name, model, elf in builds:
        progress(f"timing {name}")
        timings[name], memories[name] = time_c(elf, model, work.codes)
    return timings, memories


def time_interpreted(
    work: Workload, sized: dict[Size, tuple[Model, np.ndarray]]
) -> tuple[dict[str, Timing], dict[Size, Timing]]:
    timings, by_size = {}, {}
    default = {"default": (work.model, work.codes)}
    if stock := image("EMGBIT_UF2"):
        progress(f"timing the {NATIVE}")
        board = Interpreter(stock, default | {str(size): job for size, job in sized.items()})
        timings[NATIVE] = board.time("default", "native")
        by_size = {size: board.time(str(size), "native") for size in sized}
    if (with_ulab := image("EMGBIT_ULAB_UF2")) and has_baselines(work.model):
        board = Interpreter(with_ulab, default, ulab_files(work.model))
        for name, engine in ((ULAB_FLOAT, "float"), (ULAB, "ulab")):  # the baseline gets the clean heap
            progress(f"timing {name}")
            timings[name] = board.time("default", engine)
    return timings, by_size


def speed_up(timings: dict[str, Timing], name: str) -> float | None:
    baseline = timings.get(BASELINES.get(name, ""))
    return baseline.cycles / timings[name].cycles if baseline and name in timings else None


def report_chains(timings: dict[str, Timing], codes: np.ndarray) -> Check:
    rows, wrong = [], []
    for name, timing in timings.items():
        if name in BASELINES:
            right = timing.is_exact(codes)
            decisions = "identical" if right else "DIFFERENT"
        else:
            share, windows = timing.agreement(codes), len(timing.decisions)
            right, decisions = timing.agrees_where_clear(codes), f"{round(share * windows)} of {windows} agree"
        wrong += [] if right else [name]
        ratio = speed_up(timings, name)
        rows.append((name, f"{timing.cycles:,.0f}", percent(timing.load), f"{ratio:.1f} x" if ratio else "", decisions))
    print_table(("Chain", "Cycles a hop", "CPU", "Speed-up", "Decisions, against the reference"), rows)
    return "every chain decides as the reference does", "not " + ", ".join(wrong) if wrong else "all", not wrong


def report_stages(timings: dict[str, Timing]) -> None:
    staged = {name: timings[name] for name in (NATIVE, C, C_FLOAT) if name in timings}
    rows = [(stage, *(f"{timing.stages[stage]:,.0f}" for timing in staged.values())) for stage in STAGES]
    rest = (f"{timing.cycles - sum(timing.stages.values()):,.0f}" for timing in staged.values())
    print_table(("Cycles a hop in", *staged), [*rows, ("the rest", *rest)])


def report_sizes(by_engine: dict[str, dict[Size, Timing]]) -> list[Check]:
    rows = [(*size, *(percent(timings[size].load) for timings in by_engine.values())) for size in SIZES]
    print_table(("Channels (synthetic)", "Hz", *by_engine), rows)
    checks: list[Check] = []
    for name, timings in by_engine.items():
        channels, rate = (timings[size].load / timings[4, 1000].load for size in ((8, 1000), (4, 2000)))
        linear = max(channels, rate) <= 2 * LINEAR_SLACK
        checks.append((f"{name}: linear in channels and rate", f"doubled: {channels:.2f} x, {rate:.2f} x", linear))
    return checks


def check_targets(timings: dict[str, Timing], memory: Memory) -> list[Check]:
    needs = {NATIVE: "EMGBIT_UF2", ULAB: "EMGBIT_ULAB_UF2"}
    checks = [
        skipped(f"{name}: speed and speed-up", variable) for name, variable in needs.items() if not image(variable)
    ]
    for name, most_load, least_ratio in ((NATIVE, 0.06, 6), (C, 0.02, 5), (C_SMALL, 0.02, 5)):
        if name in timings:
            load = timings[name].load
            checks.append((f"{name}: at most {100 * most_load:.0f} % of the CPU", percent(load), load <= most_load))
        if ratio := speed_up(timings, name):
            checks.append((f"{name}: {least_ratio} times its baseline's speed", f"{ratio:.1f} x", ratio >= least_ratio))
    ram = memory.static + memory.stack
    return [
        *checks,
        ("C: within 4 KiB of RAM", f"{ram:,} B ({memory.static:,} static, {memory.stack:,} stack)", ram <= 4096),
        ("C: within 16 KiB of flash", f"{memory.flash:,} B", memory.flash <= 16384),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", type=Path, help="the default model for the same recordings, to save training it")
    parser.add_argument("--features", help="in place of those that `train` picks for these recordings")
    parser.add_argument("--no-sizes", action="store_true", help="leave out the cost against channels and rate")
    parser.add_argument("--no-heap", action="store_true", help="check the heap's estimate for the default models only")
    only = parser.add_mutually_exclusive_group()
    only.add_argument("--whole", action="store_true", help="only the whole firmware under MicroPython")
    only.add_argument("--chains", action="store_true", help="only the chains, without the rest of the firmware")
    arguments = parser.parse_args()

    progress("training")
    work = prepare(arguments.model, arguments.features)
    model = work.model
    print(
        f"Emulated RP2040 at 125 MHz; {work.source}; {len(model.labels)} classes, {model.channels} x {model.rate} Hz, "
        f"{len(model.tables.features)} features, {model.note('recipe', dict)['kernel']} kernel."
    )
    if arguments.whole:
        return conclude(check_firmware(work))
    checks = []
    if not arguments.chains:
        checks = check_firmware(work) + check_circuitpython() + ([] if arguments.no_heap else check_cases())
    if not has_baselines(model):
        checks.append(("speed-ups", "nothing: the baselines do not compute these features", None))

    sized = {} if arguments.no_sizes else {size: resized(work.model, *size) for size in SIZES}
    c_timings, memories = time_c_chains(work)
    c_sizes = {size: time_c(build_integer(model), model, codes)[0] for size, (model, codes) in sized.items()}
    timings, native_sizes = time_interpreted(work, sized)
    timings |= c_timings
    checks += [report_chains(timings, work.codes), *check_targets(timings, memories[C])]
    report_stages(timings)
    if sized:
        checks += report_sizes({name: found for name, found in ((NATIVE, native_sizes), (C, c_sizes)) if found})
    return conclude(checks)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except EmgbitError as error:
        progress(str(error))
        sys.exit(2)
