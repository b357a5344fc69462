"""`emgbit inspect`: show how a recording is read, or what a model holds."""

import os
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import emgbit
from emgbit.cli.console import note, print_json, print_table, say
from emgbit.cli.options import Json, Rate, Table, reads_tables
from emgbit.cli.summaries import print_training
from emgbit.common.files import beginning
from emgbit_shared.layout import MAGIC

_BLOCKS_SHOWN = 5


@reads_tables
def command(
    file: Annotated[str, Argument(metavar="FILE", help="A recording, in any format that emgbit reads, or a model.")],
    rate: Rate = None,
    as_json: Json = False,
    *,
    table: Table,
) -> None:
    """Show what is understood of a recording (its rate, channels, other columns and labels), or describe a model."""
    from emgbit.recordings import read_recordings, summarise
    from emgbit.signals.rates import rate_warnings

    if _is_model(file):
        _show_model(file, as_json)
        return
    recordings = read_recordings(file, rate=rate, **table)
    for warning in rate_warnings(recordings[:1], range(recordings[0].channels)):
        note(f"warning: {warning}")
    summary = summarise(recordings)
    if as_json:
        print_json(summary)
        return
    say(f"{summary['file']}: {summary['format']}{', ADC codes from a board' * summary['adc_codes']}")
    if summary["rate"]:
        say(f"Rate: {summary['rate']:g} Hz, from {summary['rate_from']}")
    elif summary["rough_rate"]:
        say(f"Rate: not stated; the times suggest about {summary['rough_rate']:.0f} Hz")
    else:
        say("Rate: not stated; training needs --rate HZ")
    others = [f"{column['name']} ({column['role']})" for column in summary["other_columns"] if column["role"] != "pose"]
    if others or summary["poses"]:
        say("Not channels: " + ", ".join(others + summary["poses"]))
    if summary["labels"]:
        say("Labels: " + ", ".join(f"{label} ({frames} frames)" for label, frames in summary["labels"].items()))
    blocks = summary["blocks"]
    for number, block in enumerate(blocks[:_BLOCKS_SHOWN], 1):
        say()
        _show_block(f"Block {number} of {len(blocks)}: " if len(blocks) > 1 else "", block)
    if len(blocks) > _BLOCKS_SHOWN:
        say(f"\N{HORIZONTAL ELLIPSIS} --json lists all {len(blocks)} blocks")


def _is_model(file: str) -> bool:
    if not os.path.isfile(file):
        return False
    start = beginning(Path(file))
    # A table's first column may be named like the mark, but text has no zero byte.
    return file.lower().endswith(".emgb") or (start.startswith(MAGIC) and b"\0" in start)


def _show_model(file: str, as_json: bool) -> None:
    model = emgbit.load_model(file)
    source = model.input_format
    summary: dict[str, Any] = {
        "file": file,
        "format": "emgbit model",
        "checksum": f"{model.checksum:08x}",
        **{name: getattr(model, name) for name in ("labels", "rest", "rate", "channels", "window", "hop", "accuracy")},
        "source_rate": source.source_rate,
        "source_channels": source.source_channels,
        "channels_used": [pick + 1 for pick in source.channels],
        "takes_codes": source.takes_codes,
        **{name: model.note(name, dict) for name in ("table", "relabelling", "recipe")},
    }
    if as_json:
        print_json(summary)
        return
    say(f"{file}: emgbit model {summary['checksum']}")
    say(f"Movements: {', '.join(model.labels)}; rest is {'not among them' if model.rest is None else model.rest}")
    say(f"Signal: {model.channels} channels at {model.rate} Hz, in windows of {model.window} frames, {model.hop} apart")
    say(
        f"Recordings: channels {','.join(map(str, summary['channels_used']))} of {source.source_channels}, "
        f"at {source.source_rate:g} Hz, {'as ADC codes' if source.takes_codes else 'scaled to ADC codes'}"
    )
    if summary["table"]:
        say("Read with: " + " ".join(f"--{key.replace('_', '-')} {value}" for key, value in summary["table"].items()))
    if changes := summary["relabelling"]:
        say("Labels: " + ", ".join(f"{old} is {'left out' if new is None else new}" for old, new in changes.items()))
    if summary["recipe"]:  # a copy from a board has none
        print_training(model)


def _show_block(title: str, block: dict[str, Any]) -> None:
    duration = f", {block['frames'] / block['rate']:.6g} s at {block['rate']:g} Hz" if block["rate"] else ""
    say(f"{title}{block['frames']} frames{duration}")
    numbers = ("min", "max", "centre", "spread")
    print_table(
        ("channel", "name", "unit", *numbers),
        (
            (number, signal["name"], signal["unit"] or "", *(f"{signal[key]:.6g}" for key in numbers))
            for number, signal in enumerate(block["signals"], 1)
        ),
        text_columns=3,
    )
