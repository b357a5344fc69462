"""`monitor`: the last seconds of a board's stream, ready for any view."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from emgbit.common.text import printable
from emgbit.link.messages import Decision, Description, Samples, since
from emgbit.live.connection import Connection
from emgbit.live.unlocking import unlocking_steps
from emgbit.targets.simulation import Arm, ReplayEnded

HISTORY_S = 4
_ROAM_S = 2  # how long a simulated arm holds each movement, and rests between them


class Monitor:
    def __init__(self, connection: Connection, seconds: float | None = None) -> None:
        self.connection = connection
        self.board = board = connection.description
        self.codes = np.full((HISTORY_S * board.rate, board.channels), np.nan)  # oldest first; NaN where none came
        self.decision: Decision | None = None
        self.finished = False
        self._stop = np.inf if seconds is None else connection.frame + seconds * board.rate
        self._shown_to = connection.frame
        self._health = connection.health
        self._load: float | None = None
        self._roaming = self._roam(connection.arm) if connection.arm else iter(())
        self._unlocking = False
        self._roam_at = connection.frame
        connection.observers.append(self._take)

    def advance(self) -> list[Decision]:
        """Take in what has arrived, waiting about 20 ms at most, and give the new decisions."""
        connection, decisions = self.connection, []
        due = connection.frame >= self._roam_at or (self._unlocking and not connection.locked)
        if connection.arm and connection.arm.movements and due:
            movement, seconds = next(self._roaming, (None, _ROAM_S))
            connection.arm.follow(movement)
            self._roam_at = connection.frame + round(seconds * self.board.rate)
        try:
            while message := connection.receive():
                if message is self.decision:
                    decisions.append(message)
                if not connection.pending:
                    break
        except ReplayEnded:
            self.finished = True
        self.finished |= connection.frame >= self._stop
        return decisions

    def _roam(self, arm: Arm) -> Iterator[tuple[str | None, float]]:
        """What a simulated arm does, and for how long: each movement in turn, unlocking the model first if need be."""
        wanted = [each for each in arm.movements if each != arm.rest and each in (self.board.labels or arm.movements)]
        for movement in itertools.cycle(wanted):
            yield None, _ROAM_S
            self._unlocking = self.connection.locked and {*self.connection.unlock} <= {*wanted}
            if self._unlocking:
                yield from unlocking_steps(self.connection)
            self._unlocking = False
            yield movement, _ROAM_S

    @property
    def title(self) -> str:
        arm = self.connection.arm
        return printable(self.connection.title + (f", making: {arm.doing}" if arm and arm.doing else ""))

    @property
    def verdict(self) -> str:
        if not self.board.labels:
            return "no model"
        return describe(self.decision, self.board) if self.decision else "waiting for the first window"

    @property
    def effort(self) -> int:
        return self.decision.effort if self.decision and not self.decision.faults else 0

    def score_shares(self) -> np.ndarray:
        """Each movement's score, from 0 for the lowest to 1 for the highest: only their differences have meaning."""
        scores = np.array(self.decision.scores if self.decision else [0] * len(self.board.labels), float)
        return (scores - scores.min()) / max(np.ptp(scores), 1) if len(scores) else scores

    def health(self) -> tuple[str, list[str]]:
        """A line of figures, and a list of what is wrong."""
        seconds = (self.connection.frame - self.connection.first_frame) / self.board.rate
        figures = [f"{seconds:.0f} s", f"{self.connection.lost} frames lost"]
        health, troubles = self.connection.health, []
        if health and self._load is not None:
            figures.append(f"CPU {100 * self._load:.0f} %, worst hop {health.worst_hop_us / 1000:.1f} ms")
        if health:
            figures.append(f"{health.dropped_messages} messages dropped")
            troubles += lead_troubles(self.connection)
            if health.faults:
                troubles.append("the outputs are safe, after " + " and ".join(health.faults))
        if self.board.error:
            troubles.append(printable(self.board.error))
        return ", ".join(figures), troubles

    def _take(self, message: Samples | Decision) -> None:
        if isinstance(message, Samples):
            self._scroll(message)
        elif message.frame <= self._stop:
            self.decision = message
        self._measure_load()

    def _scroll(self, samples: Samples) -> None:
        step = min(samples.end - self._shown_to, len(self.codes))
        self.codes = np.roll(self.codes, -step, axis=0)
        self.codes[-step:] = np.nan
        self.codes[-len(samples.codes) :] = samples.codes
        self._shown_to = samples.end

    def _measure_load(self) -> None:
        before, now = self._health, self.connection.health
        # A simulated board's clock stands still while it works, so it reports no busy time.
        if before and now and now.busy_us and (elapsed := since(before.clock_us, now.clock_us)):
            self._load = since(before.busy_us, now.busy_us) / elapsed
        self._health = now


def lead_troubles(connection: Connection) -> list[str]:
    if not (health := connection.health):
        return []
    states = dict.fromkeys(health.floating, "floats: check its lead") | dict.fromkeys(health.flat, "is flat")
    states |= dict.fromkeys(health.railed, "is at a rail")
    return [
        f"channel {channel + 1} {state}"
        + ", but the model does without it" * (channel in connection.description.left_out)
        for channel, state in sorted(states.items())
    ]


def describe(decision: Decision, board: Description) -> str:
    """In words, what the board's outputs were told to do."""
    if decision.faults:
        return f"safe ({', '.join(decision.faults)})"
    if decision.locked:
        return "locked"
    return printable(board.labels[decision.label]) if decision.label >= 0 else "no decision"


def outcome(decision: Decision, board: Description) -> tuple[str | None, int]:
    """The label and effort to act on. Like the board's outputs, it has neither during a fault."""
    trusted = decision.label >= 0 and not decision.faults
    return (board.labels[decision.label], decision.effort) if trusted else (None, 0)


def as_record(decision: Decision, connection: Connection) -> dict[str, Any]:
    """A decision as `monitor --json` prints it."""
    board = connection.description
    label, effort = outcome(decision, board)
    return {
        "sample": decision.frame,
        "time": round(decision.frame / board.rate, 4),
        "label": label,
        "effort": effort,
        "raw": board.labels[decision.raw],
        "scores": dict(zip(board.labels, decision.scores, strict=True)),
        "locked": decision.locked,
        "faults": list(decision.faults),
        "leads": lead_troubles(connection) if decision.faults else [],
        "synthetic": connection.synthetic,
    }
