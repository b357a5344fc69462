"""`emgbit flash`: check the runtime, install, test on the board, and start."""

import contextlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emgbit.boards.files import Board, board_names
from emgbit.boards.runtimes import RUNTIMES
from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.flashing.drive import Drive, find_drive
from emgbit.flashing.installer import Changes, install
from emgbit.flashing.learnt import keep_copies
from emgbit.flashing.reading import Agent
from emgbit.flashing.repl import PATIENCE_SECONDS, AgentError, NoReplError, Repl
from emgbit.flashing.staging import Installation, prepare
from emgbit.link.client import Link
from emgbit.link.messages import Description, runtime_name
from emgbit.link.ports import Port, open_port
from emgbit.model.cost import MOST_TOTAL_LOAD, estimate, platform_of

# By their number in `sys.implementation._mpy`.
_ARCHITECTURES = {2: "x64", 4: "armv6m", 5: "armv7m", 6: "armv7em", 7: "armv7emsp", 8: "armv7emdp", 10: "xtensawin"}
_ARCHITECTURES |= {0: "none", 11: "rv32imc"}


class SelfTestError(EmgbitError):
    """The new installation does not work on this board, so it was not put to use."""


@dataclass(frozen=True)
class Flashed:
    changes: Changes
    description: Description | None  # from the firmware, once it runs; None if only its drive was in reach


def flash_to(installation: Installation, place: str | None, patience: float = PATIENCE_SECONDS) -> Flashed:
    """`place` is a serial port, a CIRCUITPY drive, or None for the one attached board."""
    board, drive = installation.board, None
    check_budget(installation)
    if RUNTIMES[board.runtime].has_drive:
        drive, place = _drive_and_console(board, place)
        if not place:
            log.warning("%s: the board's serial port was not found, so nothing is tested before it starts", drive.name)
            return Flashed(install_through(drive, installation, None), None)
    elif place and Path(place).is_dir():
        raise EmgbitError(
            f"{place}: is a folder, and {board.name} is flashed through a serial port; see `emgbit boards`"
        )
    with contextlib.closing(open_port(place, board)) as port:
        return flash(installation, port, patience, drive)


def _drive_and_console(board: Board, place: str | None) -> tuple[Drive, str | None]:
    if place and Path(place).is_dir():
        drive, place = Drive(Path(place)), None
    else:
        drive = find_drive(place, board.runtime_instructions())
    if (drive.root / "code.txt").exists():
        raise EmgbitError(f"{drive.root / 'code.txt'}: CircuitPython would run it in place of emgbit; rename it")
    return drive, place or drive.console()


