import contextlib
from dataclasses import asdict

from typer import Exit

from emgbit.cli.console import print_json, say
from emgbit.cli.live_options import Port
from emgbit.cli.options import Json
from emgbit.cli.summaries import describe_engine


def command(port: Port = None, as_json: Json = False) -> None:
    """Show what is on a board. Exits 1 unless the firmware is running without error."""
    from emgbit.flashing.info import NotRunning, examine
    from emgbit.link.ports import open_port

    with contextlib.closing(open_port(port)) as opened:
        found = examine(opened)
    if as_json:
        print_json({"running": not isinstance(found, NotRunning), **asdict(found)})
    elif isinstance(found, NotRunning):
        say(f"{found.runtime} on {found.machine}, with {found.free_bytes // 1024} KiB free.")
        if found.installed:
            say(f"emgbit is installed for {found.installed}, but was not running. The board has been restarted.")
        else:
            say("emgbit is not installed; see `emgbit flash`.")
    else:
        board, health = found.description, found.health
        engine = describe_engine(board.engine or "failed", board.kernels)
        model = "none" if board.model is None else f"{board.model:08x}, on the {engine}"
        learning = board.learning
        model += ", learnt on the board" * learning.learnt
        due = "yes: strong contractions keep going unrecognised, so it is time to recalibrate" * learning.drifted
        if board.model is None and not learning.obstacle:
            due = "yes: the board is waiting for its button"
        state = f"safe, because of {' and '.join(health.faults)}" if health.faults else "running"
        if board.model is None:
            state = "safe, with no model"
        lines = {
            "Board": f"{board.board}, {board.runtime}, emgbit {board.version}",
            "Sampling": f"{board.channels} channels at {board.rate} Hz",
            "Frames": f"{health.frame}, of which {health.lost_frames} lost",
            "Model": model,
            "Movements": ", ".join(board.labels),
            "Unlock": ", ".join(board.labels[number] for number in board.unlock),
            "Outputs": f"{', '.join(board.outputs) or 'none'}: {state}",
            "Learning": board.learning_words(),
            "Due": due,
            "Railed": ", ".join(f"channel {channel + 1}" for channel in health.railed),
            "Flat": ", ".join(f"channel {channel + 1}" for channel in health.flat),
            "Floating": ", ".join(f"channel {channel + 1}" for channel in health.floating),
            "Heap": f"{health.heap_bytes / 1024:.1f} KiB",
            "Error": board.error,
        }
        for title, text in lines.items():
            if text:
                say(f"{title:<10}{text}")
    if isinstance(found, NotRunning) or found.description.error:
        raise Exit(1)
