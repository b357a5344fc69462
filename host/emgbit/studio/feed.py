"""A board's stream, as the page draws it."""

from dataclasses import asdict

import numpy as np
from scipy import signal

from emgbit.common.outcomes import explain_left_out
from emgbit.link.messages import Decision, Samples
from emgbit.live.monitoring import Monitor, as_record
from emgbit.live.target_test import usual_steering
from emgbit.studio.state import State
from emgbit.targets.simulation import SimulatedBoard

_SUMMARY_S = 0.25  # between spectra, and between reports of health
_SPECTRUM_S, _SEGMENTS = 1, 4
_FLOOR = 1e-3  # codes squared per Hz


class Feed:
    """Once made, it copies to the state all that the monitor's connection receives, also while a job is reading."""

    def __init__(self, monitor: Monitor, state: State) -> None:
        self._monitor, self._state = monitor, state
        self._summary_at = 0.0
        state.set("decision", None)
        self._describe()
        monitor.connection.observers.append(self._take)

    def _describe(self) -> None:
        """Called regularly, since a board that learns changes its model while it is connected."""
        connection = self._monitor.connection
        board, learning = connection.description, connection.learning
        self._state.set(
            "board",
            {
                "title": connection.title,
                "synthetic": connection.synthetic,
                "rate": board.rate,
                "channels": board.channels,
                "model": board.model,
                "labels": board.labels,
                "rest": board.rest_label,
                "unlock": connection.unlock,
                "left_out": explain_left_out(board.left_out),
                "steering": usual_steering(board),
            },
        )
        self._state.set("learning", asdict(learning) | {"words": learning.words(board.labels)})
        if board.model is None or learning.phase != "idle":  # no decisions come meanwhile
            self._state.set("decision", None)

    def _take(self, message: Samples | Decision) -> None:
        monitor = self._monitor
        if isinstance(message, Decision):
            record = as_record(message, monitor.connection)
            self._state.set(
                "decision", record | {"verdict": monitor.verdict, "shares": monitor.score_shares().tolist()}
            )
            return
        self._state.push("samples", {"frame": message.frame, "codes": message.codes.T.tolist()})
        if message.frame >= self._summary_at:
            self._summary_at = message.frame + _SUMMARY_S * monitor.board.rate
            self._describe()
            figures, troubles = monitor.health()
            arm = monitor.connection.arm
            self._state.set("health", {"figures": figures, "troubles": troubles, "doing": arm and arm.doing})
            if isinstance(port := monitor.connection.link.port, SimulatedBoard):
                self._state.set("pulses", sorted(port.pulses_us.items()))
            self._state.set("spectra", _spectra(monitor.codes, monitor.board.rate))


def _spectra(codes: np.ndarray, rate: int) -> list[list[int]] | None:
    """For each channel, decibels from 0 Hz to half the rate. None if frames are missing."""
    recent = codes[-_SPECTRUM_S * rate :]
    if np.isnan(recent).any():
        return None
    power = signal.welch(recent.T, rate, nperseg=max(len(recent) // _SEGMENTS, 2))[1]
    return np.rint(10 * np.log10(power + _FLOOR)).astype(int).tolist()
