from pathlib import Path
from typing import Annotated

from typer import Option

import emgbit
from emgbit.cli.console import note, say
from emgbit.cli.options import ModelFile


def command(
    model_file: ModelFile,
    format: Annotated[str, Option(metavar="c|arduino|micropython|emlearn")],
    output: Annotated[Path, Option("--output", "-o", metavar="DIR", help="The folder to write.")],
    overwrite: Annotated[bool, Option("--overwrite", help="Replace files that differ.")] = False,
) -> None:
    """Write a model and its code for your own program."""
    for path in emgbit.export(model_file, output, format=format, overwrite=overwrite):
        say(str(path))
    note(f"The {format} export runs this model, and cannot learn another: that needs `emgbit flash` and MicroPython.")
