"""A model's integers as NumPy arrays, and their encoding. `emgbit_shared.layout` names the columns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgbit_shared import layout
from emgbit_shared.parsed import ParsedModel
from emgbit_shared.signal_kinds import SignalKind, kind_of
from emgbit_shared.writer import oldest_format, write_container

Integers = NDArray[np.int64]


_NO_ROWS: Any = ()  # becomes an empty array of the table's shape


@dataclass(frozen=True, eq=False)
class Tables:
    """Training fills this in stages: the signal chain, then the network, then the decision's settings."""

    rate: int
    channels: int
    hop: int
    window_hops: int
    history: int = 1
    rest: int = -1
    uses_orientation: int = 0
    level: int = 0
    scores_at: int = 0
    distances_at: int = -1
    policy: int = layout.CONTINUOUS
    smoothing: int = 0
    enter: int = 0
    keep: int = 0
    votes: int = 1
    onset: int = 0
    answer: int = 0
    most_gain: int = 0
    switch: int = 0
    settling_hops: int = 0
    suspect_hops: int = 0
    recovery_hops: int = 0
    reversal: int = 0
    envelope: int = 0
    left_out: int = 0
    pause_hops: int = 0
    step_hops: int = 0
    firm_effort: int = 0
    idle_hops: int = 0
    locking_hops: int = 0
    labels: tuple[str, ...] = ()
    biquads: Integers = _NO_ROWS
    mixes: Integers = _NO_ROWS
    taps: Integers = _NO_ROWS
    sums: Integers = _NO_ROWS
    transforms: Integers = _NO_ROWS
    steps: Integers = _NO_ROWS
    features: Integers = _NO_ROWS
    layers: Integers = _NO_ROWS
    weights: Integers = _NO_ROWS
    biases: Integers = _NO_ROWS
    curves: Integers = _NO_ROWS
    classes: Integers = _NO_ROWS
    log_table: Integers = _NO_ROWS
    exp_table: Integers = _NO_ROWS
    sine: Integers = _NO_ROWS
    taper: Integers = _NO_ROWS
    wavelet: Integers = _NO_ROWS
    combs: Integers = _NO_ROWS
    leads: Integers = _NO_ROWS
    pairs: Integers = _NO_ROWS
    polarities: Integers = _NO_ROWS
    evidence: Integers = _NO_ROWS
    unlock: Integers = _NO_ROWS

    def __post_init__(self) -> None:
        for _, name, _, columns, most_rows in layout.TABLES[2:]:
            shape = (-1,) if columns == 1 or most_rows == 1 else (-1, columns)
            object.__setattr__(self, name, np.asarray(getattr(self, name), np.int64).reshape(shape))

    @property
    def window(self) -> int:
        return self.hop * self.window_hops

    @property
    def version(self) -> int:
        return oldest_format(self)

    @property
    def kind(self) -> SignalKind:
        return kind_of(self.envelope)

    @property
    def rest_label(self) -> str | None:
        return self.labels[self.rest] if self.rest >= 0 else None

    @property
    def scores(self) -> slice:
        """Where they are among the values."""
        return slice(self.scores_at, self.scores_at + len(self.labels))

    def hops(self, seconds: float) -> int:
        """To the nearest."""
        return round(seconds * self.rate / self.hop)

    def unlocked(self) -> "Tables":
        """Without the lock, so that decisions can be scored."""
        return replace(self, unlock=_NO_ROWS)

    def needed_evidence(self) -> Integers:
        """Classes x (enter, switch). A model without that table has one pair for all."""
        return self.evidence if len(self.evidence) else np.tile([self.enter, self.switch], (len(self.labels), 1))

    def pair_members(self) -> Integers:
        """Pairs x channels: 1 for the two channels of each."""
        return (self.pairs[:, [layout.PAIR_A, layout.PAIR_B], None] == np.arange(self.channels)).sum(axis=1)

    def taps_by_mix(self) -> list[Integers]:
        """Each mix's rows of `taps`."""
        return np.split(self.taps, np.cumsum(self.mixes[:, layout.MIX_TAPS]))[:-1]

    @classmethod
    def of(cls, parsed: ParsedModel) -> "Tables":
        names = [name for name, _, _ in layout.SETTINGS] + [name for _, name, *_ in layout.TABLES[2:]]
        return cls(labels=tuple(parsed.labels), **{name: getattr(parsed, name) for name in names})

    def encode(self, extras: dict[bytes, bytes] | None = None) -> bytes:
        """The model file. Raises OverflowError if a table has too many rows, or a value too large for its type."""
        version = self.version
        setting_count, table_count = layout.FORMATS[version - 1]
        given = {
            "settings": np.array([getattr(self, name) for name, _, _ in layout.SETTINGS[:setting_count]]),
            "names": np.frombuffer("\0".join(self.labels).encode(), np.uint8),
        }
        chunks = {}
        for tag, name, code, columns, most_rows in layout.TABLES[:table_count]:
            table = given[name] if name in given else getattr(self, name)
            stored = table.astype(f"<{code}")
            if table.size > columns * most_rows or (stored != table).any():
                raise OverflowError(name)
            chunks[tag] = stored.tobytes()
        parts: list[bytes] = []
        write_container(version, [(tag, part, 1) for tag, part in (chunks | (extras or {})).items()], parts.append)
        return b"".join(parts)


def standard_tables(window: int) -> dict[str, Integers]:
    """The lookup tables. A model carries those that it uses, so that no board computes one in floating point."""
    knots = np.linspace(0, 1, 65)
    root3 = np.sqrt(3)
    exact = {
        "log_table": 4096 * np.log2(1 + knots),
        "exp_table": 16384 * 2**knots,
        "sine": 16384 * np.sin(np.arange(1024) * np.pi / 512),
        "taper": 16384 * np.hamming(window),
        "wavelet": 8192 * np.array([1 + root3, 3 + root3, 3 - root3, 1 - root3]) / np.sqrt(32),  # Daubechies 2
    }
    return {name: np.rint(table).astype(np.int64) for name, table in exact.items()}
