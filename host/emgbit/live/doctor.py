"""`doctor`: the steps of the first-run checklist that a program can take. Findings never contain the signal."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from emgbit.common.errors import EmgbitError
from emgbit.flashing.info import NotRunning, examine
from emgbit.flashing.repl import Repl
from emgbit.link.client import Link
from emgbit.link.messages import Samples
from emgbit.link.ports import Port
from emgbit.live.connection import Connection
from emgbit.model import Model
from emgbit.model.cost import MOST_TOTAL_LOAD
from emgbit.recordings import Recording
from emgbit.signals.quality import ChannelQuality
from emgbit.signals.sources import Signal
from emgbit.targets.bench import measure, synthetic_signal
from emgbit.targets.loopback import Loopback
from emgbit.verification import verify_on
from emgbit_shared.fixed import TOP_CODE

_RATE_TOLERANCE = 0.01  # of the frames that are due
_STREAM_SECONDS = 0.5
_WATCHDOG_SECONDS = 9  # longer than any timeout that a board file may set
_START_SECONDS = 20

Verdict = Literal["pass", "fail", "skip"]
CheckSignals = Callable[[Connection], Sequence[ChannelQuality]]


@dataclass(frozen=True)
class Finding:
    step: str
    verdict: Verdict
    detail: str  # what was seen; after a failure, also what to do


class Fault(EmgbitError):
    """What a step found wrong. Like any other error in a step, it gives a cause and then a remedy."""


class Skipped(Exception):
    """Why a step cannot be taken."""


class Doctor:
    """Each step is a method that says what it saw, or raises. One that fails does not stop the others."""

    def __init__(
        self, port: Port, model: Model | None = None, seconds: float = 10, check_signals: CheckSignals | None = None
    ) -> None:
        """`check_signals` prompts a wearer. Without it, the test of the electrodes is skipped."""
        self._port, self._model, self._seconds, self._check_signals = port, model, seconds, check_signals
        self._running = False

    def findings(self) -> Iterator[Finding]:
        yield self._take("firmware", self._firmware)
        steps = {
            "model": self._installed_model,
            "timing": self._timing,
            "streaming": self._streaming,
            "inputs": self._inputs,
            "electrodes": self._electrodes,
            "arithmetic": self._arithmetic,
            "restart": self._restart,
        }
        for name, step in steps.items():
            yield self._take(name, step) if self._running else Finding(name, "skip", "the firmware is not running")

    def _take(self, name: str, step: Callable[[], str]) -> Finding:
        try:
            return Finding(name, "pass", step())
        except Skipped as reason:
            return Finding(name, "skip", str(reason))
        except EmgbitError as error:
            return Finding(name, "fail", str(error).removeprefix(f"{self._port.name}: "))

    def _firmware(self) -> str:
        found = examine(self._port)
        if isinstance(found, NotRunning):
            state = f"is installed for {found.installed}, but not running" if found.installed else "is not installed"
            raise Fault(f"emgbit {state} ({found.runtime} on {found.machine}); run `emgbit flash`")
        self._running = True
        board = found.description
        seen = f"emgbit {board.version} for {board.board}, on {board.runtime}"
        if board.error:
            raise Fault(f"{seen}, reports an error ({board.error}); correct it and flash again")
        return f"{seen}; outputs: {', '.join(board.outputs) or 'none'}"

    def _installed_model(self) -> str:
        with Link(self._port) as link:
            board = link.description
        if board.model is None:
            raise Skipped("none is installed, so the board only records")
        if board.engine is None:
            raise Fault(f"{board.model:08x} is damaged, or fails its self-test; run `emgbit flash` again")
        if self._model and self._model.checksum != board.model:
            raise Fault(f"the board holds {board.model:08x}, not {self._model.checksum:08x}; flash the one you named")
        return f"{board.model:08x}, of {len(board.labels)} movements, passed its self-test on the {board.engine} engine"

    def _timing(self) -> str:
        with Link(self._port) as link:
            result, board = measure(link, self._seconds), link.description
        seen = (
            f"{result.frames} frames in {result.seconds:.2f} s at {board.rate} Hz, {result.dropped_frames} lost, "
            f"CPU load {result.cpu_load:.1%}, worst hop {result.worst_hop_ms:.1f} ms, heap {result.ram_bytes} bytes"
        )
        if result.dropped_frames or result.cpu_load > MOST_TOTAL_LOAD:
            raise Fault(f"{seen}; use a smaller model (`emgbit train --board`), or fewer outputs")
        due = board.rate * result.seconds
        if abs(result.frames - due) > _RATE_TOLERANCE * due + board.hop:  # frames are counted a hop at a time
            raise Fault(f"{seen}, where {due:.0f} frames were due; check the ADC's wiring, and the board file")
        return seen

    def _streaming(self) -> str:
        with Link(self._port) as link:
            connection = Connection(link)
            blocks: list[np.ndarray] = []
            while sum(map(len, blocks)) < _STREAM_SECONDS * connection.rate:
                if isinstance(message := connection.receive(), Samples):
                    blocks.append(message.codes)
            if connection.lost:
                raise Fault(f"{connection.lost} frames did not reach this computer; try another USB cable or socket")
        codes = np.vstack(blocks)
        middles = ", ".join(f"{middle:.0%}" for middle in np.median(codes, axis=0) / TOP_CODE)
        return f"{len(codes)} frames came without a gap; the channels rest at {middles} of the ADC's range"

    def _inputs(self) -> str:
        with Link(self._port) as link:
            health, channels = link.measure(), link.description.channels
        if not health.frame:
            raise Skipped("the board has sampled nothing")
        states = {"flat": health.flat, "railed": health.railed}  # a channel at a rail may be both
        stuck = {channel: state for state, found in states.items() for channel in found}
        if stuck:
            seen = ", ".join(f"channel {channel + 1} is {state}" for channel, state in sorted(stuck.items()))
            raise Fault(f"{seen}; check that amplifier's wires and power, and join its electrodes if nobody wears them")
        return f"no channel of {channels} is railed or flat"

    def _electrodes(self) -> str:
        if not self._check_signals:
            raise Skipped("give --worn, with the electrodes on and the board isolated from the mains")
        with Link(self._port) as link:
            channels = self._check_signals(Connection(link))
        problems = [(each.channel, problem) for each in channels for problem in each.problems]
        seen = ". ".join(
            ["SNR " + ", ".join(f"{each.snr:.1f}" for each in channels)]
            + [f"Channel {channel}, {each.kind}: {each.evidence}; {each.remedy}" for channel, each in problems]
        )
        if any(problem.serious for _, problem in problems):
            raise Fault(seen)
        return seen

    def _arithmetic(self) -> str:
        if not (model := self._model):
            raise Skipped("name the model that the board holds")
        codes = synthetic_signal(model)
        level_arm = np.tile([1.0, 0, 0, 0], (len(codes), 1))
        recording = Recording(codes, model.rate, name="a synthetic signal", adc_codes=True, orientation=level_arm)
        with Link(self._port) as link:
            if link.description.model != model.checksum or link.description.error:
                raise Skipped("the board is not running that model")
            with contextlib.closing(Loopback(link)) as loopback:
                result = verify_on(model, [Signal.for_model(recording, model)], loopback, link.name)
        if result.mismatches:
            raise Fault(f"{result.first_difference}; install the runtime that `emgbit boards` names, and flash again")
        return f"every integer of {result.frames} synthetic frames equals the reference's"

    def _restart(self) -> str:
        with Link(self._port) as link:
            known_error = link.description.error
        try:
            repl = Repl(self._port)
            repl.run(f"import time; time.sleep({_WATCHDOG_SECONDS})")
        except EmgbitError as error:
            raise Fault("the REPL does not answer, or the board reset under it; check its power and cable") from error
        repl.restart()
        with Link(self._port, _START_SECONDS) as link:
            if link.description.error not in ("", known_error):
                raise Fault(f"after a restart the board reports an error ({link.description.error}); reset it")
        return f"the REPL answered, the board did not reset in {_WATCHDOG_SECONDS} s, and emgbit started again"
