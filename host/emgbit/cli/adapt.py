from pathlib import Path
from typing import Annotated

from typer import Option

import emgbit
from emgbit.cli.console import say
from emgbit.cli.options import Folder, ModelFile, Pattern, Rate, Table, check_model_output, reads_tables
from emgbit.cli.summaries import percent
from emgbit.common.errors import EmgbitError


@reads_tables
def command(
    model_file: ModelFile,
    folder: Folder,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="MODEL", help="[default: MODEL's name, with -adapted]")
    ] = None,
    pattern: Pattern = None,
    rate: Rate = None,
    *,
    table: Table,
) -> None:
    """Update a model after the electrodes have moved.

    DIR needs about 3 s of each movement. The original recordings are not needed.
    """
    from emgbit.signals.sources import labelled_recordings, table_options

    model = emgbit.load_model(model_file)
    if output is None:
        output = model_file.with_stem(f"{model_file.stem}-adapted")
        if output.exists():
            raise EmgbitError(f"{output}: exists already; name the new model with -o")
    check_model_output(output)
    recordings = labelled_recordings(folder, pattern, rate, table_options(model, **table))
    adapted = emgbit.adapt(model, recordings)
    adapted.save(output)
    say(f"The old model gets {percent(emgbit.evaluate(model, recordings).accuracy)} of these recordings right.")
    say(f"The adapted model is in {output}; try it on fresh recordings with `emgbit evaluate`.")
