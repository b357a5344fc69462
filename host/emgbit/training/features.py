"""Every feature, composed of the engines' operations. A new one is a function here and a name in a table below."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from typing import NamedTuple

from emgbit.common.errors import EmgbitError
from emgbit.training.program import Q12, Program, Register
from emgbit_shared import layout
from emgbit_shared.fixed import SAMPLE_LIMIT

_MOST_APART = 2  # electrodes; of four channels, that is every pair


class Feature(NamedTuple):
    name: str
    register: Register
    unit: float = 1.0  # what one count is worth, in ADC codes, hertz, or octaves for a logarithm
    pair: tuple[int, int] | None = None  # two channels, if reversing the leads of either negates it


@dataclass(frozen=True)
class Channel:
    """One muscle's stream over a stretch of the window, and the quantities that features share."""

    program: Program
    name: str
    number: int  # among the model's channels
    stream: int
    rate: int
    noise: Callable[[], float]  # RMS step between samples at rest
    segments: int
    hops: int
    age: int = 0

    @property
    def frames(self) -> int:
        return self.hops * self.program.hop

    def difference(self) -> "Channel":
        return replace(self, stream=self.program.fir(self.stream, (1, -1)))

    def smoothed(self) -> "Channel":
        return replace(self, stream=self.program.fir(self.stream, (1, 1, 1, 1), 1))

    def split(self, parts: int) -> list["Channel"]:
        """Equal stretches, oldest first."""
        if self.hops % parts:
            raise EmgbitError(f"{self.hops} hops do not make {parts} equal segments; change --window-ms or --hop-ms")
        hops = self.hops // parts
        return [replace(self, hops=hops, age=self.age + hops * part) for part in reversed(range(parts))]

    def total(self, operation: int, lag: int = 0, parameter: float = 0) -> Register:
        whole = self.program.total(operation, self.stream, lag=lag, parameter=math.ceil(parameter))
        return self.program.hops(whole, self.age, self.hops)

    def product(self, other: "Channel", lag: int = 0) -> Register:
        return self.program.hops(self.program.product(self.stream, other.stream, lag), self.age, self.hops)

    def log_energy(self, floor: int = 0) -> Register:
        return self.program.log(self.product(self), floor)

    def correlation(self, other: "Channel", products: Register) -> Register:
        """Q12. The floor, half a code of noise, keeps silence at zero."""
        floor = max(self.frames // 4 >> self.program.product_shift, 1)
        return self.program.ratio(products, self.log_energy(floor), other.log_energy(floor), Q12, 2 * Q12)

    def root_mean(self, squares: Register, count: int) -> Register:
        """Q4."""
        gain = 16 * math.sqrt(2**self.program.product_shift / count)
        return self.program.ratio(squares, self.program.log(squares), self.program.constant(0), gain, 32 * SAMPLE_LIMIT)


Features = Iterator[Feature]
Maker = Callable[[Sequence[Channel]], Features]


def _each(make: Callable[[Channel], Features]) -> Maker:
    return lambda channels: (
        feature._replace(name=f"{feature.name} {channel.name}") for channel in channels for feature in make(channel)
    )


def _neighbours(make: Callable[[Channel, Channel], Features]) -> Maker:
    """Pairs of channels that are near one another round the arm, so that the cost grows only with their number."""
    return lambda channels: (
        feature._replace(name=f"{feature.name} {a.name}-{b.name}", pair=(a.number, b.number))
        for (i, a), (j, b) in combinations(enumerate(channels), 2)
        if min(j - i, len(channels) - j + i) <= _MOST_APART
        for feature in make(a, b)
    )


def _log_magnitude(name: str, band: Channel) -> Feature:
    return Feature(f"log-mav({name})", band.program.log(band.total(layout.ABSOLUTE), band.frames // 4), 1 / Q12)


def _bands(x: Channel) -> Features:
    d = x.difference()
    for name, band in (("x", x), ("d1", d), ("d2", d.difference())):
        yield _log_magnitude(name, band)


def _log_mav(x: Channel) -> Features:
    yield from _bands(x)
    yield _log_magnitude("s4", x.smoothed())


def _crossings(x: Channel) -> Features:
    for name, band in (("x", x), ("d1", x.difference())):
        yield Feature(f"crossings({name})", band.total(layout.CROSSINGS, lag=1), 1 / x.frames)


def _correlation(x: Channel, y: Channel) -> Features:
    for name, a, b in (("x", x, y), ("d1", x.difference(), y.difference())):
        yield Feature(f"correlation({name})", a.correlation(b, a.product(b)), 1 / Q12)


def _fine_correlation(x: Channel, y: Channel) -> Features:
    a, b = x.difference().difference(), y.difference().difference()
    yield Feature("correlation(d2)", a.correlation(b, a.product(b)), 1 / Q12)


def _lead(x: Channel, y: Channel) -> Features:
    """Which of two channels sees a shared potential first."""
    a, b = x.difference(), y.difference()
    yield Feature("lead", a.correlation(b, x.program.combine(a.product(b, 1), -1, b.product(a, 1))), 1 / Q12)


def _autocorrelation(x: Channel) -> Features:
    """The spectrum's shape whatever the effort: its body from the signal, its weak upper end from the differences."""
    for name, band, lags in (("x", x, (2, 4)), ("d2", x.difference().difference(), (1, 2, 3, 4))):
        for lag in lags:
            yield Feature(
                f"autocorrelation({name} lag {lag})", band.correlation(band, band.product(band, lag)), 1 / Q12
            )


def _rise(x: Channel) -> Features:
    """The newer half of the window against all of it, which tells a contraction's onset from its release."""
    d = x.difference()
    newer = replace(d, hops=max(d.hops // 2, 1))
    newest, whole = (x.program.log(part.total(layout.ABSOLUTE), part.frames // 4) for part in (newer, d))
    yield Feature("rise", x.program.combine(newest, -1, whole), 1 / Q12)


def _newest(channels: Sequence[Channel]) -> Features:
    """The levels and correlations of the newer half of the window, which is the first to show a new movement."""
    halves = [replace(x, hops=max(x.hops // 2, 1), segments=1) for x in channels]
    for feature in make_features(("bands", "B", "C", "E"), halves):
        yield feature._replace(name=f"{feature.name} newest")
    yield from _each(lambda x: iter([_log_magnitude("d1", x.difference())]))(channels)


def _mav(x: Channel) -> Features:
    yield Feature("mav", x.total(layout.ABSOLUTE), 1 / x.frames)


def _mav_slope(x: Channel) -> Features:
    parts = max(x.segments, 2)
    for number, (before, after) in enumerate(pairwise(x.split(parts)), 1):
        slope = x.program.combine(after.total(layout.ABSOLUTE), -1, before.total(layout.ABSOLUTE))
        yield Feature("mav-slope" + f"({number})" * (parts > 2), slope, 1 / after.frames)


def _rms(x: Channel) -> Features:
    yield Feature("rms", x.root_mean(x.product(x), x.frames), 1 / 16)


def _relative_rms(channels: Sequence[Channel]) -> Features:
    program = channels[0].program
    strongest = program.maximum(x.log_energy() for x in channels)
    for x in channels:
        share = program.ratio(x.product(x), x.log_energy(), strongest, Q12, Q12)
        yield Feature(f"relative-rms {x.name}", share, 1 / Q12)


def _var(x: Channel) -> Features:
    yield Feature("var", x.product(x), 2**x.program.product_shift / max(x.frames - 1, 1))


def _sd(x: Channel) -> Features:
    program = x.program
    inverse = program.combine(program.constant(0), -2, program.log(x.total(layout.SIGNED)))
    mean_part = program.ratio(program.constant(1), inverse, inverse, 2**-program.product_shift / x.frames, 2**30 * 0.99)
    about_mean = program.maximum([program.combine(x.product(x), -1, mean_part), program.constant(0)])
    yield Feature("sd", x.root_mean(about_mean, max(x.frames - 1, 1)), 1 / 16)


def _wl(x: Channel) -> Features:
    yield Feature("wl", x.difference().total(layout.ABSOLUTE))


def _zc(x: Channel) -> Features:
    yield Feature("zc", x.total(layout.CROSSINGS, 1, x.noise()))


def _ssc(x: Channel) -> Features:
    yield Feature("ssc", x.difference().total(layout.TURNS, 1, max(x.noise() ** 2, 1)))


def _wamp(x: Channel) -> Features:
    yield Feature("wamp", x.difference().total(layout.ABOVE, 0, 3 * x.noise()))


def _iemg(x: Channel) -> Features:
    """Each hop's RMS, integrated over the window: code-seconds."""
    roots = [part.root_mean(part.product(part), part.frames) for part in x.split(x.hops)]
    yield Feature("iemg", x.program.add(roots), x.program.hop / x.rate / 16)


def _zc_frequency(x: Channel) -> Features:
    yield Feature("zc-frequency", x.total(layout.CROSSINGS, 1), x.rate / (2 * x.frames))


def _spectrum(x: Channel) -> list[Register]:
    return x.program.transform(layout.SPECTRUM, x.stream, max((x.frames - 1).bit_length(), 3))


def _mean_frequency(x: Channel) -> Features:
    yield Feature("mean-frequency", _spectrum(x)[0], x.rate / 4096)


def _peak_frequency(x: Channel) -> Features:
    yield Feature("peak-frequency", _spectrum(x)[1], x.rate / 4096)


def _min_norm_frequency(x: Channel) -> Features:
    if x.frames < (fewest := layout.MINIMUM_NORM_ORDER):
        raise EmgbitError(f"min-norm-frequency needs a window of {fewest} frames or more; lengthen --window-ms")
    yield Feature("min-norm-frequency", x.program.transform(layout.MINIMUM_NORM, x.stream)[0], x.rate / 4096)


def _wavelet(x: Channel) -> Features:
    levels = max(level for level in range(5) if x.frames % 2**level == 0)
    if not levels:
        raise EmgbitError(f"wavelet needs an even number of frames in a window, not {x.frames}; change --window-ms")
    *energies, scale, shift = x.program.transform(layout.WAVELET, x.stream, levels)
    bands = [f"d{level}" for level in range(1, levels + 1)] + [f"a{levels}"]
    for band, energy in zip(bands, energies, strict=True):
        yield Feature(f"wavelet-energy({band})", energy, 4)
    yield Feature("wavelet-scale", scale)
    yield Feature("wavelet-shift", shift)


# These are computed for each segment of the window.
_SEGMENT_FEATURES: dict[str, Maker] = {
    "bands": _each(_bands),
    "log-mav": _each(_log_mav),
    "crossings": _each(_crossings),
    "correlation": _neighbours(_correlation),
    "fine-correlation": _neighbours(_fine_correlation),
    "lead": _neighbours(_lead),
    "autocorrelation": _each(_autocorrelation),
    "mav": _each(_mav),
    "rms": _each(_rms),
    "relative-rms": _relative_rms,
    "var": _each(_var),
    "sd": _each(_sd),
    "wl": _each(_wl),
    "zc": _each(_zc),
    "ssc": _each(_ssc),
    "wamp": _each(_wamp),
    "zc-frequency": _each(_zc_frequency),
}
_WINDOW_FEATURES: dict[str, Maker] = {
    "rise": _each(_rise),
    "mav-slope": _each(_mav_slope),
    "iemg": _each(_iemg),
    "mean-frequency": _each(_mean_frequency),
    "peak-frequency": _each(_peak_frequency),
    "min-norm-frequency": _each(_min_norm_frequency),
    "wavelet": _each(_wavelet),
}
FEATURES = (*_SEGMENT_FEATURES, *_WINDOW_FEATURES)
SETS = {
    "A": ("log-mav", "crossings"),
    "B": ("correlation",),
    "C": ("fine-correlation", "lead"),
    "D": ("autocorrelation",),
    "E": ("rise",),
}
_NEWEST = "newest"  # a set too, but of half the window
# Beside sets B to D, the rest of set A adds under half a point to the windows in cross-validation.
USUAL_FEATURES = ("bands", "B", "C", "D", "E")
# The newest half of a window shows an onset sooner. Steady holds have no onsets, and gain from the whole window.
GESTURE_FEATURES = (_NEWEST, "D")


def make_features(names: Sequence[str], channels: Sequence[Channel]) -> list[Feature]:
    """The features that `names` asks for; a name may also be a set."""
    made: list[Feature] = []
    segments = channels[0].segments
    for name in dict.fromkeys(member for asked in names for member in SETS.get(asked, (asked,))):
        if name == _NEWEST:
            made += _newest(channels)
        elif name in _WINDOW_FEATURES:
            made += _WINDOW_FEATURES[name](channels)
        elif name in _SEGMENT_FEATURES:
            for number, parts in enumerate(zip(*(x.split(segments) for x in channels), strict=True), 1):
                suffix = f" segment {number}" * (segments > 1)
                made += [feature._replace(name=feature.name + suffix) for feature in _SEGMENT_FEATURES[name](parts)]
        else:
            raise EmgbitError(f"there is no feature {name!r}; choose from {', '.join((*SETS, _NEWEST, *FEATURES))}")
    if not made:
        raise EmgbitError(f"--features {','.join(names)} gives nothing for {len(channels)} channel(s); add another")
    return list({feature.name: feature for feature in made}.values())  # `bands` is part of `log-mav`


def rotations(names: Sequence[str]) -> Iterator[tuple[list[int], list[int]]]:
    """For each turn of the band by whole electrodes, from none: each feature's source column and sign."""
    channels: list[str] = list(dict.fromkeys(re.findall(r"ch\d+", " ".join(names))))
    columns = {name: (column, 1) for column, name in enumerate(names)}
    for column, name in enumerate(names):
        columns.setdefault(re.sub(r"(ch\d+)-(ch\d+)", r"\2-\1", name), (column, -1 if name.startswith("lead") else 1))
    split: list[list[str]] = [re.split(r"(ch\d+)", name) for name in names]
    for turn in range(max(len(channels), 1)):
        after = dict(zip(channels, channels[turn:] + channels[:turn], strict=True))
        renamed = ("".join(after.get(part, part) for part in parts) for parts in split)
        sources = [columns.get(name, (column, 1)) for column, name in enumerate(renamed)]
        yield [column for column, _ in sources], [sign for _, sign in sources]
