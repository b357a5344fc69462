"""A board's state of learning, and the words that describe it to the wearer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from emgbit.common.outcomes import explain
from emgbit_shared import protocol

ACTIONS = {
    "start": protocol.LEARN_START,
    "everyday": protocol.LEARN_WITH_EVERYDAY,
    "cancel": protocol.LEARN_CANCEL,
    "previous": protocol.LEARN_PREVIOUS,
    "flashed": protocol.LEARN_FLASHED,
}
_PHASES = {
    0: "idle",
    protocol.CUE_READY: "ready",
    protocol.CUE_CONTRACT: "contract",
    protocol.CUE_RELAX: "relax",
    protocol.CUE_BUSY: "busy",
    protocol.CUE_EVERYDAY: "everyday",
}


@dataclass(frozen=True)
class Learning:
    obstacle: str = ""  # why the board cannot learn, if it cannot
    phase: str = "idle"  # or ready, contract, relax, everyday, busy, or outcome while the LED shows that
    movement: int | None = None  # whose turn it is
    outcome: int | None = None  # of the last attempt since power-up, as in `protocol`
    culprits: tuple[int, ...] = ()
    reason: str = ""  # for BOARD_FAILED
    learnt: bool = False  # whether the model in use is a learnt one
    drifted: bool = False  # whether it is time to recalibrate

    @classmethod
    def from_json(cls, fields: Mapping[str, Any] | None) -> "Learning":
        if fields is None:
            return cls("its firmware is too old; flash it again")
        if "obstacle" in fields:
            return cls(str(fields["obstacle"]))
        number = int(fields["cue"]) % protocol.CUE_READY  # some cues have a class added to them
        phase = _PHASES.get(int(fields["cue"])) or _PHASES.get(int(fields["cue"]) - number, "outcome")
        return cls(
            phase=phase,
            movement=number if phase in ("ready", "contract", "relax") else None,
            outcome=None if fields["outcome"] is None else int(fields["outcome"]),
            culprits=tuple(map(int, fields["culprits"])),
            reason=str(fields["reason"]),
            learnt=bool(fields["learnt"]),
            drifted=bool(fields["drifted"]),
        )

    @property
    def succeeded(self) -> bool:
        return self.outcome in (protocol.LEARNT, protocol.RESTORED)

    def words(self, labels: Sequence[str]) -> str:
        """The cue for the wearer, or how the last attempt ended. Empty if there has been none."""
        if self.obstacle:
            return f"this board cannot learn: {self.obstacle}"
        if self.movement is not None:
            name = labels[self.movement]
            return {"ready": f"next: {name}", "contract": f"hold {name}", "relax": "relax"}[self.phase]
        if self.outcome is None:
            cues = {"busy": "working", "everyday": "do everyday things, in which the hand must not move"}
            return cues.get(self.phase, "")
        if self.culprits:
            return f"nothing was learnt: {explain(self.outcome, self.culprits, labels)}"
        endings = {
            protocol.LEARNT: "learnt a new model",
            protocol.CANCELLED: "cancelled",
            protocol.RESTORED: "brought back an earlier model",
        }
        return endings.get(self.outcome, f"the board failed ({self.reason}), and uses the model from before")
