"""A board that streams, real or simulated. Its frame counter is the only clock."""

import contextlib
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from emgbit.boards.files import Board
from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.link.client import Link
from emgbit.link.learning import Learning
from emgbit.link.messages import Decision, Health, Samples
from emgbit.model import Model, load_model
from emgbit.signals.everyday import EVERYDAY
from emgbit.signals.provenance import SYNTHETIC
from emgbit.targets.simulation import Arm, RecordedArm, SimulatedBoard, SyntheticArm

_LONGEST_GAP_S = 3600  # a longer jump of the frame counter means that the board has restarted
_LEAST_SPEED = 0.01  # times real time


@dataclass(frozen=True)
class Source:
    """Where the signal comes from. With nothing set, it is the one attached board."""

    port: str | None = None
    simulate: bool = False
    replay: Path | None = None
    pattern: str | None = None
    model: Path | None = None
    speed: float = 1.0

    def __post_init__(self) -> None:
        if (self.port is not None) + self.simulate + (self.replay is not None) > 1:
            raise EmgbitError("--port, --simulate and --replay are alternatives; give one of them")
        if self.pattern and not self.replay:
            raise EmgbitError("--pattern names the files of --replay; give both, or neither")
        if not self.speed >= _LEAST_SPEED:
            raise EmgbitError(f"--speed cannot be {self.speed:g}; give a multiple of real time, {_LEAST_SPEED} or more")
        if self.speed != 1 and not (self.simulate or self.replay):
            raise EmgbitError("a real board runs in real time; give --speed only with --simulate or --replay")


class Connection:
    def __init__(self, link: Link, arm: Arm | None = None) -> None:
        self.description = link.description
        self.name = link.name
        self.arm = arm  # None where a person follows the prompts
        self.rate = link.description.rate
        self.health: Health | None = None
        self.learning = link.description.learning  # kept up to date by `receive`
        self.locked = False  # as of the last decision that `receive` gave
        self.link = link
        self.observers: list[Callable[[Samples | Decision], None]] = []  # each sees all that `receive` gives
        self._pending: deque[Samples | Decision] = deque()
        self._sampled_at = link.now()
        link.subscribe(samples=True, decisions=bool(link.description.labels), health=True)
        while not any(isinstance(message, Samples) for message in self._pending):
            self._fetch()
        self.frame = next(each.frame for each in self._pending if isinstance(each, Samples))  # the next one that is due
        self.first_frame = self.frame
        self.lost = 0  # frames that never came, whether the board or the link lost them

    @property
    def synthetic(self) -> bool:
        return self.description.board == SYNTHETIC

    @property
    def title(self) -> str:
        found = self.description
        simulated = {SYNTHETIC: "synthetic wearer", "replay": "replayed recordings"}
        source = simulated.get(found.board, f"{found.board} on {self.name}")
        return f"{source}, {found.channels} channel{'s' * (found.channels > 1)} at {found.rate} Hz"

    @property
    def unlock(self) -> tuple[str, ...]:
        """The movements that unlock the model in turn, if it has a lock."""
        return tuple(self.description.labels[number] for number in self.description.unlock)

    @property
    def pending(self) -> bool:
        """Whether `receive` has a message that it need not wait for."""
        return bool(self._pending)

    def receive(self) -> Samples | Decision | None:
        """The next message; None if there was none within about 20 ms, so that a caller can attend to its user."""
        if not self._pending:
            self._fetch()
        if not self._pending:
            return None
        message = self._pending.popleft()
        if isinstance(message, Samples):
            gap = message.frame - self.frame
            if not 0 <= gap <= _LONGEST_GAP_S * self.rate:
                raise EmgbitError(f"{self.name}: the board has restarted; check its power, and run this again")
            self.lost += gap
            self.frame = message.end
        else:
            self.locked = message.locked
        for observe in self.observers:
            observe(message)
        return message

    def require_model(self) -> None:
        if self.description.model is None:
            remedy = "give one with --model" if self.arm else "install one with `emgbit flash`"
            raise EmgbitError(f"{self.name}: holds no model, so decides nothing; {remedy}")
        if self.description.error:
            raise self._failure()

    def _fetch(self) -> None:
        for message in self.link.poll():
            if isinstance(message, Health):
                self.health = message
            elif isinstance(message, Learning):
                self._follow(message)
            elif isinstance(message, Samples | Decision):
                self._pending.append(message)
                self._sampled_at = self.link.now()
        if self.link.now() - self._sampled_at > self.link.patience:
            if self.description.error:
                raise self._failure()
            raise EmgbitError(f"{self.name}: the board has stopped sending samples; check its cable and power")

    def _follow(self, learning: Learning) -> None:
        before, self.learning = self.learning, learning
        arm = self.arm
        if arm and arm.movements and {before.phase, learning.phase} & {"contract", "everyday"}:
            if learning.phase == "contract" and learning.movement is not None:
                arm.follow(self.description.labels[learning.movement])
            else:
                arm.follow(EVERYDAY if learning.phase == "everyday" and arm.does_everyday else None)
        if learning.outcome != before.outcome:  # a lesson has ended, so the model may have changed
            self.description = self.link.description = self.link.describe()

    def _failure(self) -> EmgbitError:
        return EmgbitError(f"{self.name}: reports an error ({self.description.error}); correct it and flash again")


def arm_for(source: Source, model: Model | None = None, movements: Sequence[str] = ()) -> Arm | None:
    """None for a real board. `movements` are any that a synthetic arm will be asked for, beyond the model's."""
    if source.replay:
        return RecordedArm(source.replay, source.pattern, model)
    return SyntheticArm(model, movements) if source.simulate else None


@contextlib.contextmanager
def connect(
    source: Source, arm: Arm | None, model: Model | None, board: Board | None = None, blank: Model | None = None
) -> Iterator[Connection]:
    """A simulated board runs `model`, and has the servos of `board`. A real one must hold `model` already.

    With no model, a simulated board can still learn the movements of `blank`.
    """
    with contextlib.ExitStack() as stack:
        simulated = arm and stack.enter_context(
            contextlib.closing(SimulatedBoard(arm, model, source.speed, board, blank))
        )
        link = stack.enter_context(Link(simulated or source.port))
        if model and link.description.model != model.checksum:
            remedy = "install it with `emgbit flash`, or omit --model"
            raise EmgbitError(f"{link.name}: does not hold {model.name}; {remedy}")
        if link.description.error:
            log.warning("%s: the board reports an error: %s", link.name, link.description.error)
        yield Connection(link, arm)


def open_connection(source: Source, movements: Sequence[str] = ()) -> contextlib.AbstractContextManager[Connection]:
    """`movements` are any that a simulated arm will be asked for, beyond the model's."""
    model = load_model(source.model) if source.model else None
    arm = arm_for(source, model, movements)
    if arm and movements:
        arm.check_movements(movements)
    return connect(source, arm, model)
