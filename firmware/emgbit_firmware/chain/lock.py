"""Keeping the hand still until its wearer makes the model's sequence of gestures.

A gesture is one movement, and ends with another movement or with a pause.
"""

from emgbit_shared import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emgbit_shared.parsed import ParsedModel


class Lock:
    def __init__(self, model: "ParsedModel") -> None:
        self._model = model
        self._open = len(model.unlock) + 1
        self.reset()

    def reset(self) -> None:
        self.progress = 0  # gestures of the sequence so far; one more, once the last of them has ended
        self.still = 0  # hops since a movement
        self._gesture = layout.NO_LABEL
        self._held = 0  # hops that it has lasted
        self._counted = True  # false while it has yet to be firm enough to count towards the sequence

    def update(self, movement: int, effort: int) -> bool:
        """One hop's movement, or NO_LABEL for none or rest. True while locked."""
        model = self._model
        if movement == layout.NO_LABEL:
            if self.still < layout.MAX_HOPS:
                self.still += 1
            if self.still == model.pause_hops:
                self._begin(layout.NO_LABEL)
            if self.still == (model.idle_hops if self.progress == self._open else model.step_hops):
                self.progress = 0
        else:
            self.still = 0
            if movement != self._gesture:
                self._begin(movement)
            if self.progress == self._open:
                if self._held < layout.MAX_HOPS:
                    self._held += 1
                if self._held == model.locking_hops:  # a long hold locks, with the hand left in this pose
                    self.progress = 0
            elif not self._counted and effort >= model.firm_effort and movement == model.unlock[self.progress]:
                self.progress, self._counted = self.progress + 1, True
        return self.progress != self._open

    def _begin(self, gesture: int) -> None:
        unlock = self._model.unlock
        if self.progress >= len(unlock):
            self.progress = self._open
        elif not self._counted or (gesture != layout.NO_LABEL and gesture != unlock[self.progress]):
            self.progress = 0
        self._gesture, self._held = gesture, 0
        self._counted = gesture == layout.NO_LABEL or self.progress == self._open
