"""The training recordings as ADC codes, and what is known of them before any feature is chosen."""

import statistics
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.signal import welch

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.model import MAX_CLASSES, MAX_LABEL_BYTES
from emgbit.recordings import InputFormat, Recording, fit_input
from emgbit.recordings.codes import as_codes
from emgbit.signals.continuous import Continuous, rejoin, separate
from emgbit.signals.rates import repeated_rows, round_rate, warn_of_rate
from emgbit.signals.rest import is_named_rest
from emgbit.signals.sources import Signal, is_unlabelled, without_unlabelled
from emgbit.training.front_end import Sampling
from emgbit.training.recipe import Recipe
from emgbit.training.repetitions import independent
from emgbit_shared import layout
from emgbit_shared.layout import RATES

_FEWEST_WINDOWS = 5  # of a take
_CLEAR_HUM = 2.5  # in power, over both the noise beside it and the line of the other mains frequency


class Corpus(Sampling):
    def __init__(
        self,
        recordings: Sequence[Recording],
        recipe: Recipe,
        channels: Sequence[int] | None = None,
        *,
        as_given: bool = False,
    ) -> None:
        """Unless `as_given`, the recordings become independent repetitions, without what has no label."""
        recordings = recordings if as_given else labelled_only(recordings, recipe)
        self.labels = tuple(
            dict.fromkeys(each.label for each in recordings if each.label is not None and each.label != recipe.posture)
        )
        self.input_format = fit_input(recordings, channels=channels, rate=recipe.model_rate, envelope=recipe.envelope)
        rate_is_suspect = warn_of_rate(recordings, self.input_format, recipe.mains)
        if recipe.model_rate is None and not self.input_format.kind.rectified:
            self.input_format = _at_true_rate(self.input_format, recordings)
        recipe = recipe.for_signal(self.input_format.envelope)
        self.hop, self.window_hops = _window(recipe, self.rate)
        recordings = recordings if as_given else independent(recordings, self.input_format, recipe.rest)
        self.signals = [self.signal(recording, recipe) for recording in recordings]
        self._check_lengths(recipe)
        self.continuous = as_continuous(self.signals, recipe, self.input_format, self.hop)
        if not as_given and recipe.segmentation != "burst":
            self._warn_of_short_takes()
        self.cardiac = _cardiac_channel(recipe, self.input_format)
        self.mains = recipe.mains or (self._find_mains(rate_is_suspect) if recipe.removes_mains else None)

    def signal(self, recording: Recording, recipe: Recipe) -> Signal:
        return as_sampled(recording, recipe, self.input_format, self.hop)

    def _check_lengths(self, recipe: Recipe) -> None:
        window, longest = self.hop * self.window_hops, dict[str | None, Signal]()
        for signal in sorted(self.signals, key=lambda signal: len(signal.codes)):
            longest[signal.recording.label] = signal
        worst = min(longest.values(), key=lambda signal: len(signal.codes))
        length = f"one window ({1000 * window / self.rate:.0f} ms)"
        if len(worst.codes) < window:
            hops = max(len(worst.codes) // self.hop - 1, 1)
            shorter = f", or give --window-ms {hops * recipe.hop_ms:g}" * (len(worst.codes) >= self.hop)
            raise EmgbitError(
                f"{worst.recording.name}: every recording of {worst.recording.label!r} is shorter than {length}, the "
                f"longest being {1000 * len(worst.codes) / self.rate:.0f} ms; record that movement for a few seconds"
                + shorter
            )
        for signal in (signal for signal in self.signals if len(signal.codes) < window):
            log.warning("%s: shorter than %s, so not used", signal.recording.place(), length)
        self.signals = [signal for signal in self.signals if len(signal.codes) >= window]

    def _warn_of_short_takes(self) -> None:
        frames = statistics.median_low(len(each.signal.codes) for each in self.continuous)
        windows = frames // self.hop - self.window_hops + 1
        if windows < _FEWEST_WINDOWS:
            log.warning(
                "%s: takes of %.0f ms are too short (%s each) for the figures to mean much, or for a decision to "
                "settle; hold each movement for a few seconds",
                self.signals[0].recording.name,
                1000 * frames / self.rate,
                "one window" if windows == 1 else f"{windows} windows",
            )

    def _find_mains(self, rate_is_suspect: bool) -> int:
        stated = {signal.recording.mains for signal in self.signals if signal.recording.mains}
        if len(stated) == 1:
            return stated.pop()
        quietest = sorted(self.signals, key=lambda signal: signal.codes[:20_000].std(axis=0).sum())[:4]
        starts = [signal.codes[:20_000].astype(float) for signal in quietest]
        spectra = [welch(each, self.rate, nperseg=min(self.rate, len(each)), nfft=self.rate, axis=0) for each in starts]
        power = np.sum([density for _, density in spectra], axis=0)  # 1 Hz a row
        lines = {
            line: np.max(power[line] / (np.median(power[line - 8 : line + 9], axis=0) + 1e-9)) for line in (50, 60)
        }
        mains, other = sorted(lines, key=lambda line: -lines[line])
        if lines[mains] > _CLEAR_HUM * max(lines[other], 1):
            log.info("the recordings have hum at %d Hz, so that is what the filters remove", mains)
            return mains
        if not rate_is_suspect:  # a wrong rate would explain it, and has been warned of
            log.warning("no clear mains hum was found, so the filters remove 50 Hz; give --mains 60 where that applies")
        return 50


def as_sampled(recording: Recording, recipe: Recipe, input_format: InputFormat, hop: int) -> Signal:
    """A board's own recordings already have its delay between channels."""
    signal = Signal.of(recording, input_format, None if recipe.posture is None else hop)
    if recipe.skew_us and not recording.adc_codes:
        return replace(signal, codes=skewed(signal.codes, recipe.skew_us * 1e-6 * input_format.rate))
    return signal


def as_continuous(signals: Sequence[Signal], recipe: Recipe, input_format: InputFormat, hop: int) -> list[Continuous]:
    if recipe.segmentation != "gestures":
        return separate(signals)
    return rejoin(signals, lambda recording: as_sampled(recording, recipe, input_format, hop))


def skewed(codes: np.ndarray, frames: float) -> np.ndarray:
    """What an ADC that reads each channel `frames` after the one before would have delivered."""
    mean, size = codes.mean(axis=0), fft.next_fast_len(len(codes) + 64)
    advance = np.exp(2j * np.pi * np.outer(fft.rfftfreq(size), frames * np.arange(codes.shape[1])))
    moved = fft.irfft(fft.rfft(codes - mean, size, axis=0) * advance, size, axis=0)[: len(codes)]
    return as_codes(moved + mean)


def labelled_only(recordings: Sequence[Recording], recipe: Recipe) -> Sequence[Recording]:
    """Beside rest, a word such as `None` means no label. Without one it may be rest's own name, and stays."""
    words = dict.fromkeys(each.label for each in recordings if is_unlabelled(each))
    others = {str(each.label) for each in recordings if each.label not in words}
    if len(others) > 1 and (recipe.rest or any(map(is_named_rest, others))):
        return without_unlabelled(recordings, (recipe.rest, recipe.posture))
    for word in words if len(others) > 1 and others != {"0", "1"} else ():  # -1, 0 and 1 are directions
        quoted = word if str(word).isalnum() else f'"{word}"'
        remedy = f"give train --drop {quoted} if it means no label, or --rest {quoted} if it is rest"
        log.warning("%r counts as a movement; %s", word, remedy)
    return recordings


def is_label(text: str) -> bool:
    fits = 0 < len(text.encode(errors="replace")) <= MAX_LABEL_BYTES
    return fits and not any(letter == "\0" or "\ud800" <= letter <= "\udfff" for letter in text)


def check_labels(recordings: Sequence[Recording], recipe: Recipe) -> None:
    """Refuse recordings whose labels cannot make a classifier."""
    found = {str(recording.label): recording for recording in reversed(recordings)}
    for option, label in (("rest", recipe.rest), ("posture", recipe.posture)):
        if label is not None and label not in found:
            raise EmgbitError(f"--{option} {label!r} is not a label of these recordings; they have {sorted(found)}")
    if recipe.posture is not None and recipe.posture == recipe.rest:
        raise EmgbitError("--posture and --rest name the same label; record the moving arm under a label of its own")
    labels = [label for label in found if label != recipe.posture]
    if len(labels) < 2:
        raise EmgbitError(f"{recordings[0].name}: {recordings[0].label!r} is the only movement; record at least two")
    if len(labels) > MAX_CLASSES:
        raise EmgbitError(
            f"{recordings[0].name}: {len(labels)} movements, but a model holds {MAX_CLASSES}; train on fewer"
        )
    for label in labels:
        if not is_label(label):
            raise EmgbitError(
                f"{found[label].name}: a label must be 1 to {MAX_LABEL_BYTES} bytes of UTF-8 text; rename it"
            )


def _at_true_rate(input_format: InputFormat, recordings: Sequence[Recording]) -> InputFormat:
    """Where rows repeat, a model runs no faster than new samples come."""
    if (rows := repeated_rows(recordings, input_format.channels)) == 1:
        return input_format
    true = 20 * round(round_rate(input_format.source_rate / rows) / 20)  # a hop is then exactly 50 ms
    return replace(input_format, rate=min(max(true, RATES.start), input_format.rate))


def _window(recipe: Recipe, rate: int) -> tuple[int, int]:
    hop, hops = max(round(recipe.hop_ms * rate / 1000), 1), round(recipe.window_ms / recipe.hop_ms)
    if abs(hops * recipe.hop_ms - recipe.window_ms) > 1e-6 or not 1 <= hops <= layout.MAX_WINDOW_HOPS:
        raise EmgbitError(
            f"--window-ms {recipe.window_ms:g} must be 1 to {layout.MAX_WINDOW_HOPS} whole hops of {recipe.hop_ms:g} ms"
        )
    if hop > layout.MAX_HOP or hop * hops > layout.MAX_WINDOW:
        raise EmgbitError(
            f"a hop may hold {layout.MAX_HOP} frames and a window {layout.MAX_WINDOW}, not {hop} and {hop * hops}; "
            "shorten --hop-ms or --window-ms"
        )
    return hop, hops


def _cardiac_channel(recipe: Recipe, input_format: InputFormat) -> int | None:
    if recipe.cardiac is None:
        return None
    if recipe.cardiac - 1 not in input_format.channels or len(input_format.channels) < 2:
        raise EmgbitError(f"--cardiac {recipe.cardiac} must be one of the channels in use, beside at least one muscle")
    return input_format.channels.index(recipe.cardiac - 1)
