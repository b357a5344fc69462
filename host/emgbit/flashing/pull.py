"""`emgbit pull`: the model that a board has learnt."""

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.flashing.learnt import fetch_learnt
from emgbit.flashing.repl import Repl
from emgbit.link.ports import Port
from emgbit.model import Model


def pull(port: Port) -> Model:
    """The one in use, or if that is the flashed one, the one before. The board stops for a moment."""
    repl = Repl(port)
    with repl.then_restart():
        found = fetch_learnt(repl)
    if found.unreadable:  # the board may be running that one, and another must not pass for it
        raise EmgbitError(f"{found.unreadable[0]}; try again, or another cable")
    if not found.models:
        problem = next(iter(found.damaged), f"{port.name}: the board has learnt no model")
        raise EmgbitError(f"{problem}; hold its button for two seconds")
    for problem in found.damaged:  # the board passes over it too
        log.warning("%s", problem)
    return found.models[0]
