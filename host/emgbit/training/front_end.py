"""The part of a model that comes before the classifier: filters, streams and features."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from emgbit.common.errors import EmgbitError
from emgbit.model import Model
from emgbit.model.bounds import prove
from emgbit.model.tables import Tables
from emgbit.recordings import InputFormat
from emgbit.reference.filters import Cascade, Combs
from emgbit.signals.sources import Signal
from emgbit.training import filters
from emgbit.training.envelope_features import envelope_features, height
from emgbit.training.features import Channel, Feature, make_features
from emgbit.training.posture import posture_inputs
from emgbit.training.program import Program, Register
from emgbit.training.recipe import Recipe
from emgbit_shared import layout

_CARDIAC_LAGS = (0, 1, 2)
_FRAMES_TO_MEASURE = 20_000  # of each recording
_NO_LIMIT = 1 << 16  # more hum than a channel can hold


@dataclass(frozen=True)
class FrontEnd:
    tables: Tables  # with no classifier, and with the leads measured but not yet judged
    names: tuple[str, ...]
    units: tuple[float, ...]
    muscles: tuple[int, ...]  # the fully filtered stream of each EMG channel

    @classmethod
    def of(cls, model: Model) -> "FrontEnd":
        names, units, muscles = (tuple(model.note(name, list)) for name in ("features", "units", "muscles"))
        streams = range(model.channels + len(model.tables.mixes))
        if not (len(names) == len(units) == len(model.tables.features) and all(each in streams for each in muscles)):
            raise EmgbitError(f"{model.name}: does not name its features; use the file that `train` wrote")
        return cls(_before_training(model.tables), names, units, muscles)


def _before_training(tables: Tables) -> Tables:
    leads = [_unjudged_lead(*row[:2]) for row in tables.leads.tolist()]
    return replace(tables, leads=np.array(leads), polarities=np.zeros(0, int), layers=np.zeros(0, int))


def _unjudged_lead(channel: int, register: int) -> list[int]:
    return [channel, register, 0, 0, 0, 0, _NO_LIMIT]


@dataclass
class Sampling:
    """What a front end is built for: a `Corpus`, or a board that has no recordings yet."""

    input_format: InputFormat
    hop: int
    window_hops: int
    cardiac: int | None = None
    signals: Sequence[Signal] = ()

    @property
    def rate(self) -> int:
        return self.input_format.rate


def build_front_end(corpus: Sampling, recipe: Recipe) -> FrontEnd:
    picks = corpus.input_format.channels
    program = Program(len(picks), corpus.hop, corpus.window_hops)
    biquads = np.array([filters.quantise_section(*section) for section in filters.design_sections(recipe, corpus.rate)])
    combs = np.array(filters.design_combs(recipe, corpus.rate), np.int64).reshape(-1, 2)

    @cache
    def filtered() -> list[np.ndarray]:
        starts = (signal.codes[:_FRAMES_TO_MEASURE] for signal in corpus.signals)
        return [Combs(combs, len(picks))(Cascade(biquads, len(picks))(codes)) for codes in starts]

    fir = filters.design_fir(recipe, corpus.rate)

    def noise(channel: int) -> float:
        """The quietest twentieth of all stretches stands for rest, which the recordings may not have as a class."""
        steps = (np.diff(each[channel] if fir is None else np.convolve(each[channel], fir)) for each in filtered())
        power = [np.mean(part**2) for each in steps for part in np.array_split(each, len(each) // program.window + 1)]
        return min(float(np.sqrt(np.quantile(power, 0.05))), 600)

    channels = []
    for channel, pick in enumerate(picks):
        if channel == corpus.cardiac:
            continue
        stream = channel
        if corpus.cardiac is not None:
            stream = _without_heartbeat(program, filtered(), channel, corpus.cardiac)
        if fir is not None:
            stream = program.fir(stream, np.rint(fir * 16384).astype(int).tolist(), 14)
        resting = cache(partial(noise, channel))
        name, hops = f"ch{pick + 1}", corpus.window_hops
        channels.append(Channel(program, name, channel, stream, corpus.rate, resting, recipe.segments, hops))

    kind = corpus.input_format.kind
    levels = [height(each) if kind.rectified else each.total(layout.ABSOLUTE) for each in channels]
    level = _level(program, levels, recipe)
    features: list[Feature] = [] if recipe.posture is None else posture_inputs(program)
    features += envelope_features(channels) if kind.rectified else make_features(recipe.features or (), channels)
    unscaled = [(program.number(feature.register), 0, 0, 0, 0) for feature in features]
    tables = Tables(
        rate=corpus.rate,
        envelope=int(corpus.input_format.envelope),
        biquads=biquads,
        combs=combs,
        features=np.array(unscaled),
        level=program.number(level),
        **program.tables(),
    )
    if recipe.watch_leads:
        leads = [_unjudged_lead(each.number, program.number(own)) for each, own in zip(channels, levels, strict=True)]
        pairs = [(program.number(feature.register), *feature.pair) for feature in features if feature.pair]
        tables = replace(tables, leads=np.array(leads), pairs=np.array(sorted(set(pairs))))
    try:
        tables.encode()
        prove(tables)
    except OverflowError as error:
        raise EmgbitError(
            f"the {error} of this model would not fit; choose fewer features or gentler filters"
        ) from error
    names, _, units, _ = zip(*features, strict=True)
    return FrontEnd(tables, names, units, tuple(channel.stream for channel in channels))


def _without_heartbeat(program: Program, filtered: list[np.ndarray], channel: int, cardiac: int) -> int:
    """Subtract the part of a channel that the cardiac channel predicts, fitted by least squares."""
    depth = max(_CARDIAC_LAGS)
    # Each recording is weighted by its own quietness: a contraction is only noise to this fit.
    scaled = [each / (each[channel].std() + 1) for each in filtered]
    heart = np.vstack(
        [np.column_stack([np.roll(each[cardiac], lag)[depth:] for lag in _CARDIAC_LAGS]) for each in scaled]
    )
    muscle = np.concatenate([each[channel, depth:] for each in scaled])
    gram = heart.T @ heart
    gains = np.linalg.solve(gram + (1e-3 * gram[0, 0] + 1e-9) * np.eye(len(gram)), heart.T @ muscle)
    weights = np.rint(-4096 * gains).clip(-32767, 32767).astype(int).tolist()
    return program.mix([(channel, 0, 4096), *((cardiac, *tap) for tap in zip(_CARDIAC_LAGS, weights, strict=True))], 12)


def _level(program: Program, totals: list[Register], recipe: Recipe) -> Register:
    """How hard the muscles work: all of them over the window, or for bursts the dominant one at its middle."""
    if recipe.segmentation != "burst":
        return program.add(totals)
    middle = 2 - program.window_hops % 2
    return program.maximum(program.hops(total, (program.window_hops - middle) // 2, middle) for total in totals)
