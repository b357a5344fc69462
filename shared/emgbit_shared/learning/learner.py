"""From the takes to a model: the blank one's chain, with a classifier, limits and effort ranges of the wearer's own."""

from array import array

from emgbit_shared import fixed, layout, lead_limits, onsets
from emgbit_shared.learning import arithmetic
from emgbit_shared.learning.arithmetic import median, quantile
from emgbit_shared.learning.discriminants import UNIT_BITS, Discriminants
from emgbit_shared.learning.lead_record import LeadRecord
from emgbit_shared.learning.statistics import Statistics
from emgbit_shared.learning.take import SETTLING_HOPS, Take, hops, kept
from emgbit_shared.model import read_model
from emgbit_shared.parsed import rows
from emgbit_shared.protocol import ALIKE, BAD_LEAD, LEARNT, NO_CONTRACTION
from emgbit_shared.signal_kinds import kind_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import BinaryIO

    from emgbit_shared.learning.arithmetic import Dot

MOST_CLASSES = 16
GAIN_STEPS_TAG = b"gain"  # the blank model's chunk for `Discriminants`
SOURCES_TAG = b"from"  # its chunk with a byte for each feature: the bits of the channels that it is made from
TRIES = 3  # of a take
FEATURE_ONE = 1024  # a correlation of 1, in the blank model's features

_FEWEST_LEADS = 2
_LEAST_RISE_PERCENT = 170  # 56 takes of real rest stayed under 160, and 542 real contractions were over 185
_RISES = 4  # only this many of the leads' rises count, or chance would add up over many channels

_POSITION_LIMIT = 4095  # Q4; fifteen squared differences of two such fit 31 bits
_DISTANCE_SHIFT = 2 * UNIT_BITS - 3  # squared distances are Q3, in units of a movement's own variance
_LEAST_APART = 8 << 3  # one movement made twice typically lies 7 from itself, and different ones 15 or more apart
_FLATTENING = 8 << 3  # a score is -log2(distance + this), in Q10, so near misses count for little
_RADIUS, _RADIUS_PERCENT = 15 << 3, 35  # a class's radius is this, plus this share of the way to the nearest other
_USUAL_MARGIN, _LEAST_MARGIN, _MOST_MARGIN = 3072, 2048, 4608  # of the scores, at a movement's own centre
_ONE_HOP_SEPARATION = 12  # a movement this many deviations from every other is accepted on one clear window
_SLOWEST_HOPS = hops(onsets.SLOWEST_START_MS)
_STARTS_TO_DOUBLE = 2  # a movement that begins this often in everyday activity then needs twice the evidence


