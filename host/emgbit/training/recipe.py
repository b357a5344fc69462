"""Every choice that shapes a model. A preset is one of these, and nothing more."""

import math
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from emgbit.common.errors import EmgbitError
from emgbit_shared.layout import RATES
from emgbit_shared.signal_kinds import SignalKind, kind_of

if TYPE_CHECKING:
    from emgbit.model import Model

ENVELOPE_FEATURES = ("envelope",)

_CHOICES = {
    "mains": (None, 50, 60),
    "filter_order": (None, 1, 2),
    "segmentation": ("gestures", "trim", "whole", "burst"),
    "classifier": ("svm", "lda", "mlp"),
    "kernel": (None, "linear", "rbf"),
    "multiclass": (None, "ovo", "ovr"),
    "scaling": (None, "project", "standard", "range"),
    "reject": (True, False),
    "harmonics": (None, True, False),
    "augment": (None, True, False),
    "watch_leads": (True, False),
    "envelope": (None, True, False),
}
_WHOLE_RANGES = {
    "model_rate": (RATES[0], RATES[-1]),
    "lowpass_taps": (0, 101),
    "segments": (1, 8),
    "vectors": (2, 512),
    "hidden": (1, 64),
    "smoothing": (0, 8),
    "votes": (1, 255),
    "cardiac": (1, 1024),
}
_RANGES = {
    "highpass": (0, 1000),
    "lowpass": (0, 1000),
    "notch_width": (0, 30),
    "window_ms": (5, 5120),
    "hop_ms": (5, 1250),
    "c": (1e-6, 1e6),
    "gamma": (1e-6, 1e6),
    "skew_us": (0, 5000),
    "caution": (0.25, 4),
    "lock_after": (0, 3600),
    "lock_hold": (0, 3600),
}
# The chain of the published methods, and of models whose stored recipe does not mention these.
PLAIN_CHAIN: dict[str, Any] = {
    "envelope": False,
    "harmonics": False,
    "segmentation": "trim",
    "augment": False,
    "watch_leads": False,
    "smoothing": 1,
    "votes": 1,
}


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """None leaves a choice to `train`. docs/training.md describes each field."""

    envelope: bool | None = None
    model_rate: int | None = None
    mains: int | None = None
    highpass: float = 20
    notch_width: float | None = None
    harmonics: bool | None = None
    lowpass: float | None = None
    lowpass_taps: int = 0
    filter_order: int | None = None
    cardiac: int | None = None
    skew_us: float = 0

    window_ms: float = 200
    hop_ms: float = 50
    segments: int = 1
    segmentation: str = "gestures"
    features: tuple[str, ...] | None = None
    posture: str | None = None
    augment: bool | None = None

    scaling: str | None = None
    classifier: str = "svm"
    kernel: str | None = None
    multiclass: str | None = None
    c: float | None = None
    gamma: float | None = None
    vectors: int | None = None
    hidden: int = 10

    rest: str | None = None
    reject: bool = True
    caution: float | None = None
    smoothing: int | None = None
    votes: int | None = None
    watch_leads: bool = True

    unlock: tuple[str, ...] | None = None
    lock_after: float = 10
    lock_hold: float = 6

    def __post_init__(self) -> None:
        for name in ("features", "unlock"):
            if (given := getattr(self, name)) is not None:
                if not np.iterable(given):
                    self._refuse(name, "names, with commas between")
                names = given.split(",") if isinstance(given, str) else given
                object.__setattr__(self, name, tuple(str(each).strip() for each in names))
        for name, allowed in _CHOICES.items():
            if getattr(self, name) not in allowed:
                self._refuse(name, " or ".join(str(choice) for choice in allowed if choice is not None))
        for name, (low, high) in (_WHOLE_RANGES | _RANGES).items():
            value, whole = getattr(self, name), name in _WHOLE_RANGES
            if value is None and getattr(Recipe, name) is None:
                continue
            if not (isinstance(value, int if whole else int | float) and math.isfinite(value) and low <= value <= high):
                self._refuse(name, f"a {'whole ' * whole}number from {low:g} to {high:g}")
        for name in ("lock_after", "lock_hold"):
            if 0 < getattr(self, name) < 1:
                self._refuse(name, "1 s or more, or 0 for never")
            if self.unlock is None and getattr(self, name) != getattr(Recipe, name):
                raise EmgbitError(f"--{name.replace('_', '-')} is for a model with a lock; add --unlock A,B,C")
        if self.segmentation == "burst":  # it labels a contraction afterwards, from that contraction alone
            object.__setattr__(self, "augment", False)
            object.__setattr__(self, "watch_leads", False)
        if raw_only := self._for_raw_signal():
            if self.envelope:
                raise EmgbitError(f"--{raw_only} is for raw EMG and does not go with --envelope; leave one out")
            object.__setattr__(self, "envelope", False)
        if self.caution is not None and not self.weighs_evidence:
            raise EmgbitError("--caution does not go with --smoothing, --votes, --no-reject or bursts; leave one out")

    def _for_raw_signal(self) -> str | None:
        """The name of a choice that has no meaning for envelopes, if one was made."""
        chosen = {
            "features": self.features not in (None, ENVELOPE_FEATURES),
            "highpass": self.highpass not in (0, Recipe.highpass),
            "harmonics": self.harmonics,
            "cardiac": self.cardiac,
            "segments": self.segments > 1,
            "segmentation": self.segmentation == "burst",
        }
        return next((name for name, made in chosen.items() if made), None)

    def for_signal(self, envelope: bool) -> "Recipe":
        """The recipe for that kind of signal. An envelope's level is its signal, so no filter may take it away."""
        if not envelope:
            return replace(self, envelope=False, scaling=self.scaling or "project")
        unfiltered = replace(self, highpass=0, lowpass=self.lowpass or 0, notch_width=self.notch_width or 0)
        return replace(unfiltered, envelope=True, features=ENVELOPE_FEATURES, scaling=self.scaling or "standard")

    @property
    def kind(self) -> SignalKind:
        return kind_of(self.envelope)

    @property
    def weighs_evidence(self) -> bool:
        """Otherwise the label comes from smoothed scores and votes, or from bursts."""
        return self.reject and self.segmentation != "burst" and self.smoothing is None and self.votes is None

    @property
    def removes_harmonics(self) -> bool:
        return self.notch_width != 0 if self.harmonics is None else self.harmonics

    @property
    def removes_mains(self) -> bool:
        return self.removes_harmonics or self.notch_width != 0

    @classmethod
    def of(cls, model: "Model") -> "Recipe":
        """The recipe that a model was trained with."""
        stored = model.note("recipe", dict)
        if stored.get("features") and stored.keys() <= {field.name for field in fields(cls)}:
            with suppress(TypeError, AttributeError):
                return cls(**PLAIN_CHAIN | stored)
        raise EmgbitError(f"{model.name}: has no recipe that this release knows; use the file that `train` wrote")

    def _refuse(self, name: str, allowed: str) -> None:
        raise EmgbitError(f"--{name.replace('_', '-')} cannot be {getattr(self, name)}; give {allowed}")

    def describe_classifier(self) -> str:
        if self.classifier == "svm":
            return f"{'RBF' if self.kernel == 'rbf' else 'linear'} SVM (C = {self.c:g})"
        return "LDA" if self.classifier == "lda" else f"network of {self.hidden} tanh units"
