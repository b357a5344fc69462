from dataclasses import asdict
from pathlib import Path
from statistics import stdev
from typing import Annotated, Any

from typer import Option

import emgbit
from emgbit.cli import options as shared
from emgbit.cli.console import print_json, print_table, say
from emgbit.cli.summaries import percent, print_confusion


@shared.reads_tables
def command(
    folder: shared.Folder,
    presets: Annotated[
        list[str] | None, Option("--preset", metavar="NAME", help="Repeat for each one.  [default: all]")
    ] = None,
    feature_sets: Annotated[
        list[str] | None, Option("--features", metavar="A,B,rms", help="Repeat for each set; tried in each preset.")
    ] = None,
    split: Annotated[str, Option(metavar="loro|kfold|2fold", help="loro leaves one repetition out.")] = "loro",
    folds: Annotated[int, Option(help="For --split kfold.")] = 5,
    repeats: Annotated[int, Option(help="For --split 2fold.")] = 20,
    test: Annotated[Path | None, Option(metavar="DIR", help="Train on all of DIR, and test on these.")] = None,
    mapping: Annotated[
        str | None, Option("--map", metavar="4,3,2,1", help="The channels of --test that match those trained on.")
    ] = None,
    show_confusion: Annotated[bool, Option("--confusion", help="Also print each confusion matrix.")] = False,
    pattern: shared.Pattern = None,
    rate: shared.Rate = None,
    mains: shared.Mains = None,
    channels: shared.Channels = None,
    as_json: shared.Json = False,
    *,
    table: shared.Table,
) -> None:
    """Compare presets or feature sets on the same recordings."""
    choices: dict[str, Any] = {"presets": presets, "feature_sets": feature_sets, "mains": mains, "channels": channels}
    choices |= {"split": split, "folds": folds, "repeats": repeats, "test": test, "test_channels": mapping}
    result = emgbit.compare(folder, pattern=pattern, rate=rate, **choices | table)
    methods, overall, pairs = result.methods, result.anova, result.paired_tests
    if as_json:
        print_json(asdict(result))
        return

    print_table(
        ["method", "classifier", "accuracy", "SD", "splits", "CPU", "RAM"],
        [
            [
                method.name,
                method.classifier,
                percent(method.accuracy),
                f"{100 * stdev(method.accuracies):.1f}" if len(method.accuracies) > 1 else "n/a",
                len(method.accuracies),
                percent(method.cpu_load),
                f"{method.ram_bytes // 1024} KiB",
            ]
            for method in methods
        ],
        text_columns=2,
    )
    say("CPU and RAM are estimates for MicroPython on an RP2040. A burst method is scored once a recording.")
    if overall:
        say()
        say(f"ANOVA: F = {overall.f:.2f}, p = {overall.p:.2g}. Splits share data, so every p is optimistic.")
    if pairs:
        print_table(
            ["paired t-test", "against", "points", "t", "p", "p (Holm)"],
            [
                [pair.first, pair.second, f"{100 * pair.difference:+.1f}"]
                + ["n/a" if figure is None else f"{figure:.3g}" for figure in (pair.t, pair.p, pair.p_holm)]
                for pair in pairs
            ],
            text_columns=2,
        )
    for method in methods if show_confusion else ():
        say()
        say(method.name)
        print_confusion(method.labels, method.confusion)
