"""The terminal's screens: prompts with a countdown, and the monitor."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator

import numpy as np
from rich.align import Align
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from emgbit.common.text import printable
from emgbit.link.messages import Decision, Samples
from emgbit.live.connection import Connection
from emgbit.live.keys import keyboard
from emgbit.live.monitoring import Monitor, describe, lead_troubles
from emgbit.live.prompts import QUIT, Cue, Prompter
from emgbit.live.unlocking import how_to_unlock

_REDRAW_S = 0.1
_HEIGHTS, _ASCII_HEIGHTS = " ▁▂▃▄▅▆▇█", " _.-=+*%#"
_QUIET_CODES, _LOUD_CODES = 8, 1024  # the ends of a trace's logarithmic scale, in codes either side of the mean
_METER_WIDTH = 6


@contextlib.contextmanager
def prompting(connection: Connection, console: Console) -> Iterator[Prompter]:
    """A panel on a terminal; elsewhere, a line for each prompt."""
    with keyboard() as keys, _redrawing(console, whole_screen=False) as redraw:
        yield Prompter(connection, _PromptScreen(connection, console, redraw), keys)


def watch(monitor: Monitor, console: Console) -> None:
    """Show the monitor until it ends or q is pressed. Into a pipe, print a line for each change of decision."""
    last = None
    with keyboard() as keys, _redrawing(console, whole_screen=True) as redraw:
        if not redraw:
            monitor.connection.require_model()
            console.print(Text(monitor.title))
            if monitor.connection.unlock:
                console.print(Text(how_to_unlock(monitor.connection.unlock)))
        while not monitor.finished and keys() != QUIT:
            decisions = monitor.advance()
            if redraw:
                redraw(lambda: monitor_screen(monitor, console), False)
            for decision in () if redraw else decisions:
                leads = lead_troubles(monitor.connection) if decision.faults else []
                if (said := "; ".join([describe(decision, monitor.board), *leads])) != last:
                    console.print(Text(f"{decision.frame / monitor.board.rate:8.2f} s  {said}"))
                    last = said


_Redraw = Callable[[Callable[[], RenderableType], bool], None]  # takes what to draw, and whether to draw it at once


@contextlib.contextmanager
def _redrawing(console: Console, whole_screen: bool) -> Iterator[_Redraw | None]:
    if not console.is_terminal or console.is_dumb_terminal:
        yield None
        return
    drawn_at = -math.inf
    with Live(console=console, screen=whole_screen, transient=True, auto_refresh=False, redirect_stdout=False) as live:

        def redraw(build: Callable[[], RenderableType], urgent: bool) -> None:
            nonlocal drawn_at
            if urgent or time.monotonic() - drawn_at >= _REDRAW_S:
                live.update(build(), refresh=True)
                drawn_at = time.monotonic()

        yield redraw


class _PromptScreen:
    def __init__(self, connection: Connection, console: Console, redraw: _Redraw | None) -> None:
        self._connection, self._console, self._redraw = connection, console, redraw
        self._swings = np.zeros(connection.description.channels)
        self._decision: Decision | None = None
        if not redraw:
            console.print(Text(printable(connection.title)))

    def __call__(self, cue: Cue, message: Samples | Decision | None, left: float, seconds: float) -> None:
        if isinstance(message, Samples):
            self._swings = np.ptp(message.codes, axis=0) / 2
        elif message:
            self._decision = message
        if self._redraw:
            self._redraw(lambda: self._panel(cue, left, seconds), message is None)
        elif message is None:
            progress = f"[{cue.progress}] " if cue.progress else ""
            duration = f" for {seconds:.3g} s" if math.isfinite(seconds) else ""
            self._console.print(Text(printable(f"{progress}{cue.text}{duration}. {cue.detail}")))

    def _panel(self, cue: Cue, left: float, seconds: float) -> Panel:
        console, colour = self._console, "green" if cue.active else "blue"
        width = min(console.width, 80)
        lines = [Text(f"   {printable(cue.text)}   ", f"bold reverse {colour}" if cue.active else "bold")]
        lines += [Text(printable(cue.detail)), Text()]
        if math.isfinite(seconds):
            lines.append(_bar(left / (seconds or 1), width - 14, colour, console) + f" {math.ceil(left):3d} s")
        meters = (
            Text(f"{number} ") + _bar(loudness, _METER_WIDTH, "cyan", console)
            for number, loudness in enumerate(_loudness(self._swings), 1)
        )
        lines.append(Text(" ").join(meters))
        if cue.feedback and self._decision:
            lines.append(Text("The board says: " + describe(self._decision, self._connection.description)))
        offered = (*cue.keys, ("Ctrl-C" if cue.typing else QUIT, "stop"))
        keys = [f"{'space' if key == ' ' else key}: {printable(use)}" for key, use in offered]
        lines += [Text(), Text("   ".join(keys), "dim")]
        title = Text(printable(self._connection.title))
        body = Group(*map(Align.center, lines))
        return Panel(body, title=title, subtitle=Text(cue.progress), border_style=colour, width=width)


def monitor_screen(monitor: Monitor, console: Console) -> RenderableType:
    labels, decision = monitor.board.labels, monitor.decision
    figures, troubles = monitor.health()
    names = min(max([9, *(Text(printable(label)).cell_len for label in labels)]), console.width // 3)
    width = max(console.width - names - 10, 4)
    table = Table.grid(padding=(0, 1))
    table.add_column(width=names, no_wrap=True, overflow="crop")
    table.add_column(width=width, no_wrap=True, overflow="crop")
    table.add_column(width=7, no_wrap=True, justify="right")

    state = "red" if decision and decision.faults else "blue" if decision and decision.locked else "green"
    table.add_row("decision", Text(f" {monitor.verdict} ", f"bold reverse {state}"))
    if monitor.connection.locked and monitor.connection.unlock:
        table.add_row("", Text(how_to_unlock(monitor.connection.unlock)))
    table.add_row("effort", _bar(monitor.effort / 100, width, "green", console), f"{monitor.effort} %")
    table.add_row()
    for number, channel in enumerate(monitor.codes.T, 1):
        swings = np.array([np.ptp(part) / 2 for part in np.array_split(channel, min(width, len(channel) // 2))])
        table.add_row(f"channel {number}", _trace(swings, console), f"+-{np.nan_to_num(swings[-1]):.0f}")
    table.add_row()
    shares = monitor.score_shares()
    room = max(console.height - table.row_count - 4 - len(troubles), 1)
    for number in sorted(np.argsort(-shares)[:room].tolist()):
        colour = "green" if decision and number == decision.raw else "blue"
        score = str(decision.scores[number]) if decision else ""
        table.add_row(Text(printable(labels[number])), _bar(shares[number], width, colour, console), score)
    heading = Text(monitor.title, "bold", no_wrap=True)
    return Group(heading, table, Text(), *(Text(each, "bold red") for each in troubles), Text(f"{figures}.  q: stop"))


def _loudness(swings: np.ndarray) -> np.ndarray:
    return np.clip(np.log(np.maximum(swings, 1) / _QUIET_CODES) / np.log(_LOUD_CODES / _QUIET_CODES), 0, 1)


def _trace(swings: np.ndarray, console: Console) -> Text:
    """A character for each stretch, as high as its swing, and blank where frames are missing."""
    heights = _ASCII_HEIGHTS if console.options.ascii_only else _HEIGHTS
    steps = np.nan_to_num(1 + _loudness(swings) * (len(heights) - 2)).round().astype(int)
    return Text("".join(heights[step] for step in steps), "cyan")


def _bar(share: float, width: int, colour: str, console: Console) -> Text:
    full, empty = "#." if console.options.ascii_only else "█·"
    filled = round(share * width)
    return Text.assemble((full * filled, colour), (empty * (width - filled), "dim"))
