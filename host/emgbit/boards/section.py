"""Reading one table of a board file: types, ranges, spelling, and which job each pin has."""

import difflib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

from emgbit.boards.chips import Bus, Chip, Pin
from emgbit.boards.pins import PinNames
from emgbit.common.errors import EmgbitError

_KINDS = {int: "a whole number", str: "text in quotes", bool: "true or false", list: "a list", dict: "a table"}


@dataclass
class Hardware:
    """What a board offers, and what its sections have taken so far."""

    chip_name: str
    chip: Chip
    pins: list[Pin]
    radio: bool
    names: PinNames = field(default_factory=PinNames)
    jobs: dict[Pin, str] = field(default_factory=dict)


class Section:
    hardware: Hardware  # known once the top of the file has been read

    def __init__(self, path: Path, name: str, values: Mapping[str, Any]) -> None:
        self.path = path
        self.name = name
        self.values = values
        self._known: set[str] = set()

    def refuse(self, key: str, reason: str) -> NoReturn:
        raise EmgbitError(f"{self.path}: {self._place(key)}: {reason}")

    def _place(self, key: str) -> str:
        return f"{self.name}.{key}" if self.name else key

    def get(self, key: str, kind: type, default: Any = None) -> Any:
        """The value, which is required unless it has a default."""
        self._known.add(key)
        value = self.values.get(key, default)
        if value is None:
            self.refuse(key, f"is missing; add it, as {_KINDS[kind]}")
        if type(value) is not kind:
            self.refuse(key, f"must be {_KINDS[kind]}, not {value!r}")
        return value

    def number(self, key: str, low: int, high: int, default: int | None = None) -> int:
        value: int = self.get(key, int, default)
        if not low <= value <= high:
            self.refuse(key, f"must be from {low} to {high}, not {value}")
        return value

    def choice(self, key: str, choices: Collection[Any], default: Any = None) -> Any:
        if not choices:
            self.refuse(key, "this chip has none; remove the section")
        value = self.get(key, type(next(iter(choices))), default)
        if value not in choices:
            self.refuse(key, f"must be one of {', '.join(map(str, choices))}, not {value!r}")
        return value

    def child(self, key: str) -> "Section":
        section = Section(self.path, self._place(key), self.get(key, dict, {}))
        section.hardware = self.hardware
        return section

    def pin(self, key: str, able: Collection[Pin] | None = None, hint: str = "") -> Pin:
        self._known.add(key)
        if key not in self.values:
            self.refuse(key, "is missing; name a pin")
        return self._claim(key, self.values[key], able, hint)

    def pins(self, key: str, able: Collection[Pin], hint: str) -> list[Pin]:
        pins = self.get(key, list)
        if not pins:
            self.refuse(key, "is empty; name a pin")
        return [self._claim(key, pin, able, hint) for pin in pins]

    def bus(self, key: str, buses: Mapping[int, Bus], kind: str) -> dict[str, Pin]:
        """The number of a UART or SPI under `key`, and the pins of its signals."""
        unit = self.choice(key, buses)
        settings: dict[str, Pin] = {key: unit}
        for pin in buses[unit].fixed:
            self._claim(key, pin, None, "")
        for signal, able in buses[unit].choices.items():
            free = self.hardware.names.listed(pin for pin in able if pin in self.hardware.pins)
            settings[signal] = self.pin(signal, able, f"{signal} of {kind} {unit} can be on {free or 'no free pin'}")
        return settings

    def existing_pin(self, key: str, pin: Any) -> Pin:
        names, pins = self.hardware.names, self.hardware.pins
        if type(pin) not in (int, str) or names.resolve(pin) not in pins:
            self.refuse(key, f"this board does not bring out pin {pin!r}; it has {names.listed(pins)}")
        return names.resolve(pin)

    def _claim(self, key: str, pin: Any, able: Collection[Pin] | None, hint: str) -> Pin:
        hardware = self.hardware
        found = self.existing_pin(key, pin)
        title = hardware.names.title(found)
        if able is not None and found not in able:
            self.refuse(key, f"pin {title} cannot do this job: {hint}")
        if found in hardware.jobs:
            self.refuse(key, f"pin {title} is already taken by {hardware.jobs[found]}; choose another")
        hardware.jobs[found] = self._place(key)
        return found

    def finish(self) -> None:
        """Refuse a key that nothing has asked for."""
        for key in sorted(self.values.keys() - self._known):
            near = difflib.get_close_matches(key, self._known, n=1)
            hint = f"did you mean {near[0]}?" if near else f"the settings are {', '.join(sorted(self._known))}"
            self.refuse(key, f"is not a setting; {hint}")
