"""From one hop's scores to the label and effort that drive a hand."""

from array import array

from emgbit_firmware.chain import records
from emgbit_firmware.chain.engines.base import zeros
from emgbit_shared import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from emgbit_firmware.chain.lock import Lock
    from emgbit_shared.parsed import ParsedModel

_FADED_BITS = 2  # a burst is over once it has fallen to a quarter of its height


def rank(values: "array[int]", scores: "array[int]", smoothed: "array[int]", ranking: "array[int]") -> None:
    """Smooth the scores; find the best class of this window, the best smoothed one, and its margin."""
    first, smoothing = ranking[records.RANK_SCORES_AT], ranking[records.RANK_SMOOTHING]
    top_score = top = second = -65536
    for at in range(ranking[records.RANK_CLASSES]):
        scores[at] = score = values[first + at]
        if score > top_score:
            ranking[records.RANK_RAW], top_score = at, score
        mean = smoothed[at]
        smoothed[at] = mean = mean + ((score - mean) >> smoothing)
        if mean > top:
            ranking[records.RANK_BEST], top, second = at, mean, top
        elif mean > second:
            second = mean
    ranking[records.RANK_MARGIN] = top - second


class DecisionStage:
    """`raw` is the best class of this window alone, and `choice` what is left after rejection, and evidence or voting.

    `label` is the same, unless the model is `locked`.
    """

    def __init__(self, model: "ParsedModel", faster_rank: "Callable[..., object] | None" = None) -> None:
        self.model = model
        self.rank = faster_rank or rank
        self.ranking = zeros("i", records.RANK_LENGTH)
        self.ranking[records.RANK_CLASSES] = len(model.labels)
        self.ranking[records.RANK_SCORES_AT] = model.scores_at
        self.ranking[records.RANK_SMOOTHING] = model.smoothing
        self.scores = zeros("h", len(model.labels))
        self.smoothed = zeros("h", len(model.labels))
        self._needed = model.evidence or array("i", (model.enter, model.switch) * len(model.labels))
        self.lock: Lock | None = None
        if model.unlock:
            from emgbit_firmware.chain import lock

            self.lock = lock.Lock(model)
        self.reset()

    def reset(self) -> None:
        self.raw = self.choice = self.label = self.pending = layout.NO_LABEL
        self.locked = self.lock is not None
        if self.lock is not None:
            self.lock.reset()
        self.effort = self.streak = self.peak = 0
        self.support = self.evidence = 0  # for `choice`, and for `pending`
        self.last_movement = layout.NO_LABEL
        self.settling = 0  # hops for which another movement than the last still needs more evidence
        for at in range(len(self.smoothed)):
            self.smoothed[at] = self.scores[at] = 0

    def update(self, values: "array[int]", level: int, lead_suspect: bool = False) -> None:
        """While a lead floats or is suspected of it, no class is trusted."""
        model, ranking = self.model, self.ranking
        self.rank(values, self.scores, self.smoothed, ranking)
        self.raw = ranking[records.RANK_RAW]
        if model.policy == layout.BURST:
            self._follow_burst(level)
        elif model.policy == layout.EVIDENCE:
            self._weigh(values, lead_suspect)
        else:
            best = ranking[records.RANK_BEST]
            clear = best == model.rest or ranking[records.RANK_MARGIN] >= (
                model.keep if best == self.choice else model.enter
            )
            self._vote(best if clear and not lead_suspect and self._is_familiar(best, values) else layout.NO_LABEL)
        self.label = movement = self.choice
        if movement == layout.NO_LABEL or movement == model.rest:
            movement, self.effort = layout.NO_LABEL, 0
        else:
            row = movement * layout.CLASS_COLUMNS
            above, span = level - model.classes[row + layout.CLASS_LOW], model.classes[row + layout.CLASS_SPAN]
            self.effort = 0 if above < 0 else 100 if above > span else above * 100 // span
        if self.lock is not None:
            self.locked = self.lock.update(movement, self.effort)
            if self.locked:
                self.label, self.effort = layout.NO_LABEL, 0

    def _is_familiar(self, best: int, values: "array[int]") -> bool:
        """A movement in progress is held to a looser limit than a new one. Rest moves nothing, so needs none."""
        model = self.model
        if best == model.rest or model.distances_at < 0:
            return True
        distance = values[model.distances_at + best]
        radius = model.classes[best * layout.CLASS_COLUMNS + layout.CLASS_RADIUS]
        return (distance >> 1 if best == self.choice else distance) <= radius

    def _weigh(self, values: "array[int]", lead_suspect: bool) -> None:
        """The leading class gains its margin as evidence. The label and its challenger lose what they trail it by."""
        model, scores, leader = self.model, self.scores, self.raw
        gain = self.ranking[records.RANK_MARGIN]
        gain = gain if gain < model.most_gain else model.most_gain
        label = self.choice
        if label != layout.NO_LABEL:
            support = self.support + (gain if leader == label else scores[label] - scores[leader])
            self.support = support if support < model.keep else model.keep
            if self.support <= 0 or lead_suspect or (leader == label and not self._is_familiar(leader, values)):
                label = layout.NO_LABEL
        if leader != self.pending:
            self.evidence += scores[self.pending] - scores[leader]
            if self.evidence <= 0:
                self.pending, self.evidence = leader, 0
        if leader == self.pending and (leader == label or lead_suspect or not self._is_familiar(leader, values)):
            self.evidence = 0
        elif leader == self.pending:
            self.evidence += gain
            # A hand that lets go often tenses other muscles for a moment.
            unsettled = self.settling and leader != self.last_movement and leader != model.rest
            column = layout.EVIDENCE_SWITCH if unsettled else layout.EVIDENCE_ENTER
            if self.evidence >= self._needed[leader * layout.EVIDENCE_COLUMNS + column]:
                label, self.support, self.evidence = leader, model.keep, 0
        self.choice = label
        if label != layout.NO_LABEL and label != model.rest:
            self.last_movement, self.settling = label, model.settling_hops
        elif self.settling:
            self.settling -= 1

    def _vote(self, candidate: int) -> None:
        if candidate != self.pending:
            self.pending = candidate
            self.streak = 0
        if self.streak < self.model.votes:
            self.streak += 1
        if self.streak == self.model.votes:
            self.choice = candidate

    def _follow_burst(self, level: int) -> None:
        """One label a contraction: that of the window with the strongest middle, held until the muscle relaxes."""
        onset = self.model.onset
        if self.choice != layout.NO_LABEL:
            if level <= onset:
                self.choice = layout.NO_LABEL
                self.peak = 0
        elif level > max(self.peak, onset):
            self.peak, self.pending, self.streak = level, self.raw, 0
        elif self.peak:
            self.streak += 1
            if self.streak >= self.model.votes or level - onset <= (self.peak - onset) >> _FADED_BITS:
                self.choice = self.pending
