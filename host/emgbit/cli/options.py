"""Arguments that several commands take."""

import csv
import functools
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from emgbit.common.errors import EmgbitError
from emgbit.common.files import check_replaceable
from emgbit_shared.layout import MAGIC

ModelFile = Annotated[Path, Argument(metavar="MODEL", help="A model made by `emgbit train`.")]
Files = Annotated[list[Path], Argument(metavar="FILE...", help="Recordings.")]
Folder = Annotated[
    Path,
    Argument(metavar="DIR", help="DIR/<label>/<file>, files that --pattern matches, or a file with a label column."),
]
Pattern = Annotated[str | None, Option(help="File names that hold the label, as in 'emg_{rep}_{label}.txt'.")]
Rate = Annotated[float | None, Option(metavar="HZ", help="The sampling rate, for files that do not state it.")]
Mains = Annotated[int | None, Option(metavar="50|60", help="The mains frequency.  [default: found in the recordings]")]
Channels = Annotated[str | None, Option(metavar="1,3,6-8", help="The channels to use, from 1.  [default: all]")]
Envelope = Annotated[
    bool | None, Option("--envelope/--raw", help="Whether the sensors rectify and smooth.  [default: found out]")
]
Unlock = Annotated[str | None, Option(metavar="A,B,C", help="Start locked; these movements in turn unlock it.")]
LockAfter = Annotated[
    float | None, Option(metavar="S", help="Lock again after this long with no gesture; 0 for never.  [default: 10]")
]
LockHold = Annotated[
    float | None, Option(metavar="S", help="Lock when a movement is held for this long; 0 for never.  [default: 6]")
]
Preset = Annotated[str | None, Option(metavar="NAME", help="burst, iemg, trio, wavelet-mlp or td4-rbf.")]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Also write a self-contained report.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
ModelOutput = Annotated[Path, Option("--output", "-o", metavar="MODEL", help="The model file to write.")]
Rest = Annotated[str | None, Option(metavar="LABEL", help="The label of the relaxed hand.")]
Features = Annotated[str | None, Option(metavar="A,B,rms", help="Feature sets or names.")]
Image = Annotated[Path | None, Option(metavar="UF2", help="The emulator's runtime.  [default: $EMGBIT_UF2]")]
Table = dict[str, Any]  # see `reads_tables`

Command = Callable[..., None]


def option_group(name: str, gather: Callable[..., Any]) -> Callable[[Command], Command]:
    """A decorator: the arguments of `gather` become options, and a command's argument `name` gets its result."""
    group = inspect.signature(gather).parameters

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_options(**arguments: Any) -> None:
            gathered = gather(**{option: arguments.pop(option) for option in group})
            command(**arguments, **{name: gathered})

        parameters = [
            each.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for own in inspect.signature(command).parameters.values()
            for each in (group.values() if own.name == name else [own])
        ]
        with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_options.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_options

    return decorate


def _table(
    label_column: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of movements: a name, a number from 1, last or none.")
    ] = None,
    time_column: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of times; none ignores all clocks.")
    ] = None,
    frames_per_row: Annotated[
        int | None, Option(metavar="N", help="For rows that hold several frames in turn.")
    ] = None,
) -> Table:
    return {"label_column": label_column, "time_column": time_column, "frames_per_row": frames_per_row}


reads_tables = option_group("table", _table)


def parse_labels(texts: Sequence[str]) -> list[str]:
    """Each text is a line of CSV, so that a label in double quotes may hold a comma."""
    rows = csv.reader([" ".join(text.splitlines()) or " " for text in texts], skipinitialspace=True)
    return [label.strip() for row in rows for label in row]


def parse_movement_changes(
    movements: list[str] | None, drop: list[str] | None, rename: list[str] | None, merge: list[str] | None
) -> dict[str, Any]:
    """As the keywords of `emgbit.train`."""
    renamed, merged = {}, dict[str, list[str]]()
    for pair in parse_labels(rename or []):
        old, _, new = pair.rpartition("=")
        if not (old and new):
            raise EmgbitError(f"--rename {pair} lacks a name; write it as in --rename 0=rest,1=fist")
        renamed[old.strip()] = new.strip()
    for group in merge or []:
        several, _, new = group.rpartition("=") if "=" in group else (group, "", "")
        labels = parse_labels([several])
        if len(labels) < 2:
            raise EmgbitError(f"--merge {group} needs two movements or more; write it as in --merge pinch,chuck=grip")
        merged.setdefault(new.strip() or labels[0], []).extend(labels)
    chosen = parse_labels(movements) if movements else None
    return {"movements": chosen, "drop": parse_labels(drop or []), "rename": renamed, "merge": merged}


def check_model_output(path: Path) -> None:
    check_replaceable(path, "a model", lambda start: path.suffix == ".emgb" or start[: len(MAGIC)] in (MAGIC, b""))
