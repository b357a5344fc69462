"""Runs on the emulated board: times one chain over a stored signal, and prints the result as JSON."""

import gc
import json
from array import array

from emgbit_firmware.chain import Chain
from emgbit_firmware.runtime.clock import ticks_diff, ticks_us
from emgbit_shared.model import read_model

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def _load(name: str, engine: str) -> "Any":
    with open(name + ".emgb", "rb") as stream:
        model = read_model(stream)
    if engine != "float":
        return Chain(model, engine)
    from float_chain import FloatChain  # type: ignore[import-not-found]

    with open("floats.bin", "rb") as stream:
        return FloatChain(model, stream)


def _microseconds(function: "Callable[..., object]", *arguments: object) -> int:
    start = ticks_us()
    function(*arguments)
    return int(ticks_diff(ticks_us(), start))


def _stages(chain: "Any", codes: "array[int]") -> "dict[str, int]":
    """Each stage once more on the last hop, less the cost of timing it."""
    from emgbit_firmware.chain.engines import native

    engine = chain.engine
    idle = _microseconds(int)
    spent = {name: _microseconds(native.run, calls) for name, calls in engine.stages.items()}
    spent["filter"] = _microseconds(engine.filter, codes) + spent.pop("comb") - idle
    spent["decide"] = _microseconds(chain.update, engine.values, engine.registers[chain.model.level])
    return {name: time - idle for name, time in spent.items()}


def run(name: str, engine: str) -> None:
    """Garbage collection counts: a chain that allocates pays for it as it would in use."""
    gc.collect()
    chain = _load(name, engine)
    codes = array("H", bytes(2 * chain.model.hop * chain.model.channels))
    times, decisions = [], []
    gc.collect()
    with open(name + ".signal", "rb") as signal:
        while signal.readinto(codes):
            start = ticks_us()
            decided = chain.process(codes)
            spent = ticks_diff(ticks_us(), start)
            if decided:
                times.append(spent)
                decisions.append((chain.raw, chain.label, chain.effort))
    stages = _stages(chain, codes) if engine == "native" else {}
    print(json.dumps({"microseconds": times, "decisions": decisions, "stages": stages}))
