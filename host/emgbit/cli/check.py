from dataclasses import asdict

from typer import Exit

from emgbit.cli import live_options as live
from emgbit.cli.console import err, print_json, print_table, say
from emgbit.cli.options import Envelope, Json
from emgbit.cli.summaries import percent


@live.chooses_source
def command(source: "live.Source", envelope: Envelope = None, as_json: Json = False) -> None:
    """Test the electrodes and amplifiers.

    Records rest and a maximum contraction, and says what to do about each channel. Exits 1 if one is unfit.
    """
    from emgbit.live.checking import check_signals
    from emgbit.live.connection import open_connection
    from emgbit.live.terminal import prompting

    with open_connection(source) as connection, prompting(connection, err) as prompter:
        channels = check_signals(prompter, envelope)
    problems = [(each.channel, problem) for each in channels for problem in each.problems]
    if as_json:
        print_json({"synthetic": connection.synthetic, "channels": [asdict(each) for each in channels]})
    else:
        levels = "they are envelopes, and levels are heights" if channels[0].envelope else "levels are RMS"
        say(f"Signals of the {connection.title}; {levels}, in ADC codes")
        rows = [
            (
                each.channel,
                ", ".join(problem.kind for problem in each.problems) or "good",
                *(f"{value:.1f}" for value in (each.snr, each.noise, each.signal)),
                f"{each.hum:.1f} at {each.mains} Hz" if each.mains else "none",
                percent(each.clipped),
            )
            for each in channels
        ]
        print_table(("channel", "verdict", "SNR", "rest", "contraction", "hum", "clipped"), rows, text_columns=2)
        for channel, problem in problems:
            say(f"Channel {channel}, {problem.kind}: {problem.evidence}. To mend it, {problem.remedy}.")
    if any(problem.serious for _, problem in problems):
        raise Exit(1)
