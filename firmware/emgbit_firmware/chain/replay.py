"""Runs a recording through the chain in a desktop interpreter, for `emgbit verify`."""

import struct
import sys
from array import array

from emgbit_firmware.chain import Chain
from emgbit_shared.model import read_model

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import BinaryIO


def describe(chain: Chain) -> str:
    """One line: the runtime's name and version, the engine, and its kernels."""
    version = ".".join(str(part) for part in sys.implementation.version[:3])
    return "%s %s %s %s\n" % (sys.implementation.name, version, chain.engine_name, chain.kernels)


def replay(chain: Chain, signal: "BinaryIO", write: "Callable[[bytes], object]") -> None:
    """`signal` is blocks of any length, each a count, an orientation, and that many codes. A count of 0 resets."""
    while True:
        header = signal.read(12)
        if not header:
            return
        count, *orientation = struct.unpack("<I4h", header)
        for axis, part in enumerate(orientation):
            chain.orientation[axis] = part
        if not count:
            chain.reset()
        for _ in chain.feed(array("H", signal.read(2 * count))):
            chain.write_trace(write)


def main(model_path: str, signal_path: str, engine: str, write: "Callable[[bytes], object]") -> None:
    with open(model_path, "rb") as stream:
        chain = Chain(read_model(stream), None if engine == "best" else engine)
    write(describe(chain).encode())
    with open(signal_path, "rb") as signal:
        replay(chain, signal, write)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], sys.argv[3], sys.stdout.buffer.write)
