import csv
import io
import sys
from typing import Annotated

from typer import Option

import emgbit
from emgbit.cli.options import Files, ModelFile, Rate, Table, reads_tables
from emgbit.common.text import csv_cell, printable


@reads_tables
def command(
    model_file: ModelFile,
    files: Files,
    raw: Annotated[bool, Option("--raw", help="Give the label from before rejection and voting.")] = False,
    rate: Rate = None,
    *,
    table: Table,
) -> None:
    """Print the decision for each window, as CSV.

    An empty label means that no movement was trusted, or that a lead had come off.
    """
    from emgbit.signals.sources import each_recording, table_options

    model = emgbit.load_model(model_file)
    shown = printable if sys.stdout.isatty() else str
    cells: dict[str | None, str] = {label: csv_cell(shown(label)) for label in model.labels}
    text = io.StringIO()  # printed at the end, so that a bad file leaves no half table
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["file", "sample", "label", *([] if raw else ["effort"])])
    for decisions in emgbit.classify(model, each_recording(files, rate, table_options(model, **table))):
        labels = [cells.get(label, "") for label in (decisions.raw if raw else decisions.label)]
        columns = [decisions.sample.tolist(), labels, *([] if raw else [decisions.effort.tolist()])]
        name = csv_cell(shown(decisions.name))
        writer.writerows((name, *row) for row in zip(*columns, strict=True))
    sys.stdout.write(text.getvalue())
