"""Receiving the BLE output's decisions on a computer."""

import asyncio
import json
from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Any

from emgbit.common.errors import EmgbitError, import_extra
from emgbit_shared import protocol, sentence

_SCAN_SECONDS = 10
_SILENCE_SECONDS = 5


@dataclass(frozen=True)
class Received:
    label: str | None  # None for no movement, and in the safe state
    effort: int
    safe: bool
    missed: int  # decisions since the one before that never arrived
    locked: bool = False


async def receive(name: str | None = None) -> AsyncIterator[Received]:
    """Decisions from the first board in range, or from the one with this name."""
    bleak = import_extra("bleak", "ble")

    def is_wanted(_device: Any, advertisement: Any) -> bool:
        return protocol.BLE_SERVICE in advertisement.service_uuids and name in (None, advertisement.local_name)

    try:
        device = await bleak.BleakScanner.find_device_by_filter(is_wanted, timeout=_SCAN_SECONDS)
        if device is None:
            raise EmgbitError(
                f"no board{f' named {name!r}' if name else ''} is advertising; check its power and [outputs.ble], "
                "and that nothing else is connected to it"
            )
        async with bleak.BleakClient(device) as client:
            labels = _labels(await client.read_gatt_char(protocol.BLE_LABELS))
            lines: asyncio.Queue[bytes] = asyncio.Queue()
            await client.start_notify(protocol.BLE_DECISION, lambda _, data: lines.put_nowait(bytes(data)))
            last = None
            while True:
                if fields := sentence.parse(await asyncio.wait_for(lines.get(), _SILENCE_SECONDS)):
                    count, label, effort = fields
                    missed = 0 if last is None else (count - last - 1) % sentence.COUNTER_PERIOD
                    last = count
                    text = None if label < 0 else labels[label] if label < len(labels) else str(label)
                    yield Received(text, effort, label == protocol.SAFE, missed, label == protocol.LOCKED)
    except TimeoutError as error:
        raise EmgbitError("the board has stopped sending; check its power, and move it closer") from error
    except (bleak.exc.BleakError, OSError) as error:
        raise EmgbitError(f"Bluetooth failed ({error}); check that this computer's Bluetooth is on") from error


def _labels(value: bytes) -> list[str]:
    """Empty if they cannot be read. Classes are then named by their numbers."""
    try:
        return [str(label) for label in json.loads(value)]
    except (ValueError, TypeError):
        return []
