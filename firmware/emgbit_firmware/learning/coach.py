"""What the button and the host ask for: a lesson, or an earlier model. It also says when a lesson is due."""

import gc

from emgbit_firmware.learning.button import CLICKED_AND_HELD, HELD, Button
from emgbit_firmware.learning.model_in_use import ModelInUse, describe
from emgbit_firmware.learning.signs import Signs
from emgbit_firmware.learning.work import Work
from emgbit_shared import protocol
from emgbit_shared.filenames import BLANK, FLASHED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_firmware.learning.work import Steps
    from emgbit_firmware.runtime.controller import Controller

# These are imported one at a time, since compiling them all at once from source could outlast the watchdog.
_LEARNER_MODULES = ("take", "lead_record", "discriminants", "learner")
_LESSONS = (protocol.LEARN_START, protocol.LEARN_WITH_EVERYDAY)
_ACTIONS = {
    HELD: protocol.LEARN_START,
    CLICKED_AND_HELD: protocol.LEARN_WITH_EVERYDAY,
    2: protocol.LEARN_PREVIOUS,  # clicks
    3: protocol.LEARN_FLASHED,
}


class Coach:
    """While there is work, the outputs are safe and show its cues."""

    def __init__(self, folder: str, config: dict, controller: "Controller") -> None:
        self._controller = controller
        self.model = ModelInUse(folder, config, controller)
        self._signs = Signs(controller, config["learning"]["rest"])
        self._button: Button | None = None
        self._work: Work | None = None
        self.changed = False  # whether `status` has changed since the link last cleared this
        self._in_lesson = self._due = False
        self._lost = 0
        self._outcome: int | None = None
        self._culprits: tuple[int, ...] = ()
        self._reason = ""

    def start(self) -> None:
        """Load the model, and show if the last lesson was cut short or what is stored has been damaged."""
        store = self.model.store
        if store.damaged:
            self._reason = "the record of which model to use was damaged"
        elif store.unfinished:
            self._reason = "it was stopped or lost power while learning"
        self._reason = self.model.load_chosen() or self._reason
        if self._reason:
            self._outcome = protocol.BOARD_FAILED
            self._begin(self._fail(protocol.BOARD_FAILED))

    def attach_button(self, pin: "int | str") -> None:
        self._button = Button(pin)

    def status(self) -> dict:
        model = self.model
        return {
            "cue": self._controller.cue,
            "outcome": self._outcome,
            "culprits": self._culprits,
            "reason": self._reason,
            "learnt": model.store.current != FLASHED,
            "drifted": bool(model.drift and model.drift.noticed),
        }

    def ask(self, action: int) -> None:
        """One of the protocol's LEARN_ actions, from the button or the host."""
        controller = self._controller
        if action == protocol.LEARN_CANCEL:
            if self._in_lesson:
                self._begin(self._fail(protocol.CANCELLED))
        elif action <= protocol.LEARN_WITH_EVERYDAY and not (controller.error or controller.posing):
            if self._work and controller.cue < protocol.CUE_OUTCOME:
                return
            self._outcome, self._culprits, self._reason = None, (), ""
            name = FLASHED if action == protocol.LEARN_FLASHED else self.model.store.previous
            self.model.unload()  # the learner needs the memory
            if action in _LESSONS:
                self._begin(self._learn(action == protocol.LEARN_WITH_EVERYDAY), True)
            else:
                self._begin(self._take_up(name, protocol.RESTORED))

    def step(self, hopped: bool) -> bool:
        """One pass of the main loop. True if there is more to do at once. When idle, it allocates nothing."""
        controller, drift = self._controller, self.model.drift
        button = self._button
        if button is not None and ((gesture := button.poll()) or button.just_pressed):
            self._obey(button, gesture)
        chain = controller.chain
        in_use = hopped and controller.decided and not controller.faults
        if in_use and drift is not None and chain is not None and not chain.locked:
            noticed = drift.noticed
            drift.add(chain.engine.registers[chain.model.level], chain.label)
            if noticed != drift.noticed:
                self.changed = True
        due = not controller.faults and (drift is None or drift.noticed)
        if due != self._due:
            self._due = due
            for output in controller.outputs:
                output.learning_due = due
        return self._work is not None and self._carry_on(self._work, hopped)

    def _obey(self, button: Button, gesture: int) -> None:
        if button.just_pressed and self._work:
            if self._in_lesson:
                button.ignore_press()
                self.ask(protocol.LEARN_CANCEL)
            elif self._controller.cue >= protocol.CUE_OUTCOME:
                self._end()
        elif gesture in _ACTIONS:
            self.ask(_ACTIONS[gesture])

    def _begin(self, steps: "Steps", is_lesson: bool = False) -> None:
        self._work, self._in_lesson = Work(steps), is_lesson
        self.changed |= self._controller.cue != protocol.CUE_BUSY
        self._signs.show(protocol.CUE_BUSY)
        self._controller.interrupt(protocol.FAULT_LEARNING)

    def _carry_on(self, work: Work, hopped: bool) -> bool:
        controller = self._controller
        # Lost frames count as a hop, or a sampler that has stalled would leave a cue showing for ever.
        if work.waiting and not hopped and controller.lost == self._lost:
            return False
        self._lost, cue = controller.lost, controller.cue
        try:
            if controller.error and self._in_lesson:
                raise OSError(controller.error)
            if not work.advance():
                self._end()
        except Exception as error:  # such as a full heap or file system; the old model is still there
            self._reason = describe(error)
            self._begin(self._fail(protocol.BOARD_FAILED))
        self.changed |= controller.cue != cue
        return self._work is not None and not self._work.waiting

    def _end(self) -> None:
        self._work = None
        self._signs.show(0)
        self.changed = True
        self._controller.interrupt(protocol.FAULT_LEARNING)

    def _learn(self, with_everyday: bool) -> "Steps":
        store = self.model.store
        store.set_unfinished(True)
        for name in _LEARNER_MODULES:
            gc.collect()
            __import__("emgbit_shared.learning." + name)
            yield None
        from emgbit_firmware.learning.lesson import Lesson

        yield None
        gc.collect()
        name = store.spare()
        lesson = Lesson(self._controller, self._signs, store.folder + BLANK)
        yield None
        yield from lesson.run(store.folder + name, with_everyday)
        outcome, culprits = lesson.learner.outcome, lesson.learner.culprits
        del lesson
        yield None
        yield from self._take_up(name, outcome) if outcome == protocol.LEARNT else self._fail(outcome, culprits)

    def _take_up(self, name: str, outcome: int) -> "Steps":
        self.model.take_up(name)
        self._in_lesson, self._outcome = False, outcome
        chain = self._controller.chain
        yield from self._signs.success(chain.model.left_out if chain else 0)

    def _fail(self, outcome: int, culprits: "tuple[int, ...]" = ()) -> "Steps":
        """Go back to the model from before."""
        try:
            self.model.store.set_unfinished(False)
        except OSError as error:
            self._reason = describe(error)
        self._reason = self._controller.attempt("model", self.model.load_chosen) or self._reason
        self._outcome, self._culprits = outcome, culprits
        if outcome != protocol.CANCELLED:
            yield from self._signs.failure(outcome, culprits)
