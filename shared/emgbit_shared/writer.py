"""Writes a model file, as a board does with the model that it has learnt."""

import struct
from array import array
from binascii import crc32

from emgbit_shared import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from emgbit_shared.parsed import ParsedModel


def oldest_format(model: "Any") -> int:
    """The oldest format that holds the whole model, so that an older model keeps its bytes and its checksum."""
    for version, (settings, tables) in enumerate(layout.FORMATS, 1):
        later = [getattr(model, row[0]) for row in layout.SETTINGS[settings:]]
        later += [len(getattr(model, row[1])) for row in layout.TABLES[tables:]]
        if not any(later):
            return max(version, 2 if model.policy == layout.EVIDENCE else 1)
    return layout.VERSION


def write_model(model: "ParsedModel", write: "Callable[[bytes], object]") -> None:
    """From the model's attributes as they are now."""
    version = oldest_format(model)
    setting_count, table_count = layout.FORMATS[version - 1]
    made = {
        "settings": array("i", [getattr(model, name) for name, _, _ in layout.SETTINGS[:setting_count]]),
        "names": "\0".join(model.labels).encode(),
    }
    tables = [
        (tag, made[name] if name in made else getattr(model, name), struct.calcsize(code))
        for tag, name, code, _, _ in layout.TABLES[:table_count]
    ]
    write_container(version, tables, write)


def write_container(version: int, chunks: "list[tuple[bytes, Any, int]]", write: "Callable[[bytes], object]") -> None:
    """Each chunk is a tag, an array and the size of its items. A board has room for one chunk's bytes at a time."""
    length = 16 + sum(8 + len(table) * size for _, table, size in chunks)
    header = layout.MAGIC + struct.pack("<II", version, length)
    write(header)
    checksum = crc32(header)
    for tag, table, size in chunks:
        chunk = tag + struct.pack("<I", len(table) * size) + bytes(table)
        write(chunk)
        checksum = crc32(chunk, checksum)
    write(struct.pack("<I", checksum))
