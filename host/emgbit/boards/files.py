"""Board files: finding them, following `extends`, and checking them."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emgbit.boards.chips import CHIPS, Chip, Pin
from emgbit.boards.learning import LearningSetup, check_learning
from emgbit.boards.outputs import OUTPUTS, OutputSetup, Task
from emgbit.boards.pins import PinNames
from emgbit.boards.runtimes import RUNTIMES
from emgbit.boards.samplers import SAMPLERS, Acquisition
from emgbit.boards.section import Hardware, Section
from emgbit.bundling import manifest
from emgbit.common.errors import EmgbitError
from emgbit.common.files import explaining_os_errors, package_folder
from emgbit_shared import lead_limits
from emgbit_shared.fixed import TOP_CODE

FORMAT = 1
TESTED = ("emulator", "fake peripherals", "nothing")


@dataclass(frozen=True)
class Board:
    """A checked board file, with its outputs set up for one task."""

    name: str
    path: Path
    title: str
    tested: str
    chip: Chip
    runtime: str
    architecture: str
    image: str
    acquisition: Acquisition
    rate: int  # these two apply while there is no model
    channels: int
    outputs: Mapping[str, OutputSetup]
    link: dict[str, Any]
    watchdog: dict[str, Any]
    safety: dict[str, Any]
    heap_bytes: int | None  # what its runtime has, if the file says
    learning: LearningSetup
    clock_mhz: int | None  # None where the firmware cannot set it
    idle_high: list[Pin]
    jobs: Mapping[Pin, str]  # for each pin in use, the setting that names it
    pin_names: PinNames

    def runtime_instructions(self) -> str:
        page = RUNTIMES[self.runtime].downloads.format(self.image)
        return f"download the latest release from {page}, {self.chip.installation}"


def boards_folder() -> Path:
    checkout = Path(__file__).resolve().parents[3]
    if (checkout / "host" / "emgbit").is_dir() and (checkout / "boards").is_dir():
        return checkout / "boards"
    return package_folder("emgbit_boards")


def board_names() -> list[str]:
    return sorted(path.stem for path in boards_folder().glob("*.toml"))


def load_board(board: str | Path, task: Task | None = None) -> Board:
    """Read a board that emgbit ships, by name, or a user's own .toml file."""
    return check_board(*read_board(board), task)


def read_board(board: str | Path, text: str | None = None) -> tuple[Path, dict[str, Any]]:
    """A board file's path and its tables, with those that it inherits. `check_board` takes both.

    `text` stands in for the file's content.
    """
    path = _find(str(board), Path())
    return path, _read(path, (), text)


def _find(board: str, folder: Path) -> Path:
    if board in board_names():
        return boards_folder() / f"{board}.toml"
    if not board.lower().endswith(".toml"):
        raise EmgbitError(f"no board is named {board!r}; give a .toml file or one of {', '.join(board_names())}")
    return folder / board


def _read(path: Path, descendants: tuple[Path, ...], text: str | None = None) -> dict[str, Any]:
    try:
        with explaining_os_errors(path, "read", "check the path"):
            values = tomllib.loads(path.read_text(encoding="utf-8-sig") if text is None else text)
    except ValueError as error:
        raise EmgbitError(f"{path}: is not TOML in UTF-8 ({error}); correct it") from error
    top = Section(path, "", values)
    if top.get("format", int) > FORMAT:
        top.refuse("format", f"this emgbit reads board files up to format {FORMAT}; upgrade emgbit")
    if "extends" not in values:
        return values
    parent = _find(top.get("extends", str), path.parent)
    lineage = (*descendants, path.resolve())
    if parent.resolve() in lineage:
        top.refuse("extends", "goes round in a circle; start from one of emgbit's boards")
    inherited = _read(parent, lineage)
    inherited.pop("tested", None)  # the parent was tested, not this file
    if "pins" in values:  # another board's pins may be wired to anything
        inherited.pop("idle_high", None)
        inherited.pop("pin_names", None)
    hook = inherited.get("outputs", {}).get("hook") if isinstance(inherited.get("outputs"), dict) else None
    if isinstance(hook, dict) and isinstance(hook.get("file"), str):
        hook["file"] = str((parent.parent / hook["file"]).resolve())
    del values["extends"]
    return _merge(inherited, values)


