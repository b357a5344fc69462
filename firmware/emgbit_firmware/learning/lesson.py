"""One sitting: cue each movement in turn, fit a model to the takes, and write it to a file."""

import gc

from emgbit_firmware.chain import Chain
from emgbit_firmware.learning.viper_dot import dot
from emgbit_shared import layout, protocol
from emgbit_shared.learning import take
from emgbit_shared.learning.learner import TRIES, Learner
from emgbit_shared.writer import write_model

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from emgbit_firmware.learning.signs import Signs
    from emgbit_firmware.learning.work import Steps
    from emgbit_firmware.runtime.controller import Controller

_COASTING_HOPS = 4  # from the hop of a servo's last pulse until its motor has stopped
_RESTING_HOPS = take.HOLD_HOPS - take.AFTER_HOPS  # after a take, so that the rest is as long as the contraction


class Lesson:
    """After `run`, read the learner's `outcome` and `culprits`."""

    def __init__(self, controller: "Controller", signs: "Signs", blank_path: str) -> None:
        self._controller, self._signs = controller, signs
        with open(blank_path, "rb") as stream:
            self.learner = Learner(stream, dot)
        model = self.learner.model
        self.movements = [label for label in range(len(model.labels)) if label != model.rest]

    def run(self, path: str, with_everyday: bool) -> "Steps":
        learner = self.learner
        yield from self._take_turns()
        if learner.outcome == protocol.LEARNT:
            yield from learner.fit()
        if learner.outcome == protocol.LEARNT:
            if with_everyday:
                yield from self._watch_everyday()
            # The engine passed its self-test on the blank model, so its answer for the new one can be trusted.
            learner.model.answer = Chain(learner.model).answer()
            yield None
            with open(path, "wb") as stream:
                write_model(learner.model, stream.write)

    def _take_turns(self) -> "Steps":
        learner, chain = self.learner, Chain(self.learner.model)
        if not chain.self_test():
            raise ValueError("the %s engine fails the self-test on this runtime" % chain.engine_name)
        for label in self.movements:
            for _ in range(TRIES):
                yield from self._turn(chain, label)
                if learner.outcome != protocol.NO_CONTRACTION:
                    break
            if learner.outcome != protocol.LEARNT:
                return

    def _turn(self, chain: Chain, label: int) -> "Steps":
        signs, learner = self._signs, self.learner
        for _ in range(TRIES):
            yield from signs.get_ready(label)
            yield from self._await_servos()
            yield from signs.play(protocol.CUE_RELAX + label, ".")
            yield from self._await_servos()
            yield from signs.play(protocol.CUE_RELAX + label, "." * _COASTING_HOPS)
            if (yield from self._take(chain, label)):
                break
        else:
            raise OSError("frames kept being lost")
        if learner.outcome == protocol.BAD_LEAD:
            return
        last = label == self.movements[-1]
        if last:
            signs.show(protocol.CUE_BUSY)
        yield from learner.end()
        if not last:
            yield from signs.play(protocol.CUE_RELAX + label, "." * _RESTING_HOPS)

    def _await_servos(self) -> "Steps":
        while any(output.moving for output in self._controller.outputs):
            yield True

    def _take(self, chain: Chain, label: int) -> "Generator[bool, None, bool]":
        """False if frames were lost."""
        controller, learner, engine = self._controller, self.learner, chain.engine
        cue_end = take.LEAD_HOPS + take.HOLD_HOPS
        chain.reset()
        learner.begin(label, take.LEAD_HOPS, cue_end)
        gc.collect()
        lost, known = controller.lost, 0
        for hop in range(take.TAKE_HOPS):
            holding = take.LEAD_HOPS <= hop < cue_end
            self._signs.show((protocol.CUE_CONTRACT if holding else protocol.CUE_RELAX) + label, holding)
            yield True
            if controller.lost != lost:
                return False
            off = controller.leads.railed | controller.leads.flat if controller.leads else 0
            if off & ~known:
                known |= off
                learner.leave_out(off)
                if learner.outcome == protocol.BAD_LEAD:
                    break
            if chain.process(controller.codes):
                learner.add(engine.values, engine.registers, engine.hums)
        return True

    def _watch_everyday(self) -> "Steps":
        """Run the new model on the wearer's everyday activity, and slow down whatever that sets off."""
        controller, model = self._controller, self.learner.model
        gc.collect()
        chain, starts, before = Chain(model), [0] * len(model.labels), layout.NO_LABEL
        lost = controller.lost
        for hop in range(take.EVERYDAY_HOPS):
            self._signs.show_everyday(hop)
            yield True
            if controller.lost != lost:
                lost = controller.lost
                chain.reset()
            elif chain.process(controller.codes) and chain.choice != before:
                before = chain.choice
                if before != layout.NO_LABEL:
                    starts[before] += 1
        self._signs.show(protocol.CUE_BUSY)
        self.learner.slow_down(starts)
