import contextlib
import json
import platform
import re
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import emgbit
from emgbit.cli import live_options as live
from emgbit.cli.console import err, note, print_json, say
from emgbit.cli.options import Json
from emgbit.common.errors import EmgbitError
from emgbit.common.files import check_replaceable, write_atomically

if TYPE_CHECKING:
    from emgbit.live.connection import Connection
    from emgbit.live.doctor import Finding
    from emgbit.signals.quality import ChannelQuality

_REPORT_KIND = "emgbit doctor"
_EARLIER_REPORT = re.compile(rb'\s*{\s*"report":\s*"emgbit doctor"')


def command(
    model_file: Annotated[
        Path | None, Argument(metavar="[MODEL]", help="The model that the board holds, to verify its arithmetic.")
    ] = None,
    port: live.Port = None,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The report.")] = Path("emgbit-doctor.json"),
    worn: Annotated[bool, Option("--worn", help="Someone wears the electrodes: test those too.")] = False,
    seconds: Annotated[float, Option(min=1, max=300, help="How long to time the sampling.")] = 10,
    as_json: Json = False,
) -> None:
    """Test a board, and write a report that you can send.

    The report holds no signal. The outputs go to their safe state for part of the test. Exits 1 if a step fails.
    """
    from importlib.metadata import version

    model = emgbit.load_model(model_file) if model_file else None
    if not seconds >= 1:
        raise EmgbitError("--seconds: is not a number; give 1 to 300")
    check_replaceable(output, "an earlier report", _EARLIER_REPORT.match)
    findings = []
    for finding in _findings(port, model, seconds, worn):
        findings.append(finding)
        (note if as_json else say)(f"{finding.verdict.upper():<6}{finding.step:<12}{finding.detail}")
    passed = all(finding.verdict != "fail" for finding in findings)
    report = {
        "report": _REPORT_KIND,
        "emgbit": version("emgbit"),
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.release()} {platform.machine()}",
        "passed": passed,
        "steps": [asdict(finding) for finding in findings],
    }
    write_atomically(output, json.dumps(report, indent=2).encode() + b"\n")
    if as_json:
        print_json(report)
    note(f"Wrote {output}. Still to test by hand: the voltages, the battery, lifting each lead, and the servos' poses.")
    if not passed:
        raise Exit(1)


def _findings(name: str | None, model: "emgbit.Model | None", seconds: float, worn: bool) -> Iterator["Finding"]:
    from emgbit.link.ports import open_port
    from emgbit.live.doctor import Doctor, Finding

    try:
        port = open_port(name)
    except EmgbitError as error:
        yield Finding("port", "fail", str(error))
        return
    with contextlib.closing(port):
        yield Finding("port", "pass", f"{port.name} is open")
        yield from Doctor(port, model, seconds, _prompt_wearer if worn else None).findings()


def _prompt_wearer(connection: "Connection") -> list["ChannelQuality"]:
    from emgbit.live.checking import check_signals
    from emgbit.live.terminal import prompting

    with prompting(connection, err) as prompter:
        return check_signals(prompter)
