"""A continuous stretch of signal, and where it came from."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgbit.common.arguments import wrong_argument
from emgbit.common.errors import EmgbitError
from emgbit.recordings.limits import MAX_MAGNITUDE, check_size, checked_rate

POSE_WIDTHS = {"orientation": 4, "palm": 4, "bones": 60}
ASSUMED_RATE = 500  # Hz; only used to judge durations in a file that states no rate
_SHORTEST_REST_S = 2  # a shorter gap leaves no time to relax and contract again


class Run(NamedTuple):
    """Frames `start` to `stop` of a file carry one value in its label column."""

    start: int
    stop: int
    label: str
    repetition: str | None = None


class Clock(NamedTuple):
    """A file's time or counter column, in its own unit."""

    name: str
    first: float
    last: float
    step: float  # from one row to the next
    counts: bool  # whether it counts rows, not time


@dataclass(frozen=True)
class Origin:
    """What a reader understood of a file."""

    format: str
    channels: tuple[str, ...] = ()
    units: tuple[str, ...] = ()  # empty, or one for each channel
    other_columns: tuple[tuple[str, str], ...] = ()  # the name and role of what is not a channel
    rate_from: str | None = None
    rough_rate: float | None = None  # what an uneven clock suggests
    runs: tuple[Run, ...] = ()
    remarks: tuple[str, ...] = ()  # what was inferred or left out, for the user to check
    damage: str | None = None  # the lines that were passed over, and the gaps
    guessed_label: int | None = None  # the number of a column that only its values show to be the label
    constant_column: int | None = None  # the value of an unchanging channel, which could be this file's label
    lines: tuple[tuple[int, int, int], ...] = ()  # (row, its line number, lines per row from there on)
    frames_per_row: int = 1
    row_word: str = "line"
    clock: Clock | None = None
    lost: float = np.inf  # frames between the block before and this one

    def place(self, frame: int) -> str:
        if not self.lines:
            return f"frame {frame + 1}"
        row = frame // self.frames_per_row
        known_row, line, stride = self.lines[bisect_right(self.lines, row, key=lambda entry: entry[0]) - 1]
        return f"{self.row_word} {line + stride * (row - known_row)}"


@dataclass(frozen=True, eq=False)
class Recording:
    """Frames x channels of signal without a gap, in any unit."""

    samples: NDArray[Any]
    rate: float | None = None  # Hz
    label: str | None = None
    repetition: str | None = None  # cross-validation keeps equal values together
    name: str = "recording"
    first_frame: int = 0  # where this piece starts in its file, counting `breaks` as a frame each
    orientation: NDArray[Any] | None = None  # frames x (w, x, y, z) of the band
    bones: NDArray[Any] | None = None  # frames x 60: (x, y, z) of twenty bones
    palm: NDArray[Any] | None = None  # frames x (w, x, y, z)
    mains: int | None = None  # Hz
    adc_codes: bool = False  # recorded by an emgbit board, so never scaled
    origin: Origin | None = None
    breaks: int = 0  # gaps before it in its file; `first_frame` counts them, so that pieces across a gap never adjoin
    prompt: tuple[int, int] | None = None  # the frames that `label` was asked for in, if not all

    def __post_init__(self) -> None:
        self._set("samples", self._checked("samples", self.samples))
        for field, width in POSE_WIDTHS.items():
            if getattr(self, field) is not None:
                self._set(field, self._checked(field, getattr(self, field)))
                if getattr(self, field).shape != (self.frames, width):
                    raise EmgbitError(f"{self.name}: {field} must be {self.frames} x {width}, one row a frame")
        if self.rate is not None:
            if not isinstance(self.rate, Real):
                raise EmgbitError(f"{self.name}: the rate must be a number of frames a second, not {self.rate!r:.20}")
            self._set("rate", checked_rate(self.name, float(self.rate)))
        if not isinstance(self.mains, Real | None):
            raise wrong_argument("mains", self.mains, "50 or 60")
        if self.prompt is not None:
            self._check_prompt(self.prompt)
        for field in ("label", "repetition"):
            if getattr(self, field) is not None:
                self._set(field, str(getattr(self, field)))

    @property
    def frames(self) -> int:
        return self.samples.shape[0]

    @property
    def channels(self) -> int:
        return self.samples.shape[1]

    @property
    def frames_before(self) -> int:
        """How many frames its file holds before it."""
        return self.first_frame - self.breaks

    def resumes(self, before: "Recording") -> bool:
        """Whether this piece continues the contraction in `before`, after a short gap."""
        adjoining = (before.name, before.frames_before + before.frames) == (self.name, self.frames_before)
        lost = origin_of(self).lost if self.breaks > before.breaks else np.inf
        return adjoining and self.label == before.label and lost <= _SHORTEST_REST_S * (self.rate or ASSUMED_RATE)

    def place(self, frame: int = 0) -> str:
        """The file and line of one of this piece's frames, to begin a message with."""
        return f"{self.name}, {origin_of(self).place(self.frames_before + frame)}"

    def cut(self, start: int, stop: int) -> "Recording":
        """Frames `start` to `stop`, sharing this recording's memory."""
        arrays = {field: getattr(self, field) for field in ("samples", *POSE_WIDTHS)}
        pieces: dict[str, Any] = {field: array[start:stop] for field, array in arrays.items() if array is not None}
        prompt = prompt_within(self.prompt, start, len(pieces["samples"]))
        return replace(self, first_frame=self.first_frame + start, prompt=prompt, **pieces)

    def _set(self, field: str, value: object) -> None:
        object.__setattr__(self, field, value)

    def _check_prompt(self, prompt: Any) -> None:
        frames = list(prompt) if np.iterable(prompt) else []
        if len(frames) != 2 or not all(isinstance(frame, Integral) for frame in frames):
            raise wrong_argument("prompt", prompt, "the frames where it starts and stops, as in (500, 3500)")
        if not 0 <= frames[0] <= frames[1] <= self.frames:
            raise EmgbitError(f"{self.name}: the prompt {prompt} is not within its {self.frames} frames; mend it")

    def _checked(self, field: str, values: object) -> NDArray[Any]:
        try:
            array = np.asarray(values)
        except ValueError as error:
            raise EmgbitError(f"{self.name}: the rows of {field} differ in length; give frames x channels") from error
        if array.ndim != 2 or array.size == 0:
            raise EmgbitError(f"{self.name}: {field} of shape {array.shape}; give frames x channels, neither empty")
        if array.dtype.kind not in "iuf":
            raise EmgbitError(f"{self.name}: {field} of type {array.dtype}; give real numbers")
        check_size(self.name, *array.shape)
        # One NaN makes the minimum and maximum NaN too, so checking those spares a mask as large as the array.
        if not is_measurement(np.array([array.min(), array.max()])).all():
            frame, column = divmod(int(np.argmin(is_measurement(array))), array.shape[1])
            raise EmgbitError(
                f"{self.place(frame)}: column {column + 1} of {field} is {array[frame, column]}, "
                "not a measurement; fill it in, or split the recording there"
            )
        return array


def origin_of(recording: Recording) -> Origin:
    return recording.origin or Origin("array")


def prompt_within(prompt: tuple[int, int] | None, first: int, frames: int) -> tuple[int, int] | None:
    """The part of a prompt that falls in a piece of the signal, counted from the piece's first frame."""
    if prompt is None:
        return None
    start, stop = (min(max(frame - first, 0), frames) for frame in prompt)
    return start, stop


def is_measurement(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Finite, and far enough from overflow that scaling stays finite."""
    with np.errstate(invalid="ignore"):
        return np.abs(values) < np.float64(MAX_MAGNITUDE)
