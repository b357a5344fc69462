import contextlib
from pathlib import Path
from typing import Annotated

from typer import Argument

from emgbit.cli import live_options as live
from emgbit.cli.console import note


@live.chooses_source
def command(
    folder: Annotated[
        Path, Argument(metavar="[DIR]", help="For the takes, model and board file: a new folder, or one to go on with.")
    ] = Path("emgbit-studio"),
    no_browser: live.NoBrowser = False,
    *,
    source: "live.Source",
) -> None:
    """Go from electrodes to a moving hand, in the browser.

    Prints the address of a page on this computer, and serves it until Ctrl-C.
    """
    from emgbit.studio.commands import Studio

    studio = Studio(folder, source)
    with contextlib.suppress(KeyboardInterrupt), studio.serving() as address:
        live.announce_page(address, no_browser)
        note(f"The studio keeps its files in {folder}. Ctrl-C stops it.")
        while True:
            studio.station.step()
