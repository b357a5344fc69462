from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import emgbit
from emgbit.cli import options as shared
from emgbit.cli.console import note, say
from emgbit.cli.live_options import parse_movements
from emgbit.cli.summaries import print_lock


def command(
    board: Annotated[str, Option(metavar="NAME|FILE.toml", help="See `emgbit boards`.")],
    model_file: Annotated[
        Path | None, Argument(metavar="[MODEL]", help="Without this or --movements, the board only samples.")
    ] = None,
    movements: Annotated[
        str | None, Option(metavar="rest,A,B", help="In place of a model: learn these when the button is held.")
    ] = None,
    mains: Annotated[int | None, Option(metavar="50|60", help="For --movements.  [default: both]")] = None,
    envelope: Annotated[bool, Option("--envelope", help="For --movements: the sensors rectify and smooth.")] = False,
    unlock: shared.Unlock = None,
    lock_after: shared.LockAfter = None,
    lock_hold: shared.LockHold = None,
    port: Annotated[
        str | None, Option(help="A serial port or URL, a CIRCUITPY drive, or emulator.  [default: the attached board]")
    ] = None,
    image: shared.Image = None,
    timeout: Annotated[float, Option(min=1, metavar="SECONDS", help="How long to wait for each answer.")] = 30,
    discard_damaged: Annotated[
        bool, Option("--discard-damaged", help="Go on even if a model that the board learnt cannot be copied.")
    ] = False,
) -> None:
    """Install the firmware and a model on a board, test them there, and start them."""
    from emgbit.boards.files import load_board
    from emgbit.boards.runtimes import RUNTIMES
    from emgbit.common.errors import EmgbitError
    from emgbit.flashing.clock import clock_advice
    from emgbit.flashing.flash import SelfTestError, flash_to
    from emgbit.flashing.learning import blank_for
    from emgbit.flashing.staging import stage
    from emgbit.targets.running import EMULATOR, flash_emulator

    names, blank = parse_movements(movements), None
    lock = {"unlock": unlock, "lock_after": lock_after, "lock_hold": lock_hold}
    has_options = envelope or any(each is not None for each in (mains, *lock.values()))
    if (names is not None and model_file) or (has_options and names is None):
        raise EmgbitError(
            "a model has its own movements, mains and lock; give either MODEL, or --movements and its options"
        )
    if names is not None:
        hardware = load_board(board)
        blank = blank_for(names, hardware.rate, hardware.channels, mains, envelope, **lock)
    installation = stage(board, emgbit.load_model(model_file) if model_file else None, blank)
    installation = replace(installation, discard_damaged=discard_damaged)
    try:
        flashed = (
            flash_emulator(installation, image, timeout) if port == EMULATOR else flash_to(installation, port, timeout)
        )
    except SelfTestError as error:
        note(f"emgbit: {error}")
        raise Exit(1) from None

    changes, running = flashed.changes, flashed.description
    say(f"Uploaded {len(changes.uploaded)} files; {changes.unchanged} were on the board already.")
    if changes.kept_main:
        main = RUNTIMES[installation.board.runtime].main
        say(f"The board's own {main} is kept as {changes.kept_main}, and no longer runs at start.")
    if running is None:
        say("The board tests itself as it starts. Eject the drive before unplugging it. Next: emgbit info")
        return
    if running.error:
        note(f"emgbit: {running.board}: installed, but its outputs stay safe until this is corrected: {running.error}")
        raise Exit(1)
    sampling = f"{running.channels} channels at {running.rate} Hz"
    start = "run `emgbit learn --port`" if installation.board.learning.button is None else "hold its button for 2 s"
    if blank:
        turns = ", ".join(label for label in blank.labels if label != blank.rest)
        say(f"Self-test passed. Put the electrodes on and {start}. It will ask for: {turns}.")
        return
    if running.model is None:
        say(f"Sampling {sampling}, with no model. Next: emgbit check")
        return
    say(f"Self-test passed. Classifying {sampling} with the {running.engine} engine; it starts at every power-up.")
    if running.unlock:
        print_lock([running.labels[each] for each in running.unlock])
    obstacle = running.learning.obstacle
    say(f"{running.board} cannot learn by itself: {obstacle}." if obstacle else f"To learn its wearer afresh, {start}.")
    if advice := clock_advice(installation):
        say(advice)
    for name, output in installation.board.outputs.items():
        for label, pose in zip(running.labels, output.settings.get("poses", ()), strict=False):
            say(f"  {name}: {label}: {', '.join(map(str, pose)) + ' us' if pose else 'holds'}")
