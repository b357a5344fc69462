import signal
from typing import Annotated

from typer import Argument, Exit

import emgbit
from emgbit.cli import live_options as live
from emgbit.cli.console import say

_KILLED_BY = 128  # shells add the signal's number to this


def command(
    keys: Annotated[list[str], Argument(metavar="MOVEMENT=KEY...", help="As in flexion=left, grip=a or open=ctrl+z.")],
    port: live.Port = None,
    simulate: live.Simulate = False,
    model: live.Model = None,
) -> None:
    """Hold a key down while its movement lasts, in whichever program has the focus. Ctrl-C stops it."""
    from emgbit.live.key_holding import hold_keys, parse_bindings
    from emgbit.live.key_sending import KeySender

    sender = KeySender()
    bindings = parse_bindings(keys, sender)
    with emgbit.connect(port, simulate=simulate, model=model) as board:
        ended_by = hold_keys(board, bindings, sender, say)
    if ended_by != signal.SIGINT:
        raise Exit(_KILLED_BY + ended_by)
