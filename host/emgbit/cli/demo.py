import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import emgbit
from emgbit.cli.console import note, say
from emgbit.cli.summaries import print_evaluation, print_training, print_verification
from emgbit.common.errors import EmgbitError


def command(
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="DIR", help="Keep the recordings, model and report in a new folder."),
    ] = None,
) -> None:
    """Train, evaluate and verify on synthetic signals."""
    if output and output.exists() and (output.is_file() or any(output.iterdir())):
        raise EmgbitError(f"{output}: exists already; name a new folder")
    from emgbit.signals.synthetic import save_session

    say("== Training on a synthetic wearer. These figures say nothing about a real arm.")
    wearer = emgbit.Wearer()
    training, test = wearer.gestures(4), wearer.gestures(2)
    model = emgbit.train(training)
    print_training(model)
    say()
    say("== Evaluating on new synthetic repetitions")
    print_evaluation(emgbit.evaluate(model, test))
    if output:
        from emgbit.report import write_report

        save_session(training, output / "train")
        save_session(test, output / "test")
        model.save(output / "model.emgb")
        write_report(output / "report.html", model, test, trained_on=False)
        note(f"wrote the synthetic recordings, model.emgb and report.html in {output}")
    say()
    say("== Comparing the firmware with the reference, on the same synthetic signals")
    result = _verify(model, test)
    print_verification(result)
    if result.mismatches:
        raise Exit(1)


def _verify(model: "emgbit.Model", test: "Sequence[emgbit.Recording]") -> "emgbit.Verification":
    """Where there is no desktop MicroPython, on whatever else this computer can run."""
    from emgbit.targets.micropython import interpreter

    try:
        interpreter()
    except EmgbitError as missing:
        for target, title in (("ulab", "MicroPython in Node.js"), ("c", "the C library, in place of the firmware")):
            with contextlib.suppress(EmgbitError):
                result = emgbit.verify(model, test, on=target)
                note(f"This is {title}. For `--simulate`, {missing}")
                return result
        raise
    return emgbit.verify(model, test)
