import contextlib
import json
from typing import Annotated

from typer import Option

from emgbit.cli import live_options as live
from emgbit.cli.console import out
from emgbit.common.errors import EmgbitError


@live.chooses_source
def command(
    window: Annotated[bool, Option("--window", help="Open a page in the browser, with the waveforms.")] = False,
    no_browser: live.NoBrowser = False,
    as_json: Annotated[bool, Option("--json", help="Print each decision as a line of JSON.")] = False,
    seconds: Annotated[float | None, Option(min=0, help="Stop after this long.")] = None,
    *,
    source: "live.Source",
) -> None:
    """Watch a board's signals, decisions and health."""
    from emgbit.live import terminal
    from emgbit.live.connection import open_connection
    from emgbit.live.monitoring import Monitor, as_record

    if window and as_json:
        raise EmgbitError("--window and --json are alternatives; give one of them")
    if window:  # now, since importing is slow enough for a board that is already streaming to lose frames
        from emgbit.studio.window import watch
    with contextlib.suppress(KeyboardInterrupt), open_connection(source) as connection:
        monitor = Monitor(connection, seconds)
        if window:
            watch(monitor, lambda address: live.announce_page(address, no_browser))
        elif as_json:
            connection.require_model()
            while not monitor.finished:
                for decision in monitor.advance():
                    print(json.dumps(as_record(decision, connection)), flush=True)
        else:
            terminal.watch(monitor, out)