def check_budget(installation: Installation) -> None:
    """The estimate of the load is an RP2040's. Every chip also times itself in its self-test."""
    board, model, config = installation.board, installation.model or installation.blank, installation.config
    platform = platform_of(board)
    sampling_load, model_load = platform.sampling_load(config["rate"], config["channels"]), 0.0
    if model:
        cost = estimate(model.tables, platform)
        model_load = cost.cpu_load
        needs = f"{model.name}: needs about {cost.ram_bytes // 1024} KiB of heap"
        if board.heap_bytes and cost.ram_bytes > board.heap_bytes:
            raise EmgbitError(f"{needs}, and {board.name} has {board.heap_bytes // 1024}; {_train_for(board)}")
        if cost.ram_bytes > platform.most_ram_bytes:
            log.warning("%s, over the budget of %d", needs, platform.most_ram_bytes // 1024)
    if board.chip.machine == "RP2040" and (excess := _overload(board, model_load, sampling_load, platform.name)):
        raise EmgbitError(f"{model.name if model else board.path}: needs about {excess}")


def _overload(board: Board, model_load: float, sampling_load: float, runs_on: str) -> str | None:
    """The load and its remedy, if it is too much."""
    if model_load + sampling_load <= MOST_TOTAL_LOAD:
        return None
    share = f" ({sampling_load * 100:.0f} % for sampling)" if sampling_load else ""
    remedy = "use fewer channels or a lower rate" if sampling_load > model_load else _train_for(board)
    load = (model_load + sampling_load) * 100
    if board.clock_mhz and board.clock_mhz < board.chip.clocks_mhz[-1]:
        remedy = f"raise clock_mhz in {board.path}, or {remedy}"
    return f"{load:.0f} % of the CPU{share} with {runs_on}, and would lose frames; {remedy}"


def _train_for(board: Board) -> str:
    name = board.name if board.name in board_names() else board.path
    return f"train one that fits with `emgbit train --board {name}`, leaving features and filters to it"


def flash(
    installation: Installation, port: Port, patience: float = PATIENCE_SECONDS, drive: Drive | None = None
) -> Flashed:
    """`patience` is how many seconds to wait for each answer. Files go to `drive` if there is one."""
    board = installation.board
    try:
        repl = Repl(port, patience)
    except NoReplError as error:
        raise EmgbitError(
            f"{error}; reset the board and try again. If it has no {RUNTIMES[board.runtime].title}: "
            f"{board.runtime_instructions()}"
        ) from error
    with repl.then_restart():
        changes = install_through(drive or repl, installation, repl)
    with Link(port, patience) as link:
        return Flashed(changes, link.description)


def install_through(agent: Agent, installation: Installation, tester: Agent | None) -> Changes:
    """`agent` stores the files, and `tester` runs them before they are put to use."""
    board = installation.board
    runtime = agent.call("probe")
    check_runtime(agent.name, runtime, board)
    log.info("Found %s on %s.", runtime_name(runtime["name"], runtime["version"]), runtime["machine"])
    files = prepare(installation, runtime["mpy"])
    keep_copies(agent, installation.keep_in, installation.discard_damaged)
    log.info("Installing %d files, %d KiB.", len(files), sum(map(len, files.values())) // 1024)

    def approve(slot: str) -> None:
        if tester:
            _self_test(tester, slot, installation)

    return install(agent, files, approve, RUNTIMES[board.runtime].main, board.chip.more_room)


def check_runtime(port_name: str, runtime: dict[str, Any], board: Board) -> None:
    found = runtime_name(runtime["name"], runtime["version"])
    oldest = max(RUNTIMES[board.runtime].oldest, board.acquisition.oldest_runtime)
    architecture = _ARCHITECTURES.get(runtime["mpy"] >> 10 & 15, "unknown")
    if board.chip.machine not in runtime["machine"].upper().replace("-", ""):
        raise EmgbitError(
            f"{port_name}: this is a {runtime['machine']}, and {board.name} has an {board.chip.machine}; "
            "choose another --board (see `emgbit boards`) or --port"
        )
    if runtime.get("shared"):
        raise EmgbitError(
            f"{port_name}: this computer has the board's files as a drive, and writing from both sides would damage "
            "them; put `import pyb; pyb.usb_mode('VCP')` in boot.py on a microSD card in the board, and reset it"
        )
    if runtime["name"] != board.runtime or tuple(runtime["version"][:2]) < oldest:
        problem = f"runs {found}, and {board.name} needs {runtime_name(board.runtime, list(oldest))} or later"
    elif board.architecture not in (architecture, "none"):
        problem = f"runs {architecture} code, and {board.name} needs {board.architecture}"
    else:
        return
    raise EmgbitError(f"{port_name}: the board {problem}; {board.runtime_instructions()}")


def _self_test(agent: Agent, slot: str, installation: Installation) -> None:
    try:
        result = agent.call("self_test", slot, any(installation.board.acquisition.interrupt_us))
    except AgentError as error:
        title = RUNTIMES[installation.board.runtime].title
        raise SelfTestError(f"{error}, so it was not put to use; try the latest {title} release") from error
    model_load = result["hop_us"] / 1e6 * installation.config["rate"] / installation.config["hop"]
    if excess := _overload(installation.board, model_load, result["sampling_load"], "this board"):
        raise SelfTestError(f"{agent.name}: the installation was not put to use: it takes {excess}")
