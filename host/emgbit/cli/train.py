from pathlib import Path
from typing import Annotated

from typer import Context, Option

from emgbit.cli import options as shared
from emgbit.cli.console import note
from emgbit.cli.grouped_help import with_headings
from emgbit.cli.summaries import print_training
from emgbit.common.arguments import parse_channels

_NOT_RECIPE = ("folder", "output", "pattern", "rate", "channels", "report", "poses")
HELP = with_headings(
    {
        "Start with these": "folder output rate mains board unlock caution report help",
        "Reading the recordings": "pattern channels envelope label_column time_column frames_per_row poses",
        "Choosing the movements": "rest movements drop rename merge",
        "Deciding": "lock_after lock_hold smoothing votes reject watch_leads",
        "Filtering": "model_rate highpass lowpass lowpass_taps filter_order notch_width harmonics cardiac skew_us",
        "Features and classifier": "",
    }
)


@shared.reads_tables
def command(
    context: Context,
    folder: shared.Folder,
    output: shared.ModelOutput,
    pattern: shared.Pattern = None,
    rate: shared.Rate = None,
    mains: shared.Mains = None,
    channels: shared.Channels = None,
    envelope: shared.Envelope = None,
    preset: shared.Preset = None,
    board: Annotated[str | None, Option(metavar="NAME", help="Keep within this board's budget.")] = None,
    report: shared.Report = None,
    rest: shared.Rest = None,
    movements: Annotated[list[str] | None, Option(metavar="A,B,C", help="Train on these movements only.")] = None,
    drop: Annotated[list[str] | None, Option(metavar="A,B", help="Leave these movements out.")] = None,
    rename: Annotated[list[str] | None, Option(metavar="OLD=NEW,...", help="Give movements other names.")] = None,
    merge: Annotated[list[str] | None, Option(metavar="A,B=NEW", help="Make these movements one. Repeatable.")] = None,
    features: shared.Features = None,
    classifier: Annotated[str | None, Option(metavar="svm|lda|mlp")] = None,
    kernel: Annotated[str | None, Option(metavar="linear|rbf", help="Of the SVM.")] = None,
    c: Annotated[float | None, Option("--c", "-C", help="The SVM's penalty on errors.")] = None,
    gamma: Annotated[float | None, Option(help="The RBF kernel's inverse squared width.")] = None,
    vectors: Annotated[int | None, Option(help="The most support vectors that an RBF SVM keeps.")] = None,
    multiclass: Annotated[str | None, Option(metavar="ovo|ovr", help="One-vs-one or one-vs-rest.")] = None,
    hidden: Annotated[int | None, Option(help="The tanh units of an mlp.")] = None,
    scaling: Annotated[str | None, Option(metavar="project|standard|range", help="Of the features.")] = None,
    segmentation: Annotated[
        str | None, Option(metavar="gestures|trim|whole|burst", help="Which windows count.")
    ] = None,
    window_ms: Annotated[float | None, Option(help="The window's length.  [default: 200]")] = None,
    hop_ms: Annotated[float | None, Option(help="The time between decisions.  [default: 50]")] = None,
    segments: Annotated[int | None, Option(help="Take time-domain features on this many parts of a window.")] = None,
    model_rate: Annotated[int | None, Option(metavar="HZ", help="Resample to this rate, 200-2000.")] = None,
    highpass: Annotated[float | None, Option(metavar="HZ", help="0 for none.  [default: 20]")] = None,
    lowpass: Annotated[float | None, Option(metavar="HZ", help="0 for none.  [default: 0.45 of the rate]")] = None,
    lowpass_taps: Annotated[int | None, Option(help="Make the low-pass an FIR filter of this length.")] = None,
    filter_order: Annotated[int | None, Option(metavar="1|2", help="Of the high-pass and low-pass.")] = None,
    notch_width: Annotated[float | None, Option(metavar="HZ", help="Of a notch at the mains; 0 for none.")] = None,
    harmonics: Annotated[bool | None, Option("--harmonics/--no-harmonics", help="Remove those of the mains.")] = None,
    cardiac: Annotated[int | None, Option(metavar="CHANNEL", help="Subtract the heartbeat that it carries.")] = None,
    posture: Annotated[str | None, Option(metavar="LABEL", help="Recordings of the arm alone moving.")] = None,
    poses: Annotated[Path | None, Option(metavar="DIR", help="Label by a hand tracker, from these poses.")] = None,
    skew_us: Annotated[float | None, Option(help="Mimic an ADC that reads channels this far apart.")] = None,
    augment: Annotated[
        bool | None,
        Option("--augment/--no-augment", help="Also train on disturbed copies.  [default: of whole gestures]"),
    ] = None,
    caution: Annotated[float | None, Option(help="More is slower, with fewer wrong movements.  [default: 1]")] = None,
    unlock: shared.Unlock = None,
    lock_after: shared.LockAfter = None,
    lock_hold: shared.LockHold = None,
    smoothing: Annotated[int | None, Option(help="In place of --caution: average scores over 2^N hops.")] = None,
    votes: Annotated[int | None, Option(help="In place of --caution: windows that must agree on a change.")] = None,
    watch_leads: Annotated[
        bool | None, Option("--watch-leads/--no-watch-leads", help="Notice floating leads, and correct reversed ones.")
    ] = None,
    reject: Annotated[bool | None, Option("--reject/--no-reject", help="Ignore uncertain or strange patterns.")] = None,
    *,
    table: shared.Table,
) -> None:
    """Train a model on labelled recordings.

    Recordings in DIR/everyday are activity in which the hand must not move.
    """
    from emgbit.recordings import TableOptions
    from emgbit.signals.everyday import check_folder
    from emgbit.training.trainer import train, training_recordings

    shared.check_model_output(output)
    if report:
        from emgbit.report import check_report_output, write_report

        check_report_output(report)
    picks = parse_channels(channels)
    changes = shared.parse_movement_changes(movements, drop, rename, merge)
    recordings = training_recordings(folder, pattern, rate, poses, TableOptions(**table))
    check_folder(folder, recordings)
    choices = {name: value for name, value in context.params.items() if name not in _NOT_RECIPE}
    model = train(recordings, channels=picks, **choices | changes)
    model.save(output)
    try:
        print_training(model)
    finally:  # even if nobody reads the summary
        note(f"wrote {output}")
        if report:
            write_report(report, model, recordings, trained_on=True)
            note(f"wrote {report}")
