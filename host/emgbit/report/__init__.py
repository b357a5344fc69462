"""One self-contained HTML page about a model and some labelled recordings.

findings (the numbers) -> advice, figures -> page.html
"""

import os
import re
from pathlib import Path

from emgbit.common.arguments import checked
from emgbit.common.files import check_replaceable, write_atomically
from emgbit.model import ModelSource, as_model
from emgbit.signals.sources import Source

_HTML_OR_EMPTY = re.compile(rb"(\xef\xbb\xbf)?\s*(<!doctype html|<html|\Z)", re.IGNORECASE)


@checked
def write_report(
    path: str | os.PathLike[str],
    model: ModelSource,
    recordings: Source,
    *,
    trained_on: bool,
    pattern: str | None = None,
    rate: float | None = None,
) -> None:
    """If `trained_on`, the recordings are the model's training set, and accuracy is the cross-validated one."""
    from emgbit.report.findings import examine
    from emgbit.report.page import render

    check_report_output(Path(path))
    findings = examine(as_model(model), recordings, trained_on, pattern, rate)
    write_atomically(Path(path), render(findings).encode())


def check_report_output(path: Path) -> None:
    check_replaceable(path, "an HTML page", _HTML_OR_EMPTY.match)
