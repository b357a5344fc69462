import shlex
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from emgbit.cli import live_options as live
from emgbit.cli.console import err, say
from emgbit.common.errors import EmgbitError

if TYPE_CHECKING:
    from emgbit.live.connection import Connection
    from emgbit.live.recorder import Recorder
    from emgbit.live.takes import Takes


@live.chooses_source
def command(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new folder, or one to go on with.")],
    movements: live.Movements = None,
    replace_plan: Annotated[
        bool, Option("--replace-plan", help="Have the folder remember these movements alone. Its takes stay.")
    ] = False,
    repetitions: Annotated[int | None, Option(metavar="N", help="Of each movement.  [default: 4]")] = None,
    hold: Annotated[float | None, Option(metavar="SECONDS", help="The length of a take.  [default: 3]")] = None,
    rest: Annotated[float | None, Option(metavar="SECONDS", help="The time between takes.  [default: 3]")] = None,
    everyday: Annotated[
        bool, Option("--everyday", help="In place of the plan: add 30 s each of typing, writing and using a phone.")
    ] = False,
    activity: Annotated[
        list[str] | None, Option(metavar="WORDS", help="Add 30 s of this everyday activity instead. Repeatable.")
    ] = None,
    *,
    source: "live.Source",
) -> None:
    """Record movements to train on, with prompts.

    By default they are rest, flexion, extension, pronation, supination, grip and open. Press r to redo a take, space
    to pause and q to stop. The same folder again resumes the session, with the same plan.

    Everyday activity teaches a model when the hand must keep still. While it is recorded, only Ctrl-C stops.
    """
    from emgbit.live.connection import open_connection
    from emgbit.live.takes import ACTIVITIES, Plan, Takes, everyday_takes
    from emgbit.signals.synthetic import DEFAULT_MOVEMENTS, MOVEMENTS

    if everyday or activity:
        if replace_plan or any(each is not None for each in (movements, repetitions, hold, rest)):
            raise EmgbitError("everyday takes are no part of the plan; record the movements first, and then add them")
        _add_everyday(folder, activity or list(ACTIVITIES), source)
        return
    labels = live.parse_movements(movements)
    plan = Plan.for_folder(folder, movements=labels, repetitions=repetitions, hold=hold, rest=rest)
    if source.replay and plan.movements == DEFAULT_MOVEMENTS and not labels:
        plan = replace(plan, movements=MOVEMENTS)  # the demo's recordings have no open hand
    with open_connection(source, plan.movements) as connection:
        takes = Takes(folder, plan, connection.description)
        try:
            _record(connection, takes, lambda recorder: recorder.run(replace_plan))
        finally:
            missing, total = len(takes.missing()), len(plan.slots())
            following = "Run this again for the others." if missing else "Train on them with `emgbit train`."
            say(f"{folder} holds {total - missing} of {total} {'synthetic ' * connection.synthetic}takes. {following}")
    if not everyday_takes(folder):
        say(f"To keep the hand still while you type, add `emgbit record {shlex.quote(str(folder))} --everyday`.")


def _add_everyday(folder: Path, activities: list[str], source: "live.Source") -> None:
    from emgbit.live.connection import open_connection
    from emgbit.live.takes import Plan, Takes, everyday_slots, everyday_takes
    from emgbit.signals.everyday import EVERYDAY

    plan, slots = Plan.for_folder(folder), everyday_slots(folder, activities)
    # The synthetic arm's patterns depend on its movements, and it must be the arm that made the plan's takes.
    with open_connection(source, plan.movements if source.simulate else ()) as connection:
        if connection.arm:
            connection.arm.check_movements([EVERYDAY])
        takes = Takes(folder, plan, connection.description)
        try:
            _record(connection, takes, lambda recorder: recorder.add_everyday(slots))
        finally:
            count = len(everyday_takes(folder))
            kind = f"{'synthetic ' * connection.synthetic}take{'s' * (count != 1)}"
            say(f"{folder} holds {count} {kind} of everyday activity." + " Teach it with `emgbit train`." * bool(count))


def _record(connection: "Connection", takes: "Takes", work: "Callable[[Recorder], object]") -> None:
    from emgbit.live.recorder import Recorder
    from emgbit.live.terminal import prompting

    try:
        with prompting(connection, err) as prompter:
            work(Recorder(prompter, takes))
    except KeyboardInterrupt:
        raise Exit(live.STOPPED) from None
