"""`monitor --window`: the studio's live views alone. The page can change nothing."""

from collections.abc import Callable
from typing import Any

from emgbit.common.errors import EmgbitError
from emgbit.live.monitoring import Monitor
from emgbit.studio.feed import Feed
from emgbit.studio.server import serving
from emgbit.studio.state import State


def watch(monitor: Monitor, announce: Callable[[str], None]) -> None:
    """Serve the page until Ctrl-C, or the monitor's end. `announce` gets the page's address."""
    state = State()
    state.set("studio", {"monitor": True, "accepted": True})
    state.set("link", {"connected": True})
    Feed(monitor, state)
    with serving(state, _refuse) as address:
        announce(address)
        while not monitor.finished:
            monitor.advance()


def _refuse(page: object, command: str, arguments: dict[str, Any]) -> None:
    raise EmgbitError("this page only watches; run `emgbit studio` for the rest")
