from dataclasses import asdict
from typing import Annotated

from typer import Exit, Option

import emgbit
from emgbit.cli.console import print_json
from emgbit.cli.options import Files, Image, Json, ModelFile, Rate, Table, reads_tables
from emgbit.cli.summaries import print_verification


@reads_tables
def command(
    model_file: ModelFile,
    files: Files,
    on: Annotated[
        str, Option(metavar="TARGET", help="micropython, ulab, c, emulator or a serial port.")
    ] = "micropython",
    engine: Annotated[str | None, Option(metavar="native|plain", help="For --on micropython.")] = None,
    image: Image = None,
    rate: Rate = None,
    as_json: Json = False,
    *,
    table: Table,
) -> None:
    """Prove the firmware bit-exact on recordings.

    Every filtered sample, feature, score and decision is compared with the reference. Exits 1 if one differs.
    """
    from emgbit.signals.sources import each_recording, table_options

    model = emgbit.load_model(model_file)
    recordings = each_recording(files, rate, table_options(model, **table))
    result = emgbit.verify(model, recordings, on=on, engine=engine, image=image)
    if as_json:
        print_json(asdict(result))
    else:
        print_verification(result)
    if result.mismatches:
        raise Exit(1)
