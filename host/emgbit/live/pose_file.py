"""Editing the servos in a user's board file. Changes keep its comments, and are checked before they are written."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit

from emgbit.boards.files import FORMAT, Board, check_board, read_board
from emgbit.boards.outputs import WIDEST_LIMITS, Task
from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.common.files import write_atomically
from emgbit.link.messages import Servo
from emgbit.live.placing import within

MIDDLE_US = 1500
_PER_SERVO = {"limits": WIDEST_LIMITS, "safe": 0}  # what a new servo starts with


class PoseFile:
    """A pose has a width for each of `servos`, whichever output of the board drives it."""

    def __init__(self, path: Path, base: str | None = None) -> None:
        """With `base`, a file that does not exist yet is taken to extend that board. Its first change writes it."""
        if path.suffix.lower() != ".toml":
            raise EmgbitError(f"{path}: a board file's name ends in .toml; give one such as hand.toml")
        self.path = path
        if base is None or os.path.lexists(path):
            check_board(*read_board(path))
            self._document = tomlkit.parse(path.read_text(encoding="utf-8-sig"))
        else:
            self._document = tomlkit.parse(tomlkit.dumps({"format": FORMAT, "extends": base}))
        self._changes = 0  # how deeply `changing` is nested
        self._read()

    def _read(self) -> None:
        self._values = values = read_board(self.path, tomlkit.dumps(self._document))[1]
        self.board = self.board_for(Task())
        self.base: str | None = self._document.unwrap().get("extends")
        outputs = {name: each for name, each in self.board.outputs.items() if each.settings["driver"] == "servo"}
        self._tables = {name: values["outputs"][name] for name in outputs}  # with what they inherit
        self.servos = [
            Servo(pin, *limits)
            for output in outputs.values()
            for pin, limits in zip(output.settings["pins"], output.settings["limits"], strict=True)
        ]

    @property
    def free_pins(self) -> list[int | str]:
        """The pins that could take another servo."""
        pins = self._values.get("pins", [])
        return [pin for pin in pins if pin in self.board.chip.servo and pin not in self.board.jobs]

    @property
    def poses(self) -> dict[str, list[int]]:
        """A width is 0 where that servo's output has no such pose."""
        labels = [label for table in self._tables.values() for label in table.get("poses", {})]
        return {
            label: [
                width
                for table in self._tables.values()
                for width in table.get("poses", {}).get(label, [0] * len(table["pins"]))
            ]
            for label in labels
        }

    @property
    def allows_spare_poses(self) -> bool:
        """Whether poses for movements that the model lacks are simply left unused."""
        return all(table.get("spare_poses") for table in self._tables.values())

    @property
    def safe_poses(self) -> list[str]:
        """The poses that the hand takes in the safe state. They need not be movements."""
        return [table["safe"] for table in self._tables.values() if isinstance(table.get("safe"), str)]

    def board_for(self, task: Task) -> Board:
        return check_board(self.path, self._values, task)

    def set_base(self, board: str) -> None:
        with self.changing():
            self._document["extends"] = board
            self._read()

    def set_pose(self, label: str, widths: Sequence[int]) -> None:
        with self.changing():
            for name, part in self._by_output(widths):
                self._table("outputs", name, "poses")[label] = part

    def amend_pose(self, label: str, moved: Sequence[int], places: Sequence[int]) -> None:
        """A servo whose width in `moved` is 0 keeps what the pose has for it, or in a new pose stays at its place."""
        is_new = label not in self.poses
        if not (is_new or any(moved)):
            raise EmgbitError(f"no servo has been moved, so the pose for {label!r} stays as it is; move one first")
        with self.changing():
            for (name, part), (_, at) in zip(self._by_output(moved), self._by_output(places), strict=True):
                if is_new or any(part):
                    kept = self._tables[name].get("poses", {}).get(label, at)
                    widths = [width or old for width, old in zip(part, kept, strict=True)]
                    if not all(widths):
                        raise EmgbitError("a servo has not been moved yet, so its place is not known; move it first")
                    self._table("outputs", name, "poses")[label] = widths

    def forget_pose(self, label: str) -> None:
        if label not in self.poses:
            raise EmgbitError(f"{self.path}: has no pose for {label!r}; it has {', '.join(self.poses) or 'none'}")
        with self.changing():
            for name in self._tables:
                self._table("outputs", name, "poses").pop(label, None)
            self._read()
            if label in self.poses:
                raise EmgbitError(f"{self.path}: takes the pose {label!r} from {self.base}; remove it there")

    def set_limits(self, limits: Sequence[Sequence[int]]) -> None:
        """Limits that would cut into a pose of the user's own are refused. Inherited poses are fitted to them."""
        with self.changing():
            if any(len(pair) != 2 for pair in limits):
                raise EmgbitError(f"{self.path}: limits: must list a [least, greatest] pair for each servo")
            for name, part in self._by_output([list(pair) for pair in limits]):
                self._table("outputs", name)["limits"] = part
                self._fit_inherited_poses(name, part)

    def _fit_inherited_poses(self, name: str, limits: list[list[int]]) -> None:
        if self.base is None:
            return
        inherited = read_board(self.path, tomlkit.dumps({"format": FORMAT, "extends": self.base}))[1]
        base = inherited.get("outputs", {}).get(name) or {}
        base_pins, fitted = [*map(self.board.pin_names.resolve, base.get("pins", []))], []
        servos = dict(self._by_output(self.servos))[name]  # with their old limits
        # Include the poses that were set earlier in the change that is under way.
        poses = self._tables[name].get("poses", {}) | self._table("outputs", name).unwrap().get("poses", {})
        for label, widths in poses.items():
            guesses = dict(zip(base_pins, base.get("poses", {}).get(label, []), strict=False))
            new = list(widths)
            for at, servo in enumerate(servos):
                if servo.pin in guesses and widths[at] == within(servo, guesses[servo.pin]):  # the user left it so
                    new[at] = within(Servo(servo.pin, *limits[at]), guesses[servo.pin])
            if new != widths:
                self._table("outputs", name, "poses")[label] = new
                fitted.append(label)
        if fitted:
            log.info("%s: fitted the poses for %s to the limits", self.path, ", ".join(fitted))

    def set_pins(self, pins: Sequence[int | str]) -> None:
        """A servo that stays keeps its settings. A new one is in the middle in every pose."""
        if len(self._tables) > 1:
            raise EmgbitError(f"{self.path}: has several servo outputs; change their pins in the file")
        name = next(iter(self._tables), "servo")
        old = self._tables.get(name, {"pins": []})
        resolve = self.board.pin_names.resolve

        def carried(values: list[Any], new: Any) -> list[Any]:
            by_pin = dict(zip(map(resolve, old["pins"]), values, strict=True))
            return [by_pin.get(resolve(pin), new) for pin in pins]

        with self.changing():
            table = self._table("outputs", name)
            table["pins"] = list(pins)
            for key in _PER_SERVO.keys() & old.keys():
                if isinstance(old[key], list):  # `safe` may name a pose instead
                    table[key] = carried(old[key], _PER_SERVO[key])
            for label, widths in old.get("poses", {}).items():
                self._table("outputs", name, "poses")[label] = carried(widths, MIDDLE_US)
            self._read()

    def _by_output(self, values: Sequence[Any]) -> Iterator[tuple[str, list[Any]]]:
        if len(values) != len(self.servos) or not values:
            raise EmgbitError(f"{self.path}: has {len(self.servos)} servo(s), not {len(values)}; give a value for each")
        left = iter(values)
        for name, table in self._tables.items():
            yield name, [next(left) for _ in table["pins"]]

    def _table(self, *keys: str) -> Any:
        table: Any = self._document
        for key in keys:
            if not isinstance(table.get(key), dict):
                table[key] = {}
            table = table[key]
        return table

    @contextmanager
    def changing(self) -> Iterator[None]:
        """The changes made within this are written together, or not at all."""
        before = tomlkit.dumps(self._document)
        self._changes += 1
        try:
            yield
            if self._changes == 1:
                self._read()
                write_atomically(self.path, tomlkit.dumps(self._document).encode())
        except EmgbitError:
            self._document = tomlkit.parse(before)
            self._read()
            raise
        finally:
            self._changes -= 1