class Learner:
    """For each movement, call `begin`, then `add` for each window, and then exhaust `end`. Lastly exhaust `fit`.

    `end` and `fit` yield every few tens of milliseconds of a board's time, so that its main loop can go round. After
    each, `outcome` is LEARNT if all is well. A take that ends with NO_CONTRACTION is ignored, and can be made again.
    """

    def __init__(self, blank: "BinaryIO", dot: "Dot" = arithmetic.dot) -> None:
        """`blank` is the file of the model to run meanwhile. `fit` turns `model` from that into the learnt one."""
        extras: dict[bytes, bytes] = {}
        self.model = model = read_model(blank, extras)
        self.outcome = LEARNT
        self.culprits: tuple[int, ...] = ()
        self._gain_steps = array("h", extras[GAIN_STEPS_TAG])
        self._sources = extras[SOURCES_TAG]
        self._dot = dot
        self._take = Take(model)
        self.add = self._take.add
        self._statistics = Statistics(model.feature_count, len(model.labels), dot)
        self._leads = LeadRecord(model)
        self._label = model.rest
        self._peaks = [[0] * model.channels for _ in model.labels]  # each lead's level at a movement's full effort

    def begin(self, label: int, cue_hop: int, cue_end_hop: int) -> None:
        """The chain has just been reset. The first take must end in rest; one of rest alone has no cue."""
        self._label, self.outcome, self.culprits = label, LEARNT, ()
        self._take.begin(cue_hop, cue_end_hop)

    def leave_out(self, channels: int) -> None:
        """The channels with these bits are flat or at a rail. If too few are left, `outcome` says so at once."""
        self._leads.off |= channels
        self._check_enough([each for each in range(self.model.channels) if not self._leads.off >> each & 1])

    def end(self) -> "Iterator[None]":
        take, rest = self._take, self.model.rest
        self._leads.add(take)
        yield
        sound = self._leads.sound(False)
        if not self._check_enough(sound):
            return
        resting = list(kept(range(SETTLING_HOPS, take.count)))
        groups = []
        if self._label != rest:
            if self._rise_percent(sound) < _LEAST_RISE_PERCENT:
                self.outcome, self.culprits = NO_CONTRACTION, (self._label,)
                return
            levels = take.levels(sound)
            contraction = take.contraction(levels, self._leads.resting(sound))
            peak = quantile(levels[contraction.start : contraction.stop], 95)
            at = next(at for at in contraction if levels[at] == peak)
            self._peaks[self._label] = [own[at] for own in take.lead_levels]
            groups.append((self._label, list(kept(contraction))))
            # The release is taught as rest. What comes between the cue and the onset could be either.
            unsure = kept(range(min(take.cue, contraction.start - hops(onsets.TENSING_MS)), contraction.stop))
            resting = [at for at in resting if at not in unsure]
        yield
        yield from self._statistics.add(take.features, groups + [(rest, resting)] * bool(resting))

    def fit(self) -> "Iterator[None]":
        model = self.model
        self._take.release()
        sound = self._leads.sound(True)
        if not self._check_enough(sound):
            return
        yield from self._keep_only(sound)
        shrinkage_bits = kind_of(model.envelope).shrinkage_bits
        discriminants = Discriminants(self._statistics, self._gain_steps, shrinkage_bits, self._dot)
        yield from discriminants.fit(model.rest)
        origin = self._projected(discriminants, model.rest)
        centres = []
        for number in range(len(model.labels)):
            totals = zip(self._projected(discriminants, number), origin)
            centres.append([fixed.clamp((a - b) >> discriminants.shift, _POSITION_LIMIT) for a, b in totals])
            yield
        neighbours = [_nearest(centres, number) for number in range(len(centres))]
        self._check_apart(neighbours)
        if self.outcome == LEARNT:
            model.leads = self._leads.limits(sound)
            self._set_layers(discriminants, origin, centres)
            self._set_decision([distance for distance, _ in neighbours], sound)
            yield from self._set_polarities([number for number in range(len(model.labels)) if number != model.rest])

    def slow_down(self, starts: "list[int]") -> None:
        """After `fit`. Each class needs more evidence for every time that it began during everyday activity."""
        model = self.model
        for number, count in enumerate(starts):
            enter = model.evidence[number * layout.EVIDENCE_COLUMNS + layout.EVIDENCE_ENTER]
            slowest = max(enter, _SLOWEST_HOPS * model.most_gain)
            if number != model.rest:
                self._set_evidence(number, min(enter + count * enter // _STARTS_TO_DOUBLE, slowest))

    def _set_evidence(self, number: int, enter: int) -> None:
        model, row = self.model, number * layout.EVIDENCE_COLUMNS
        model.evidence[row + layout.EVIDENCE_ENTER] = enter
        model.evidence[row + layout.EVIDENCE_SWITCH] = max(enter, model.switch)

    def _check_enough(self, sound: "list[int]") -> bool:
        channels = self.model.channels
        if len(sound) < min(_FEWEST_LEADS, channels):
            self.outcome, self.culprits = BAD_LEAD, (next(each for each in range(channels) if each not in sound),)
        return self.outcome != BAD_LEAD

    def _rise_percent(self, sound: "list[int]") -> int:
        """The leads' rises from rest, multiplied together.

        They are measured against the rest both before and after the cue, so that a level which only drifts has none.
        But a wearer may start before the cue, so one lead's fall as the cue ends also counts.
        """
        take, squares, fall = self._take, [], 0
        for lead in sound:
            levels, after = take.lead_levels[lead], max(self._leads.last_resting(lead), 1)
            held, before = median(levels, take.held()), median(levels, take.before()) if take.before() else after
            squares.append(max(10_000 * held * held // max(before * after, 1), 10_000))
            fall = max(fall, 100 * min(held, median(levels, take.ending())) // after)
        square = 10_000
        for each in sorted(squares)[-_RISES:]:
            square = square * each // 10_000
        return max(arithmetic.square_root(square), fall)

    def _keep_only(self, sound: "list[int]") -> "Iterator[None]":
        """Take the other channels out of the features, the pairs and the level, so that nothing depends on them."""
        model = self.model
        model.left_out = left_out = sum(1 << each for each in range(model.channels) if each not in sound)
        if not left_out:
            return
        for feature, channels in enumerate(self._sources):
            if channels & left_out:
                self._statistics.leave_out(feature)
                yield
        pairs = rows(model.pairs, layout.PAIR_COLUMNS)
        kept_pairs = [row for row in pairs if row[layout.PAIR_A] in sound and row[layout.PAIR_B] in sound]
        model.pairs, model.pair_count = array("i", [cell for row in kept_pairs for cell in row]), len(kept_pairs)
        model.polarities = arithmetic.zeros("h", len(model.labels) * model.pair_count)
        model.level, *others = [model.leads[each * layout.LEAD_COLUMNS + layout.LEAD_REGISTER] for each in sound]
        for register in others:
            model.steps.extend(array("i", (layout.COMBINE, model.level, register, 1, 0, 0)))
            model.level = model.register_count
            model.register_count += 1

    def _projected(self, discriminants: Discriminants, number: int) -> "list[int]":
        size, weights = self.model.feature_count, discriminants.weights
        mean = array("h", [self._statistics.mean(number, feature) for feature in range(size)])
        return [self._dot(weights, first, mean, 0, size) for first in range(0, len(weights), size)]

    def _check_apart(self, neighbours: "list[tuple[int, int]]") -> None:
        for number, (distance, other) in enumerate(neighbours):
            if other == self.model.rest and distance < _LEAST_APART:
                self.outcome, self.culprits = NO_CONTRACTION, (number,)
                return
        distance, a, b = min((distance, a, b) for a, (distance, b) in enumerate(neighbours))
        if distance < _LEAST_APART:
            self.outcome, self.culprits = ALIKE, (a, b)

    def _set_layers(self, discriminants: Discriminants, origin: "list[int]", centres: "list[list[int]]") -> None:
        """The projection, the distances from the centres, and those again through the curve that makes scores."""
        model, count, shift = self.model, len(centres), discriminants.shift
        inputs = model.feature_count
        model.layers = array(
            "i",
            (layout.DOT, 0, inputs, count - 1, shift, _POSITION_LIMIT, -1)
            + (layout.DISTANCE, inputs, count - 1, count, _DISTANCE_SHIFT, 32767, -1)
            + (layout.DISTANCE, inputs, count - 1, count, _DISTANCE_SHIFT, layout.CURVE_REACH, 0),
        )
        model.weights = discriminants.weights + array("h", [part for centre in centres for part in centre] * 2)
        curve_start = -layout.CURVE_REACH << _DISTANCE_SHIFT
        model.biases = array("i", [-total for total in origin] + [0] * count + [curve_start] * count)
        knots = range(0, 64 * layout.CURVE_COLUMNS, 64)
        model.curves = array("h", [self._score(knot) for knot in knots])
        model.value_count = inputs + len(model.biases)
        model.distances_at = inputs + count - 1
        model.scores_at = model.distances_at + count

    def _set_decision(self, nearest: "list[int]", sound: "list[int]") -> None:
        model, resting = self.model, self._leads.resting(sound)
        model.classes = array("i")
        for distance, peaks in zip(nearest, self._peaks):
            peak = sum(peaks[lead] for lead in sound)
            radius = min(_RADIUS + _RADIUS_PERCENT * distance // 100, 32767)
            model.classes.extend(array("i", (radius, resting, max(peak - resting, 1))))
        # The blank model's settings suit the usual margin. The more distinct a wearer's movements are, the further
        # the scores also swing when one passes through another.
        typical = quantile(nearest[: model.rest] + nearest[model.rest + 1 :], 45)
        margin = min(max(self._score(0) - self._score(typical), _LEAST_MARGIN), _MOST_MARGIN)
        for name in ("most_gain", "enter", "switch", "keep"):
            setattr(model, name, getattr(model, name) * margin**3 // _USUAL_MARGIN**3)
        model.evidence = arithmetic.zeros("i", layout.EVIDENCE_COLUMNS * len(nearest))
        for number, distance in enumerate(nearest):
            separation = arithmetic.square_root((typical if number == model.rest else distance) << 5)  # Q4
            enter = min((model.most_gain * _ONE_HOP_SEPARATION << 4) // separation, _SLOWEST_HOPS * model.most_gain)
            self._set_evidence(number, max(enter, model.enter))

    def _score(self, distance: int) -> int:
        return -(fixed.log2(distance + _FLATTENING, self.model.log_table) >> 2)

    def _set_polarities(self, movements: "list[int]") -> "Iterator[None]":
        """A strong signal that is taken for rest could be any movement, so rest gets the signs of all together."""
        model, statistics = self.model, self._statistics
        sources = [row[layout.FEATURE_REGISTER] for row in rows(model.features, layout.FEATURE_COLUMNS)]
        for pair in range(model.pair_count):
            feature = sources.index(model.pairs[pair * layout.PAIR_COLUMNS + layout.PAIR_REGISTER])
            variance = statistics.covariances(feature)[feature]
            means = [statistics.mean(number, feature) for number in movements]
            common = sum(means) // len(means)
            between = sum((mean - common) ** 2 for mean in means) // len(means)
            for number, mean, spread in zip(movements + [model.rest], means + [common], [0] * len(means) + [between]):
                weight = lead_limits.polarity(mean, variance + spread, FEATURE_ONE)
                model.polarities[number * model.pair_count + pair] = weight
            yield


def _nearest(centres: "list[list[int]]", number: int) -> "tuple[int, int]":
    """The Q3 squared distance to the nearest other class, and that class."""
    return min(
        (sum((a - b) * (a - b) for a, b in zip(centres[number], centre)) >> _DISTANCE_SHIFT, other)
        for other, centre in enumerate(centres)
        if other != number
    )
