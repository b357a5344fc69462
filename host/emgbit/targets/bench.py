"""`emgbit bench`: what the running firmware costs, by the board's own clock and heap."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.link.client import Link
from emgbit.link.messages import since
from emgbit.model import Model
from emgbit.signals.synthetic import Wearer
from emgbit.targets.running import EMULATOR, connect, runtime_of

LONGEST_SECONDS = 300  # within one turn of the board's microsecond counters
_SETTLING_SECONDS = 0.3


@dataclass(frozen=True)
class Bench:
    target: str
    runtime: str
    engine: str
    seconds: float
    frames: int
    cpu_load: float  # from 0 to 1: sampling, chain and outputs
    worst_hop_ms: float
    ram_bytes: int  # heap in use after a collection
    ram_growth_bytes: int
    dropped_frames: int


def bench(model: Model | None, on: str | None = EMULATOR, seconds: float = 3, image: Path | None = None) -> Bench:
    """Measure a model on the emulator, or the model on the board at a port (None: the one that is attached)."""
    if not 1 <= seconds <= LONGEST_SECONDS:
        raise EmgbitError(f"--seconds: {seconds:g} is out of range; give 1 to {LONGEST_SECONDS}")
    with connect(on, model, image, synthetic_signal) as link:
        log.info("Measuring for %g s%s.", seconds, " of emulated time" if on == EMULATOR else "")
        return measure(link, seconds)


def synthetic_signal(model: Model) -> NDArray[np.uint16]:
    """Two seconds of a few movements."""
    wearer = Wearer(1, channels=model.channels, rate=model.rate, envelope=bool(model.tables.envelope))
    return np.concatenate([wearer.codes(movement, model.rate // 2) for movement in wearer.movements[:4]])


def measure(link: Link, seconds: float) -> Bench:
    # The first exchange allocates what later ones reuse.
    link.measure()
    _wait(link, _SETTLING_SECONDS)
    first = link.measure()
    _wait(link, seconds)
    last = link.measure()
    elapsed_us = since(first.clock_us, last.clock_us)
    return Bench(
        target=link.name,
        runtime=runtime_of(link),
        engine=str(link.description.engine),
        seconds=round(elapsed_us / 1e6, 3),
        frames=since(first.frame, last.frame),
        cpu_load=round(since(first.busy_us, last.busy_us) / elapsed_us, 4),
        worst_hop_ms=last.worst_hop_us / 1000,
        ram_bytes=last.heap_bytes,
        ram_growth_bytes=last.heap_bytes - first.heap_bytes,
        dropped_frames=since(first.lost_frames, last.lost_frames),
    )


def _wait(link: Link, seconds: float) -> None:
    """Reading is what makes time pass on an emulated or simulated board."""
    end = link.now() + seconds
    while link.now() < end:
        link.poll()
