"""The settings of each output. A new output needs a function here and a module in the firmware."""

import ast
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from emgbit.boards.section import Section
from emgbit.common import log
from emgbit_shared import sentence

_LEAST_US, _GREATEST_US = 500, 2500  # of a servo's pulse width
WIDEST_LIMITS = [_LEAST_US, _GREATEST_US]
_ANY_WIDTH = f"{_LEAST_US} to {_GREATEST_US} us"
_LONGEST_BLE_NAME = 29
_HOOK_FUNCTIONS = {"on_decision", "on_safe", "orientation"}


@dataclass(frozen=True)
class Task:
    """What the board is to do. With no model there are no labels, and it only samples."""

    labels: Sequence[str] = ()
    rest: int = -1
    hops_a_second: float = 20


@dataclass(frozen=True)
class OutputSetup:
    settings: dict[str, Any]  # what the firmware's driver gets
    files: Mapping[str, bytes] = field(default_factory=dict)
    gives_orientation: bool = False


def _usb(section: Section, task: Task) -> OutputSetup:
    if section.hardware.chip.transport == "esp32":
        section.refuse("driver", "an ESP32 would stall whenever the terminal stops reading; use the UART output")
    return OutputSetup({})


def _uart(section: Section, task: Task) -> OutputSetup:
    baud = section.number("baud", 300, 3_000_000, 115200)
    needed = round(2 * 10 * sentence.LENGTH * task.hops_a_second)  # ten bits a byte, and half the time idle
    if baud < needed:
        section.refuse("baud", f"is too slow for {task.hops_a_second:g} decisions a second; use {needed} or more")
    return OutputSetup({**section.bus("id", section.hardware.chip.uarts, "UART"), "baud": baud})


def _led(section: Section, task: Task) -> OutputSetup:
    return OutputSetup({"pin": section.pin("pin"), "inverted": section.get("inverted", bool, False), "rest": task.rest})


def _ble(section: Section, task: Task) -> OutputSetup:
    if not section.hardware.radio:
        section.refuse("driver", "this board has no radio; remove the section, or set radio = true if it has one")
    name = section.get("name", str, "emgbit")
    if not 1 <= len(name.encode()) <= _LONGEST_BLE_NAME:
        section.refuse("name", f"must take 1 to {_LONGEST_BLE_NAME} bytes")
    return OutputSetup({"name": name})


def _hook(section: Section, task: Task) -> OutputSetup:
    path = section.path.parent / section.get("file", str)
    try:
        source = path.read_bytes()
        tree = ast.parse(source)
    except OSError as error:
        section.refuse("file", f"{path} cannot be read ({error.strerror}); give its path from the board file's folder")
    except (SyntaxError, ValueError) as error:
        section.refuse("file", f"{path} is not Python ({error}); correct it")
    defined = {node.name for node in tree.body if isinstance(node, ast.FunctionDef)}
    if not defined & _HOOK_FUNCTIONS:
        section.refuse("file", f"{path} does nothing; define one of {', '.join(sorted(_HOOK_FUNCTIONS))}")
    return OutputSetup({}, {"emgbit_hook.py": source}, gives_orientation="orientation" in defined)


def _is_width(us: object) -> bool:
    return type(us) is int and _LEAST_US <= us <= _GREATEST_US


def _widths(section: Section, key: str, count: int, default: list[int] | None = None, limp: bool = False) -> list[int]:
    widths: list[int] = section.get(key, list, default)
    if len(widths) != count or not all(_is_width(us) or (limp and type(us) is int and us == 0) for us in widths):
        section.refuse(key, f"must list {count} pulse width(s), each from {_ANY_WIDTH}")
    return widths


def _limits(section: Section, count: int) -> list[list[int]]:
    limits: list[list[int]] = section.get("limits", list, [WIDEST_LIMITS] * count)
    if len(limits) != count or not all(
        type(pair) is list and len(pair) == 2 and all(map(_is_width, pair)) and pair[0] <= pair[1] for pair in limits
    ):
        section.refuse("limits", f"must list {count} pair(s) of [least, greatest], from {_ANY_WIDTH}")
    return limits


