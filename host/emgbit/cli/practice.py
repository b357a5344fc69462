from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from emgbit.cli import live_options as live
from emgbit.cli.console import err, note, print_json, print_table, say
from emgbit.cli.options import Json
from emgbit.cli.summaries import percent

if TYPE_CHECKING:
    from emgbit.live.connection import Connection
    from emgbit.live.motion_test import Trial


@live.chooses_source
def command(
    movements: live.Movements = None,
    repetitions: Annotated[int, Option(metavar="N", min=1, max=1000, help="Of each movement.")] = 3,
    *,
    source: "live.Source",
    as_json: Json = False,
) -> None:
    """Take the motion test, with the model that the board holds.

    Each movement but rest is prompted, and is completed if it is recognised for 1 s in all, within 5 s.
    """
    from emgbit.live.connection import open_connection
    from emgbit.live.motion_test import run_trials
    from emgbit.live.terminal import prompting

    trials = []
    with open_connection(source) as connection:
        try:
            with prompting(connection, err) as prompter:
                for trial in run_trials(prompter, live.parse_movements(movements), repetitions):
                    trials.append(trial)
                    took = trial.completion_time
                    note(f"{trial.movement}: " + ("not completed" if took is None else f"completed in {took:.2f} s"))
        except KeyboardInterrupt:
            raise Exit(live.STOPPED) from None
        finally:
            if trials:  # also those before Ctrl-C or a pulled cable
                _print_results(trials, connection, as_json)


def _print_results(trials: "list[Trial]", connection: "Connection", as_json: bool) -> None:
    from emgbit.live.motion_test import Score, results_of, scores_by_movement

    labels = connection.description.labels
    if as_json:
        print_json({"synthetic": connection.synthetic, **results_of(trials, labels)})
        return
    say(f"Motion test with the {connection.title}")
    rows = [
        (label, each.trials, percent(each.completion_rate), _time(each.selection_time), _time(each.completion_time))
        for label, each in (*scores_by_movement(trials, labels).items(), ("(all)", Score.of(trials)))
    ]
    print_table(("movement", "trials", "completion rate", "selection time", "completion time"), rows)


def _time(seconds: float | None) -> str:
    return "n/a" if seconds is None else f"{seconds:.2f} s"
