from dataclasses import asdict

import emgbit
from emgbit.cli.console import note, print_json
from emgbit.cli.options import Folder, Json, ModelFile, Pattern, Rate, Report, Table, reads_tables
from emgbit.cli.summaries import print_confusion, print_evaluation


@reads_tables
def command(
    model_file: ModelFile,
    folder: Folder,
    pattern: Pattern = None,
    rate: Rate = None,
    as_json: Json = False,
    report: Report = None,
    *,
    table: Table,
) -> None:
    """Score a model on labelled recordings."""
    from emgbit.signals.everyday import check_folder
    from emgbit.signals.sources import labelled_recordings, table_options

    if report:
        from emgbit.report import check_report_output, write_report

        check_report_output(report)
    model = emgbit.load_model(model_file)
    recordings = labelled_recordings(folder, pattern, rate, table_options(model, **table))
    check_folder(folder, recordings)
    result = emgbit.evaluate(model, recordings)
    if as_json:
        print_json(asdict(result))
    else:
        print_evaluation(result)
        print_confusion(result.labels, result.confusion, list(result.f1.values()))
    if report:
        write_report(report, model, recordings, trained_on=False)
        note(f"wrote {report}")
