"""Feeding recorded signals to the firmware through the link, for `emgbit verify`."""

import contextlib
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from emgbit.common.errors import EmgbitError
from emgbit.link.client import Link
from emgbit.link.messages import TracePiece
from emgbit.model import Model
from emgbit.targets.running import connect, runtime_of
from emgbit_shared import protocol
from emgbit_shared.fixed import MID_CODE

_IDENTITY_QUATERNION = (1024, 0, 0, 0)  # Q10


class Loopback:
    """Until it is closed, the board does not sample, and its outputs are safe."""

    def __init__(self, link: Link) -> None:
        self.runtime = runtime_of(link)
        self.engine = str(link.description.engine)
        self.kernels = link.description.kernels
        self._link = link

    def traces(self, codes: NDArray[np.uint16], orientation: NDArray[np.int16] | None = None) -> Iterator[bytes]:
        """Reset the board's chain, and give all that it computes from each whole hop of `codes`, frames x channels."""
        link = self._link
        hop = link.description.hop
        link.send(protocol.LOOPBACK, b"\x01")
        link.describe()  # once this is answered, all earlier messages have arrived and can be discarded
        link.poll()
        for index in range(len(codes) // hop):
            missed = link.missed
            quaternion = _IDENTITY_QUATERNION if orientation is None else orientation[index].tolist()
            values = codes[index * hop : (index + 1) * hop].astype("<u2").ravel()
            for start in range(0, len(values), protocol.CODES_PER_MESSAGE):
                header = struct.pack(protocol.FEED_HEADER, start, *quaternion)
                link.send(protocol.FEED, header + values[start : start + protocol.CODES_PER_MESSAGE].tobytes())
            pieces: list[TracePiece] = []
            while not (pieces and pieces[-1].last):
                if isinstance(message := link.next(), TracePiece):
                    pieces.append(message)
            if link.missed != missed:
                raise EmgbitError(f"{link.name}: a message was damaged on the way; try again, or another cable")
            yield b"".join(piece.data for piece in pieces)

    def close(self) -> None:
        with contextlib.suppress(EmgbitError):  # a board that has gone ends the loopback by itself
            self._link.send(protocol.LOOPBACK, b"\x00")


def _silence(model: Model) -> NDArray[np.uint16]:
    return np.full((model.hop, model.channels), MID_CODE, np.uint16)


@contextlib.contextmanager
def open_target(model: Model, on: str, image: Path | None = None) -> Iterator[Loopback]:
    """`on` is "emulator", or the port of a board that holds this model."""
    with connect(on, model, image, _silence) as link, contextlib.closing(Loopback(link)) as loopback:
        yield loopback
