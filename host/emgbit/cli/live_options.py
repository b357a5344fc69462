"""Arguments that the commands for a wearer share. Those that choose the signal are the fields of `Source`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from emgbit.cli.console import say
from emgbit.cli.options import Pattern, option_group, parse_labels

if TYPE_CHECKING:
    from emgbit.live.connection import Source as Source

STOPPED = 130  # the exit code after Ctrl-C or q, as shells have it

Port = Annotated[str | None, Option("--port", metavar="PORT", help="A serial port or URL.  [default: the only board]")]
Simulate = Annotated[bool, Option("--simulate", help="No hardware: run the firmware here, on a synthetic wearer.")]
Replay = Annotated[Path | None, Option(metavar="PATH", help="No hardware: run the firmware here, on recordings.")]
Model = Annotated[
    Path | None,
    Option("--model", metavar="MODEL", help="For the simulated board to run, or that a real one must hold."),
]
Speed = Annotated[float, Option(metavar="X", help="Run a simulated board at up to this many times real time.")]
Movements = Annotated[str | None, Option(metavar="A,B,C", help="The movements to prompt.")]
NoBrowser = Annotated[bool, Option("--no-browser", help="Only print the page's address.")]


def announce_page(address: str, no_browser: bool) -> None:
    from emgbit.studio.server import open_in_browser

    say(address)
    if not no_browser:
        open_in_browser(address)


def _source(
    port: Port = None,
    simulate: Simulate = False,
    replay: Replay = None,
    pattern: Pattern = None,
    model: Model = None,
    speed: Speed = 1,
) -> "Source":
    from emgbit.live.connection import Source

    return Source(port, simulate, replay, pattern, model, speed)


chooses_source = option_group("source", _source)


def parse_movements(text: str | None) -> tuple[str, ...] | None:
    return None if text is None else tuple(parse_labels([text]))