def _merge(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key, unless the driver changes: another driver has other settings."""
    if changes.get("driver", base.get("driver")) != base.get("driver"):
        return changes
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merge(base[key], value) if both_tables else value
    return merged


def check_board(path: Path, values: Mapping[str, Any], task: Task | None = None) -> Board:
    """A board from the tables of a file. `path` is for messages, and for finding a hook."""
    top = Section(path, "", values)
    top.number("format", 1, FORMAT)
    chip_name = top.choice("chip", CHIPS)
    chip = CHIPS[chip_name]
    top.hardware = Hardware(chip_name, chip, top.get("pins", list, []), top.get("radio", bool, False))
    names = top.child("pin_names")
    top.hardware.names = PinNames({name: names.existing_pin(name, names.get(name, int)) for name in names.values})

    acquire = top.child("acquire")
    driver = acquire.choice("driver", SAMPLERS)
    acquisition = SAMPLERS[driver](acquire)
    acquisition.settings.update(driver=driver, chip=chip_name)
    rate = acquire.get("rate", int, 1000)
    if rate not in acquisition.rates:
        acquire.refuse("rate", f"{driver} samples at {describe_rates(acquisition)}, not {rate}")

    link, watchdog, safety = top.child("link"), top.child("watchdog"), top.child("safety")
    timeout_ms = watchdog.number("timeout_ms", 1000, 8000, 2000)
    guard = chip.watchdog if watchdog.get("enabled", bool, True) else "none"
    runtime = top.choice("runtime", RUNTIMES)
    outputs = _check_outputs(top.child("outputs"), task or Task())
    architecture = top.choice("architecture", manifest.ARCHITECTURES)
    learning, heap_kib = top.child("learning"), top.number("heap_kib", 0, 1 << 20, 0)
    board = Board(
        name=path.stem,
        path=path,
        title=top.get("title", str, path.stem),
        tested=top.choice("tested", TESTED, "nothing"),
        chip=chip,
        runtime=runtime,
        architecture=architecture,
        image=top.get("image", str, ""),
        acquisition=acquisition,
        rate=rate,
        channels=acquire.number("channels", 1, acquisition.channels, min(4, acquisition.channels)),
        outputs=outputs,
        link={
            "driver": link.choice("driver", manifest.DRIVERS["micropython"]["link"], chip.transport),
            "usb_frame": chip.usb_frame,
        },
        watchdog={"driver": guard, "chip": chip_name, "timeout_ms": timeout_ms},
        safety=_safety(safety),
        heap_bytes=1024 * heap_kib or None,
        learning=check_learning(learning, runtime, architecture, heap_kib),
        clock_mhz=_clock_mhz(top, chip, runtime),
        idle_high=_idle_high(top, runtime, outputs),
        jobs=top.hardware.jobs,
        pin_names=top.hardware.names,
    )
    for section in (acquire, link, watchdog, safety, learning, top):
        section.finish()
    _check_runtime(top, board)
    return board


def _safety(table: Section) -> dict[str, Any]:
    margin, rails = table.number("rail_codes", 0, 1000, lead_limits.RAIL_CODES), table.get("rails", list, [0, TOP_CODE])
    if len(rails) != 2 or not all(type(code) is int and 0 <= code <= TOP_CODE for code in rails):
        table.refuse("rails", f"must be the amplifier's [least, greatest] output, as codes from 0 to {TOP_CODE}")
    if rails[0] + margin >= rails[1] - margin:
        table.refuse("rails", f"every code would be within {margin} of one; give the least first, and in codes")
    return {
        "rails": rails,
        "rail_codes": margin,
        "flat_codes": table.number("flat_codes", 0, 1000, lead_limits.FLAT_CODES),
        "flat_ms": table.number("flat_ms", 1, 10_000, lead_limits.FLAT_MS),
        "hold_ms": table.number("hold_ms", 0, 10_000, 500),
    }


def _clock_mhz(top: Section, chip: Chip, runtime: str) -> int | None:
    if chip.clocks_mhz and runtime == "micropython":
        return int(top.choice("clock_mhz", chip.clocks_mhz, chip.clocks_mhz[-1]))
    if "clock_mhz" in top.values:
        top.refuse("clock_mhz", "can be set only on an RP2040 with MicroPython; remove it")
    return None


def _idle_high(top: Section, runtime: str, outputs: Mapping[str, OutputSetup]) -> list[Pin]:
    """The pins to drive high: those listed, less any that have a job."""
    pins = [top.existing_pin("idle_high", pin) for pin in top.get("idle_high", list, [])]
    if runtime == "circuitpython" and any(output.settings["driver"] == "hook" for output in outputs.values()):
        return []  # in CircuitPython a pin can have only one owner, and the hook may want these
    return [pin for pin in dict.fromkeys(pins) if pin not in top.hardware.jobs]


def _check_runtime(top: Section, board: Board) -> None:
    runtime = RUNTIMES[board.runtime]
    if runtime.chips and top.hardware.chip_name not in runtime.chips:
        top.refuse("chip", f"with {runtime.title}, emgbit runs only on {', '.join(runtime.chips)}; use MicroPython")
    if runtime.has_drive and board.architecture != "none":
        top.refuse("architecture", f'{runtime.title} has no native code; set it to "none"')
    parts = {"acquire": board.acquisition.settings, "link": board.link, "watchdog": board.watchdog}
    parts |= {f"outputs.{name}": output.settings for name, output in board.outputs.items()}
    for place, settings in parts.items():
        if settings["driver"] not in manifest.DRIVERS[board.runtime][place.partition(".")[0]]:
            top.refuse(place, f"{settings['driver']} is not written for {runtime.title}; use MicroPython")


def _check_outputs(tables: Section, task: Task) -> dict[str, OutputSetup]:
    outputs = {}
    for name, value in tables.values.items():
        if value is False:  # how a file drops an output that it inherits
            continue
        section = tables.child(name)
        driver = section.choice("driver", OUTPUTS, name)
        outputs[name] = OUTPUTS[driver](section, task)
        outputs[name].settings["driver"] = driver
        section.finish()
    return outputs


def describe_rates(acquisition: Acquisition) -> str:
    rates = acquisition.rates
    return f"{min(rates)} to {max(rates)} Hz" if isinstance(rates, range) else f"{', '.join(map(str, rates))} Hz"
