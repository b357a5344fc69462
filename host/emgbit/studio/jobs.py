"""What the station can do with the board. Each runs until it is done or stopped."""

import contextlib
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from emgbit.boards.files import Board
from emgbit.common.errors import EmgbitError
from emgbit.flashing.flash import flash_to
from emgbit.flashing.learning import blank_for
from emgbit.flashing.staging import stage, task_of
from emgbit.link.messages import Servo
from emgbit.live.checking import check_signals
from emgbit.live.connection import arm_for
from emgbit.live.lesson import prompt_lesson
from emgbit.live.motion_test import results_of, run_trials
from emgbit.live.placing import places, placing
from emgbit.live.recorder import Recorder
from emgbit.live.takes import Plan, Slot, Take, Takes
from emgbit.live.target_test import Cursor, ReachScore, run_reaches
from emgbit.model import Model
from emgbit.signals.everyday import EVERYDAY, is_everyday
from emgbit.studio.folder import Folder
from emgbit.studio.station import Station

_SLIDERS_SILENT_S = 1  # the page repeats them five times a second
_PLACES_EVERY_S = 0.5


@dataclass
class Sliders:
    page: object  # the only page that may move them
    servos: Sequence[Servo]
    widths: list[int]  # 0 for a slider that has not been moved
    heard_at: float = field(default_factory=time.monotonic)
    places: dict[int | str, int] = field(default_factory=dict)  # by pin, where the servos are while they are taken


def check(station: Station) -> None:
    station.state.set("check", None)
    station.state.set("check", check_signals(station.prompter()))


def record(station: Station, folder: Folder, plan: Plan, on_cue: Callable[[], None]) -> None:
    _recorder(station, folder, plan, plan.movements, on_cue).run(replace_plan=True)
    station.state.notify("done", "Every take is recorded. Next: everyday activity, or Train.")


def record_everyday(station: Station, folder: Folder, plan: Plan, slot: Slot, on_cue: Callable[[], None]) -> None:
    _recorder(station, folder, plan, [EVERYDAY], on_cue).add_everyday([slot])
    station.state.notify("done", f"Recorded: {slot.repetition}. Train, and the model learns to ignore it.")


def redo(station: Station, folder: Folder, plan: Plan, take: Take, on_cue: Callable[[], None]) -> None:
    label = take.slot.label
    _recorder(station, folder, plan, [EVERYDAY if is_everyday(label) else label], on_cue).redo(take)


def _recorder(
    station: Station, folder: Folder, plan: Plan, asked: Sequence[str], on_cue: Callable[[], None]
) -> Recorder:
    if station.source.simulate and station.arm and not {*plan.movements} <= {*station.arm.movements}:
        station.arm = arm_for(station.source, station.model, plan.movements)
        station.connect()
    if station.arm:
        station.arm.check_movements(asked)
    return Recorder(station.prompter(on_cue), Takes(folder.path, plan, station.connection.description))


def pose(station: Station, sliders: Sliders) -> None:
    connection, pins = station.connection, [servo.pin for servo in sliders.servos]
    due_at = 0.0
    try:
        with placing(connection) as place:
            while sliders.page in station.state.pages and time.monotonic() - sliders.heard_at < _SLIDERS_SILENT_S:
                station.check_wanted()
                place(sliders.servos, sliders.widths)
                if not all(sliders.widths) and connection.link.now() >= due_at:  # one may be on its way to a safe pose
                    due_at = connection.link.now() + _PLACES_EVERY_S
                    sliders.places = dict(zip(pins, places(sliders.servos, connection), strict=True))
                    station.state.set("places", list(sliders.places.items()))
                connection.receive()
    finally:
        sliders.places = {}
        station.state.set("places", [])


def flash(station: Station, folder: Folder, model: Model | None, movements: Sequence[str]) -> None:
    if not station.arm:
        board, blank = _board_and_blank(station, folder, model, movements)
        installation = replace(stage(board, model, blank), keep_in=folder.path)
        station.disconnect("Flashing.")
        flash_to(installation, station.source.port)
        station.model = None  # the board no longer has to hold that of --model
    elif model and not fits(model, station):
        raise EmgbitError(f"{model.name}: was not trained on this simulated board's signals; record and train again")
    else:
        install_simulated(station, folder, model, movements)
    station.connect()
    if error := station.connection.description.error:
        raise EmgbitError(f"installed, but the outputs stay safe until this is corrected: {error}")
    station.state.notify("done", f"The board now runs {'the model' if model else 'with no model yet'}.")


def install_simulated(station: Station, folder: Folder, model: Model | None, movements: Sequence[str]) -> None:
    """Give the simulated board this model and the folder's poses, from the next connection on."""
    station.model = model
    station.board, station.blank = _board_and_blank(station, folder, model, movements)


def _board_and_blank(
    station: Station, folder: Folder, model: Model | None, movements: Sequence[str]
) -> tuple[Board, Model | None]:
    """The board to flash. With no model, a board that can learn also gets a blank model of the movements."""
    poses = folder.poses()
    if not (model or poses.board.learning.obstacle):
        sampling = station.arm or poses.board
        with contextlib.suppress(EmgbitError):  # it can still record, and says why it cannot learn
            blank = blank_for(movements, sampling.rate, sampling.channels)
            return poses.board_for(task_of(blank)), blank
    return poses.board_for(task_of(model)), None


def learn(station: Station, action: str) -> None:
    if not station.arm:
        station.model = None  # the board no longer has to hold that of --model
    ending = prompt_lesson(station.prompter(), action)
    words = replace(station.connection.description, learning=ending).learning_words()
    station.state.notify("done" if ending.succeeded else "error", f"On the board: {words}.")


def fits(model: Model, station: Station) -> bool:
    arm = station.arm
    return bool(arm and (model.rate, model.channels) == (arm.rate, arm.channels))


def motion_test(station: Station, folder: Folder, repetitions: int) -> None:
    labels = station.connection.description.labels
    trials = run_trials(station.prompter(), None, repetitions)
    _keep_results(station, folder, "motion", trials, lambda done: results_of(done, labels))


def target_test(station: Station, folder: Folder, steering: Mapping[str, str], count: int) -> None:
    def show(cursor: Cursor) -> None:
        place, (centre, width) = cursor.place, cursor.target
        target = [centre.real, centre.imag, width]
        station.state.set("cursor", {"place": [place.real, place.imag], "target": target, "dwell": cursor.dwell})

    def summary(reaches: list[Any]) -> dict[str, Any]:
        return asdict(ReachScore.of(reaches)) | {"steering": steering, "log": [*map(asdict, reaches)]}

    station.state.set("steering", steering)
    prompter = station.prompter(lambda: station.state.set("cursor", None))
    _keep_results(station, folder, "targets", run_reaches(prompter, steering, count, show), summary)


def _keep_results(
    station: Station, folder: Folder, test: str, trials: Iterable[Any], summary: Callable[[list[Any]], dict[str, Any]]
) -> None:
    """Show the results after each trial, and add them to the folder however the test ends."""
    connection, done = station.connection, []
    about = {"test": test, "synthetic": connection.synthetic, "model": connection.description.model}
    try:
        for trial in trials:
            done.append(trial)
            station.state.set(test, about | summary(done))
    finally:
        if done:
            folder.add_result(about | summary(done))
