"""`poses --adjust`: moving servos with keys, and saving their end stops and poses."""

import math
from collections.abc import Sequence

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.live.placing import places, placing, reachable, within
from emgbit.live.pose_file import MIDDLE_US, PoseFile
from emgbit.live.prompts import Cue, KeyPressed, Prompter
from emgbit.signals.synthetic import DEFAULT_MOVEMENTS

_STEPS_US = {"h": -100, "j": -10, "k": 10, "l": 100}
_KEYS = (
    *((key, f"{step:+d}") for key, step in _STEPS_US.items()),
    ("n", "next servo"),
    ("[", "least"),
    ("]", "greatest"),
    ("m", "next movement"),
    ("s", "save its pose"),
)


class Adjuster:
    def __init__(self, prompter: Prompter, file: PoseFile, movements: Sequence[str] | None) -> None:
        self._prompter, self._file = prompter, file
        self._labels = movements or prompter.connection.description.labels or DEFAULT_MOVEMENTS
        self._widths = [0] * len(file.servos)  # 0 until a servo is moved
        self._servo = self._label = 0

    def run(self) -> None:
        """Run until q or Ctrl-C, which raise KeyboardInterrupt."""
        reachable(self._file.servos, self._prompter.connection, self._file.board.pin_names)
        with placing(self._prompter.connection) as place:
            while True:
                try:
                    for _ in self._prompter.show(self._cue(), math.inf):
                        place(self._file.servos, self._widths)
                except KeyPressed as pressed:
                    try:
                        self._obey(pressed.key)
                    except EmgbitError as error:
                        log.warning("%s", error)

    def _cue(self) -> Cue:
        servo, width = self._file.servos[self._servo], self._widths[self._servo]
        place = f"{width} us" if width else "not moved yet"
        detail = f"Limits {servo.low}-{servo.high}. Movement: {self._labels[self._label]}"
        pin = self._file.board.pin_names.title(servo.pin)
        return Cue(f"Pin {pin}: {place}", True, detail, f"servo {self._servo + 1} of {len(self._widths)}", _KEYS)

    def _obey(self, key: str) -> None:
        file, at, label = self._file, self._servo, self._labels[self._label]
        connection = self._prompter.connection
        if key in _STEPS_US:
            servo = reachable(file.servos, connection)[at]
            start = self._widths[at] or places([servo], connection)[0]
            self._widths[at] = within(servo, start + _STEPS_US[key] if start else MIDDLE_US)
        elif key == "n":
            self._servo = (at + 1) % len(self._widths)
        elif key == "m":
            self._label = (self._label + 1) % len(self._labels)
        elif key == "s":
            file.amend_pose(label, self._widths, places(file.servos, connection))
            log.info("saved the pose for %s", label)
        elif not self._widths[at]:
            raise EmgbitError("this servo has not been moved yet; move it to the end stop first")
        else:
            limits = [[servo.low, servo.high] for servo in file.servos]
            limits[at][key == "]"] = self._widths[at]
            file.set_limits(limits)