def _check_limits(section: Section, key: str, widths: list[int], limits: list[list[int]]) -> None:
    for width, (low, high) in zip(widths, limits, strict=True):
        if width and not low <= width <= high:
            section.refuse(key, f"{width} us is beyond that servo's limits of {low} to {high}; change one of them")


def _safe_state(
    section: Section, poses: Mapping[str, list[int]], limits: list[list[int]]
) -> tuple[list[int], dict[str, Any] | None]:
    """The final pulse widths of the safe state. If `safe` names a pose, also when and how fast the hand takes it."""
    no_pulses = [0] * len(limits)
    if not isinstance(section.values.get("safe"), str):
        for key in sorted(section.values.keys() & {"safe_after_ms", "safe_speed"}):
            section.refuse(key, 'applies only if `safe` names a pose; add safe = "open", or remove it')
        safe = _widths(section, "safe", len(limits), no_pulses, limp=True)
        _check_limits(section, "safe", safe, limits)
        return safe, None
    if (name := section.get("safe", str)) not in poses:
        section.refuse("safe", f"needs a pose named {name!r}; add it, or name another")
    return no_pulses, {
        "pose": poses[name],
        "after_ms": section.number("safe_after_ms", 0, 60_000, 2000),
        "speed": section.number("safe_speed", 500, 10_000, 1000),  # any slower, and a tool would time out after Ctrl-C
    }


def _servo(section: Section, task: Task) -> OutputSetup:
    chip = section.hardware.chip
    pins = section.pins("pins", chip.servo, "it has no PWM that the servo output can use")
    for pin in pins:
        if chip.shared_pwm and isinstance(pin, int) and pin + chip.shared_pwm in pins:
            both = " and ".join(map(section.hardware.names.title, (pin, pin + chip.shared_pwm)))
            section.refuse("pins", f"pins {both} are one PWM output; move one of them")
    low, high = _widths(section, "range", 2, [1000, 2000])
    limits = _limits(section, len(pins))
    table = section.child("poses")
    named = {label: _widths(table, label, len(pins)) for label in table.values}
    safe, release = _safe_state(section, named, limits)
    spare_poses = section.get("spare_poses", bool, False)
    for label in named:
        _check_limits(table, label, named[label], limits)
        if task.labels and label not in (*task.labels, section.values.get("safe")) and not spare_poses:
            table.refuse(label, f"the model has no such movement; it has {', '.join(task.labels)}")
    moving = [label for index, label in enumerate(task.labels) if index != task.rest]
    # Warn of missing poses where a misspelt one would go unnoticed, or where several servos would share one angle.
    unposed = [label for label in moving if label not in named]
    if unposed and (spare_poses if named else len(pins) > 1):
        result = "hold still" if named else "all turn to one test angle"
        log.warning(
            "%s: has no pose for %s, so the servos will %s; set poses with `emgbit poses`",
            section.path,
            ", ".join(unposed),
            result,
        )
    if not named:
        # Until poses are given, each movement gets its own angle, so that even one servo shows which is made.
        for place, label in enumerate(moving):
            width = high - (high - low) * (len(moving) - 1 - place) // max(1, len(moving) - 1)
            named[label] = [max(least, min(greatest, width)) for least, greatest in limits]
    settings = {
        "chip": section.hardware.chip_name,
        "pins": pins,
        "poses": [named.get(label) for label in task.labels],
        "rest": task.rest,
        "limits": limits,
        "safe": safe,
        "release": release,
        "step_us": -int(-section.number("speed", 0, 100_000, 0) // task.hops_a_second),
    }
    return OutputSetup(settings)


OUTPUTS: dict[str, Callable[[Section, Task], OutputSetup]] = {
    "usb": _usb,
    "uart": _uart,
    "ble": _ble,
    "servo": _servo,
    "led": _led,
    "hook": _hook,
}
