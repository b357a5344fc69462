from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from emgbit.cli import live_options as live
from emgbit.cli import options as shared
from emgbit.cli.console import note, say


@shared.reads_tables
def command(
    folder: Annotated[Path | None, Argument(metavar="[DIR]", help="Recordings. Without them, a board learns.")] = None,
    output: Annotated[Path | None, Option("--output", "-o", metavar="MODEL", help="The model file to write.")] = None,
    pattern: shared.Pattern = None,
    rate: shared.Rate = None,
    mains: Annotated[int | None, Option(metavar="50|60", help="The mains frequency.  [default: both]")] = None,
    channels: shared.Channels = None,
    envelope: shared.Envelope = None,
    rest: shared.Rest = None,
    movements: Annotated[list[str] | None, Option(metavar="A,B,C", help="These movements, in this order.")] = None,
    unlock: shared.Unlock = None,
    everyday: Annotated[bool, Option("--everyday", help="End a board's lesson with 30 s of such activity.")] = False,
    port: live.Port = None,
    simulate: live.Simulate = False,
    speed: live.Speed = 1.0,
    *,
    table: shared.Table,
) -> None:
    """Learn as a board does by itself, from one contraction of each movement.

    With no DIR, the attached board does it, as if its button were held, and its cues are printed. Ctrl-C cancels.
    Exits with 1 if the contractions fail the board's checks. With several repetitions, `train` does better.
    """
    from emgbit.common.arguments import parse_channels
    from emgbit.common.errors import EmgbitError
    from emgbit.live.connection import Source
    from emgbit.recordings import TableOptions
    from emgbit.signals.everyday import check_folder
    from emgbit.signals.sources import labelled_recordings
    from emgbit.training.learning import NotLearntError, learn
    from emgbit.training.presets import recipe_for

    picks, order = parse_channels(channels), shared.parse_labels(movements or [])
    if folder is None:
        if any((output, pattern, rate, picks, rest, unlock)) or (not simulate and (mains or order)):
            raise EmgbitError(
                "a board learns what it was flashed for, and `emgbit pull` fetches that; give only --port"
            )
        _on_a_board(Source(port, simulate, speed=speed), order, mains, "everyday" if everyday else "start")
        return
    if output is None or port or simulate:
        raise EmgbitError("give either DIR and -o MODEL, or a board with --port or --simulate")
    if everyday:
        raise EmgbitError("--everyday is for a board's lesson; put such recordings in DIR/everyday")
    shared.check_model_output(output)
    recordings = labelled_recordings(folder, pattern, rate, TableOptions(**table))
    check_folder(folder, recordings)
    lock = recipe_for(None, {"unlock": unlock})
    try:
        model = learn(recordings, mains=mains, channels=picks, envelope=envelope, rest=rest, movements=order, lock=lock)
    except NotLearntError as error:
        note(f"emgbit: {error}")
        raise Exit(1) from None
    model.save(output)
    say(f"Learnt {', '.join(model.labels)}. Try {output} on other recordings with `emgbit evaluate`.")


def _on_a_board(source: "live.Source", movements: list[str], mains: int | None, action: str) -> None:
    from emgbit.flashing.learning import blank_for
    from emgbit.live.connection import arm_for, connect
    from emgbit.live.lesson import follow_lesson

    arm = arm_for(source, None, movements)
    blank = blank_for(movements or arm.movements, arm.rate, arm.channels, mains) if arm else None
    with connect(source, arm, None, blank=blank) as connection, closing(follow_lesson(connection, action)) as states:
        for state in states:
            if state.outcome is None:
                note(state.words(connection.description.labels))
        say(connection.description.learning_words())
    if not state.succeeded:
        raise Exit(1)
