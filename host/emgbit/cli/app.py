"""The `emgbit` command and its sub-commands."""

import importlib
import io
import logging
import os
import sys
from typing import Annotated

import typer

from emgbit.cli.aborts import aborts_in_one_line
from emgbit.cli.console import note, say
from emgbit.common import log
from emgbit.common.errors import EmgbitError

# Each name is a module of this package with a function `command`, and perhaps a layout for its `HELP`.
_COMMANDS = (
    *("demo", "studio", "check", "record", "inspect"),
    *("train", "adapt", "learn", "evaluate", "classify", "compare", "features"),
    *("boards", "poses", "flash", "pull", "info", "verify", "bench", "doctor", "export"),
    *("monitor", "practice", "keyboard", "receive"),
)

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for _name in _COMMANDS:  # each is guarded, since typer would swallow Ctrl-C without a word
    _module = importlib.import_module(f"emgbit.cli.{_name}")
    app.command(_name, cls=getattr(_module, "HELP", None))(aborts_in_one_line()(_module.command))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"emgbit {version('emgbit')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Hand-movement recognition from surface EMG, on a microcontroller. Try `emgbit demo`."""


class _ToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console cannot show every label
    log.handlers = [_ToStderr()]
    log.setLevel(logging.INFO)
    try:
        # Without arguments of ours, typer expands wildcards on Windows.
        sys.exit(app(None if sys.argv[1:] else ["--help"], prog_name="emgbit", standalone_mode=False))
    except typer.TyperException as error:
        note(f"emgbit: {error.format_message()} (see --help)")
        sys.exit(2)
    except typer.Abort:
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (EmgbitError, OSError) as error:
        note(f"emgbit: {error}")
        sys.exit(2)
