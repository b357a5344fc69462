import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from emgbit.cli import options as shared
from emgbit.common.errors import EmgbitError
from emgbit.common.files import write_atomically


@shared.reads_tables
def command(
    source: Annotated[Path, Argument(metavar="DIR|FILE", help="Labelled recordings, as for train, or one file.")],
    output: Annotated[Path | None, Option("--output", "-o", metavar="FILE.csv", help="[default: stdout]")] = None,
    model_file: Annotated[Path | None, Option("--model", metavar="MODEL", help="Use this model's features.")] = None,
    preset: shared.Preset = None,
    features: shared.Features = None,
    pattern: shared.Pattern = None,
    rate: shared.Rate = None,
    mains: shared.Mains = None,
    channels: shared.Channels = None,
    *,
    table: shared.Table,
) -> None:
    """Write the features of each window as CSV."""
    from emgbit.studies.feature_table import as_csv, feature_table

    if output and output.exists():
        raise EmgbitError(f"{output}: exists already; choose another name")
    choices: dict[str, Any] = {"preset": preset, "features": features, "mains": mains, "channels": channels}
    text = as_csv(feature_table(source, model=model_file, pattern=pattern, rate=rate, **choices | table))
    if output:
        write_atomically(output, text.encode(errors="surrogateescape"))
    else:
        sys.stdout.write(text)
