"""What a page may ask for: the methods of `Studio` that are marked as commands."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from emgbit.boards.files import board_names
from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.live.connection import Source
from emgbit.live.placing import reachable
from emgbit.live.takes import ACTIVITIES, Plan, Slot, everyday_slots, good_takes
from emgbit.signals.everyday import TAKE_S, is_everyday
from emgbit.signals.rest import is_named_rest
from emgbit.studio import jobs
from emgbit.studio.arguments import check_arguments
from emgbit.studio.folder import Folder
from emgbit.studio.server import serving
from emgbit.studio.state import State
from emgbit.studio.station import Station
from emgbit.studio.trainer import Trainer
from emgbit.training.recipe import Recipe

_Method = TypeVar("_Method", bound=Callable[..., Any])
_COMMANDS: set[str] = set()
_MOST_TRIALS = 1000


def _command(method: _Method) -> _Method:
    _COMMANDS.add(method.__name__)
    return method


class Studio:
    def __init__(self, path: Path, source: Source) -> None:
        self.state, self.folder = State(), Folder(path)
        self.station = Station(source, self.state, Plan.for_folder(path).movements)
        self.station.on_change = self._show_files
        self.trainer = Trainer(self.folder, self.state, self._show_files)
        self._lock = threading.RLock()  # commands come from several threads
        self._page: object = None  # whose command is being run
        self._accepted = False
        self._sliders = jobs.Sliders(None, [], [])
        self._show_studio()
        self._show_files()
        with self._noticing_errors():
            self.trainer.show_stored()
            self._set_up_simulation()

    @contextlib.contextmanager
    def serving(self) -> Iterator[str]:
        """Gives the page's address. Within it, the caller calls `station.step` over and over."""
        handler = _ToPage(self)
        log.addHandler(handler)
        try:
            with serving(self.state, self.handle, self.trainer.report) as address:
                yield address
        finally:
            log.removeHandler(handler)
            self.station.disconnect("The studio has stopped.")

    def handle(self, page: object, name: str, arguments: dict[str, Any]) -> Any:
        if name not in _COMMANDS:
            raise EmgbitError(f"there is no command {name!r:.40}; reload the page")
        if not self._accepted and name != "connect":
            raise EmgbitError("the safety warning comes first; read it, and connect")
        command = getattr(self, name)
        check_arguments(command, arguments)
        with self._lock:
            self._page = page
            return command(**arguments)

    @_command
    def connect(self) -> None:
        """The page sends this only from the safety warning, or after it."""
        self._accepted = self.station.wanted = True
        self._show_studio()

    @_command
    def stop(self) -> None:
        self.station.stop()

    @_command
    def press(self, key: str) -> None:
        if key in ("r", " "):
            self.station.keys.append(key)

    @_command
    def dismiss(self) -> None:
        self.state.clear_notices()

    @_command
    def check(self) -> None:
        self.station.begin("checking", lambda: jobs.check(self.station))

    @_command
    def record(self, movements: list[str], repetitions: int, hold: float, rest: float) -> None:
        """This plan replaces the folder's, which the user has seen on the page."""
        if not movements:
            raise EmgbitError("there are no movements to record; list them one to a line, such as rest, open and grip")
        self._record(jobs.record, Plan(tuple(movements), repetitions, hold, rest))

    @_command
    def record_everyday(self, activity: str) -> None:
        self._record(jobs.record_everyday, self._plan(), *everyday_slots(self.folder.path, [activity]))

    @_command
    def redo(self, label: str, repetition: str) -> None:
        self._record(jobs.redo, self._plan(), self.folder.take(Slot(label, repetition)))

    def _record(self, job: Callable[..., None], *what: object) -> None:
        if self.trainer.busy:
            raise EmgbitError("the takes are being trained on; wait for that")
        self.station.begin("recording", lambda: job(self.station, self.folder, *what, self._show_takes))

    @_command
    def picture(self, label: str, repetition: str) -> dict[str, Any]:
        return self.folder.picture(Slot(label, repetition))

    @_command
    def train(
        self,
        drop: list[str],
        merge: dict[str, list[str]],
        unlock: list[str] | None = None,
        lock_after: float = Recipe.lock_after,
        lock_hold: float = Recipe.lock_hold,
    ) -> None:
        if self.station.job and self.station.job.name == "recording":
            raise EmgbitError("takes are being recorded; stop that first")
        self.state.clear_notices()
        self.trainer.start(drop=drop, merge=merge, unlock=unlock, lock_after=lock_after, lock_hold=lock_hold)

    @_command
    def choose_board(self, name: str) -> None:
        if name not in board_names():
            raise EmgbitError(f"no board is named {name!r:.40}; choose from {', '.join(board_names())}")
        self._check_not_posing()
        self.folder.poses().set_base(name)
        self._show_poses()

    @_command
    def set_pins(self, pins: list[int | str]) -> None:
        self._check_not_posing()
        self.folder.poses().set_pins(pins)
        self._show_poses()

    def _check_not_posing(self) -> None:
        if self.station.job and self.station.job.name == "posing":
            raise EmgbitError("the servos are being moved; release them first")

    @_command
    def set_limits(self, limits: list[list[int]]) -> None:
        file = self.folder.poses()
        file.set_limits(limits)
        if [servo.pin for servo in file.servos] == [servo.pin for servo in self._sliders.servos]:
            self._sliders.servos = file.servos
        self._show_poses()

    @_command
    def save_pose(self, label: str, widths: list[int]) -> None:
        """A width of 0 is a slider that has not been moved."""
        file, places = self.folder.poses(), self._sliders.places
        file.amend_pose(label, widths, [places.get(servo.pin, 0) for servo in file.servos])
        self._show_poses()

    @_command
    def forget_pose(self, label: str) -> None:
        self.folder.poses().forget_pose(label)
        self._show_poses()

    @_command
    def take_servos(self) -> None:
        """Give this page control of the servos. Each stays where it is until its slider is moved."""
        servos = reachable(self.folder.poses().servos, self.station.connection)
        sliders = jobs.Sliders(self._page, servos, [0] * len(servos))
        self.station.begin("posing", lambda: jobs.pose(self.station, sliders))
        self._sliders = sliders

    @_command
    def place(self, widths: list[int]) -> None:
        sliders = self._sliders
        if sliders.page is not self._page or len(widths) != len(sliders.widths):
            raise EmgbitError("this page is not moving the servos; take them first")
        sliders.widths, sliders.heard_at = widths, time.monotonic()

    @_command
    def flash(self) -> None:
        model, movements = self.folder.model(), self._plan().movements
        self.station.begin("flashing", lambda: jobs.flash(self.station, self.folder, model, movements))

    @_command
    def learn(self, action: str) -> None:
        self.station.begin("learning", lambda: jobs.learn(self.station, action))

    @_command
    def motion_test(self, repetitions: int) -> None:
        _check_count(repetitions)
        self.station.begin("the motion test", lambda: jobs.motion_test(self.station, self.folder, repetitions))

    @_command
    def target_test(self, steering: dict[str, str], count: int) -> None:
        _check_count(count)
        self.station.begin("the target test", lambda: jobs.target_test(self.station, self.folder, steering, count))

    def _set_up_simulation(self) -> None:
        """Start a simulated board as if it had been flashed from this folder."""
        station = self.station
        if station.arm:
            if not station.model and (model := self.folder.model()) and jobs.fits(model, station):
                station.model = model
            jobs.install_simulated(station, self.folder, station.model, self._plan().movements)

    def _plan(self) -> Plan:
        plan, arm = Plan.for_folder(self.folder.path), self.station.arm
        if arm and arm.movements and self.station.source.replay and not {*plan.movements} <= {*arm.movements}:
            return replace(plan, movements=arm.movements)
        return plan

    @contextlib.contextmanager
    def _noticing_errors(self) -> Iterator[None]:
        """Show an error on the page and go on: the user may have edited the folder's files, and can mend them."""
        try:
            yield
        except (EmgbitError, OSError) as error:
            self.state.notify("error", str(error))

    def _show_studio(self) -> None:
        about = {"folder": str(self.folder.path), "boards": board_names(), "simulated": bool(self.station.arm)}
        self.state.set("studio", about | {"accepted": self._accepted})

    def _show_files(self) -> None:
        for show in (self._show_takes, self._show_poses):
            with self._noticing_errors():
                show()

    def _show_takes(self) -> None:
        plan = self._plan()
        self.state.set("plan", plan)
        slots = [take.slot for take in good_takes(self.folder.path)]
        everyday = [slot for slot in slots if is_everyday(slot.label)]
        self.state.set("takes", {"planned": plan.slots(), "made": [slot for slot in slots if slot not in everyday]})
        self.state.set("everyday", {"offered": ACTIVITIES, "seconds": TAKE_S, "made": everyday})
        movements = self.folder.movements() if self.folder.path.is_dir() else []
        self.state.set("resting", [*filter(is_named_rest, movements)])
        self.state.set("movements", movements)

    def _show_poses(self) -> None:
        file, obstacle = self.folder.poses(), ""
        names = file.board.pin_names
        try:
            reach = reachable(file.servos, self.station.connection, names)
        except EmgbitError as error:
            reach, obstacle = file.servos, str(error)
        shown = {"base": file.base, "servos": file.servos, "reach": reach, "obstacle": obstacle}
        pins = {"free_pins": file.free_pins, "pin_titles": {pin: names.title(pin) for pin in names.printed.values()}}
        poses = {"poses": list(file.poses.items()), "spare_poses": file.allows_spare_poses, "safe": file.safe_poses}
        self.state.set("servos", shown | pins | poses)


def _check_count(count: int) -> None:
    if not 1 <= count <= _MOST_TRIALS:
        raise EmgbitError(f"a test cannot have {count} trials; give 1 to {_MOST_TRIALS}")


class _ToPage(logging.Handler):
    """Training's progress goes to its own step, and other warnings to the top of the page."""

    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._studio = studio

    def emit(self, record: logging.LogRecord) -> None:
        if threading.current_thread() is self._studio.trainer.thread:
            self._studio.trainer.add_line(record)
        elif record.levelno >= logging.WARNING:
            self._studio.state.notify("warning", record.getMessage())
