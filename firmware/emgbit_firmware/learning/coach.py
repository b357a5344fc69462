"""Which model the board runs: learning a new one, bringing back an old one, and saying when that is due."""

import gc

from emgbit_firmware.learning import signs
from emgbit_firmware.learning.button import HELD, Button
from emgbit_firmware.learning.store import FLASHED, Store
from emgbit_firmware.runtime.clock import ticks_diff, ticks_us
from emgbit_firmware.runtime.loading import load_chain
from emgbit_shared import protocol
from emgbit_shared.learning.drift import Drift

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from emgbit_firmware.runtime.controller import Controller

    Steps = Iterator[bool | None]

_SLICE_US, _SLICE_STEPS = 20_000, 8  # the most work to begin in one pass of the main loop
# The largest, loaded one a step: compiling them all at once from source could outlast the watchdog.
_LEARNER_MODULES = ("take", "lead_record", "discriminants", "learner")


class Coach:
    """Long work is a generator, which yields True to wait for the next hop, or None to let the main loop go round.

    Meanwhile the controller has no chain, and shows the outputs a cue.
    """

    def __init__(self, folder: str, config: dict, controller: "Controller") -> None:
        self.controller = controller
        self.changed = False  # whether `status` has, since the link last cleared this
        self.checksum: int | None = config["model"]  # of the model in use
        self._folder, self._config = folder, config
        self._store = Store(folder)
        self._button: Button | None = None
        self._drift: Drift | None = None
        self._work: Steps | None = None
        self._waiting = self._cancellable = self._due = False
        self._lost = 0
        self._using = FLASHED
        self._outcome: int | None = None
        self._culprits: tuple[int, ...] = ()
        self._reason = ""

    def start(self) -> None:
        """Load the model, and show if the last lesson was cut short or its model has been damaged."""
        self._load_chosen()
        if self._store.unfinished:
            self._reason = "it was stopped or lost power while learning"
        if self._reason:
            self._begin(self._finish(protocol.BOARD_FAILED))

    def attach_button(self, pin: "int | str") -> None:
        self._button = Button(pin)

    def status(self) -> dict:
        return {
            "cue": self.controller.cue,
            "outcome": self._outcome,
            "culprits": self._culprits,
            "reason": self._reason,
            "learnt": self._using != FLASHED,
            "drifted": bool(self._drift and self._drift.noticed),
        }

    def ask(self, action: int) -> None:
        """One of the protocol's LEARN_ actions, from the button or the host."""
        controller = self.controller
        if action == protocol.LEARN_CANCEL:
            if self._cancellable:
                self._begin(self._finish(protocol.CANCELLED))
        elif action <= protocol.LEARN_FLASHED and not (controller.error or controller.posing):
            if self._work and controller.cue < protocol.CUE_OUTCOME:
                return
            self._outcome, self._culprits, self._reason = None, (), ""
            name = FLASHED if action == protocol.LEARN_FLASHED else self._store.previous
            self._cancellable = action == protocol.LEARN_START
            controller.chain = self._drift = None  # the learner needs the memory
            self._begin(self._learn() if self._cancellable else self._restore(name))

    def step(self, hopped: bool) -> bool:
        """One pass of the main loop. True if there is more to do at once. When idle, it allocates nothing."""
        controller, drift = self.controller, self._drift
        if self._button is not None:
            self._obey(self._button)
        chain = controller.chain
        if hopped and drift is not None and chain is not None and controller.decided and not controller.faults:
            noticed = drift.noticed
            drift.add(chain.engine.registers[chain.model.level], chain.label)
            if noticed != drift.noticed:
                self.changed = True
        due = not controller.faults and (drift is None or drift.noticed)
        if due != self._due:
            self._due = due
            for output in controller.outputs:
                output.learning_due = due
        # Lost frames count as a hop, or a sampler that has stalled would leave a cue showing for ever.
        if hopped or controller.lost != self._lost:
            self._waiting, self._lost = False, controller.lost
        if self._work is None or self._waiting:
            return False
        self._advance(self._work)
        return self._work is not None and not self._waiting

    def show(self, cue: int, lit: bool = False) -> None:
        controller = self.controller
        self.changed |= cue != controller.cue
        controller.cue, controller.cue_lit = cue, lit

    def play(self, cue: int, sign: str) -> "Steps":
        for mark in sign:
            self.show(cue, mark == "#")
            yield True

    def _obey(self, button: Button) -> None:
        gesture = button.poll()
        if button.just_pressed and self._work:
            if self._cancellable:
                button.ignore_press()
                self.ask(protocol.LEARN_CANCEL)
            elif self.controller.cue >= protocol.CUE_OUTCOME:
                self._end()
        elif gesture == HELD:
            self.ask(protocol.LEARN_START)
        elif gesture == 2:
            self.ask(protocol.LEARN_PREVIOUS)
        elif gesture == 3:
            self.ask(protocol.LEARN_FLASHED)

    def _begin(self, work: "Steps") -> None:
        self._work, self._waiting = work, False
        self.show(protocol.CUE_BUSY)
        self.controller.interrupt(protocol.FAULT_LEARNING)

    def _advance(self, work: "Steps") -> None:
        began = ticks_us()
        try:
            if self.controller.error and self._cancellable:
                raise OSError(self.controller.error)
            for _ in range(_SLICE_STEPS):
                self._waiting = bool(next(work))
                if self._waiting or ticks_diff(ticks_us(), began) > _SLICE_US:
                    break
        except StopIteration:
            self._end()
        except Exception as error:  # such as a full heap or file system; the old model is still there
            self._reason = _describe(error)
            self._begin(self._finish(protocol.BOARD_FAILED))

    def _learn(self) -> "Steps":
        self._store.set_unfinished(True)
        for name in _LEARNER_MODULES:
            gc.collect()
            __import__("emgbit_shared.learning." + name)
            yield None
        from emgbit_firmware.learning.lesson import Lesson

        yield None
        gc.collect()
        name = self._store.spare()
        lesson = Lesson(self, self._store.folder + "blank.emgb")
        yield None
        yield from lesson.run(self._store.folder + name)
        outcome, culprits = lesson.outcome, lesson.culprits
        del lesson
        yield None
        if outcome == protocol.LEARNT:
            self._take_up(name)
        yield from self._finish(outcome, culprits)

    def _restore(self, name: str) -> "Steps":
        self._take_up(name)
        yield from self._finish(protocol.RESTORED)

    def _take_up(self, name: str) -> None:
        """It is chosen only once it has been read back, and has passed its self-test."""
        self._load(name)
        self._store.choose(name)

    def _finish(self, outcome: int, culprits: "tuple[int, ...]" = ()) -> "Steps":
        self._cancellable = False
        if outcome not in (protocol.LEARNT, protocol.RESTORED):
            try:
                self._store.set_unfinished(False)
            except OSError as error:
                self._reason = _describe(error)
            self.controller.chain = self._drift = None
            self.controller.attempt("model", self._load_chosen)
        self._outcome, self._culprits = outcome, culprits
        rest = self._config["learning"]["rest"]
        numbers = [each + 1 if outcome == protocol.BAD_LEAD else signs.ordinal(each, rest) for each in culprits]
        sign = signs.ending(outcome, numbers)
        cue = protocol.CUE_OUTCOME + 100 * outcome if protocol.BAD_LEAD <= outcome <= protocol.BOARD_FAILED else 0
        half = len(sign) // 2  # so that a sentence, which has room for one culprit, names each in turn
        for part, culprit in ((sign[:half], culprits[:1]), (sign[half:], culprits[-1:])):
            yield from self.play(cue + sum(culprit) if cue else protocol.CUE_OUTCOME, part)

    def _end(self) -> None:
        self._work = None
        self.show(0)
        self.changed = True
        self.controller.interrupt(protocol.FAULT_LEARNING)

    def _load_chosen(self) -> None:
        """If a learnt model no longer loads, the one before it is used, and `status` says why."""
        for name in (self._store.current, self._store.previous):
            if name == FLASHED:
                break
            try:
                self._load(name)
                return
            except (OSError, ValueError) as error:
                self._outcome, self._reason = protocol.BOARD_FAILED, name + ": " + _describe(error)
        self._load(FLASHED)

    def _load(self, name: str) -> None:
        gc.collect()
        checksum = None
        if name != FLASHED or self._config["model"] is not None:
            model, self.controller.chain = load_chain(self._folder, self._config, None if name == FLASHED else name)
            self._drift = Drift(model.classes, model.rest)
            checksum = model.checksum
        self._using, self.checksum = name, checksum


def _describe(error: Exception) -> str:
    return (str(error) or type(error).__name__)[:100]
