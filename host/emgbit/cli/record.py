from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from emgbit.cli import live_options as live
from emgbit.cli.console import err, say

if TYPE_CHECKING:
    from emgbit.live.connection import Source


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
    *,
    source: "Source",
) -> None:
    """Record movements to train on, with prompts.

    By default they are rest, flexion, extension, pronation, supination, grip and open. Press r to redo a take, space
    to pause and q to stop. The same folder again resumes the session, with the same plan.
    """
    from emgbit.live.connection import open_connection
    from emgbit.live.recorder import Recorder
    from emgbit.live.takes import Plan, Takes
    from emgbit.live.terminal import prompting
    from emgbit.signals.synthetic import DEFAULT_MOVEMENTS, MOVEMENTS

    labels = live.parse_movements(movements)
    plan = Plan.for_folder(folder, movements=labels, repetitions=repetitions, hold=hold, rest=rest)
    if source.replay and plan.movements == DEFAULT_MOVEMENTS and not labels:
        plan = replace(plan, movements=MOVEMENTS)  # the demo's recordings have no open hand
    with open_connection(source, plan.movements) as connection:
        takes = Takes(folder, plan, connection.description, replace_plan)
        try:
            with prompting(connection, err) as prompter:
                Recorder(prompter, takes).run()
        except KeyboardInterrupt:
            raise Exit(live.STOPPED) from None
        finally:
            missing, total = len(takes.missing()), len(plan.slots())
            following = "Run this again for the others." if missing else "Train on them with `emgbit train`."
            say(f"{folder} holds {total - missing} of {total} {'synthetic ' * connection.synthetic}takes. {following}")
