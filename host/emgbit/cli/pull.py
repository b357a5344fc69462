import contextlib

from emgbit.cli.console import say
from emgbit.cli.live_options import Port
from emgbit.cli.options import ModelOutput, check_model_output


def command(
    output: ModelOutput,
    port: Port = None,
) -> None:
    """Fetch the model that a board has learnt by itself."""
    from emgbit.flashing.learnt import pull
    from emgbit.link.ports import open_port

    check_model_output(output)
    with contextlib.closing(open_port(port)) as opened:
        model = pull(opened)
    model.save(output)
    say(f"Wrote {output}: model {model.checksum:08x}, of {', '.join(model.labels)}.")
