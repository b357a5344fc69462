"""Reads a model file. The host and the firmware both use this reader."""

import struct
from array import array
from binascii import crc32

from emgbit_shared import layout
from emgbit_shared.parsed import ParsedModel
from emgbit_shared.sizes import first_fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

_HEADER_BYTES, _CRC_BYTES = 12, 4  # the header is the magic, the version and the length
_DAMAGED = "the model is damaged (%s); copy or train it again"


class ModelError(ValueError):
    """The file is not a usable model. The message gives the cause and the remedy."""


def read_model(stream: "BinaryIO", extras: "dict[bytes, bytes] | None" = None) -> ParsedModel:
    """Read and check a model. What only the host needs is skipped, or collected in `extras`."""
    version, end = _check_container(stream)
    stream.seek(_HEADER_BYTES)
    tables: dict[str, array[int]] = {}
    checksum = 0
    setting_count, table_count = layout.FORMATS[version - 1]
    for tag, name, code, columns, most_rows in layout.TABLES:
        if len(tables) >= table_count:
            tables[name] = array(code)
            continue
        if name == "settings":
            columns = setting_count
        found, size = _chunk_header(stream, end)
        row_size = columns * struct.calcsize(code)
        if found != tag or size % row_size or size > row_size * most_rows:
            raise ModelError(_DAMAGED % ("impossible size of " + name))
        content = stream.read(size)
        checksum = crc32(content, checksum)
        tables[name] = array(code, content)
    while extras is not None and stream.tell() < end:
        tag, size = _chunk_header(stream, end)
        extras[tag] = stream.read(size)
    settings, names = tables.pop("settings"), tables.pop("names")
    _check_settings(settings)
    settings.extend(array("i", [0] * (len(layout.SETTINGS) - len(settings))))
    model = ParsedModel(settings, _labels(names), tables, checksum)
    fault = first_fault(model)
    if fault:
        raise ModelError(_DAMAGED % ("impossible " + fault))
    return model


def _check_settings(settings: "array[int]") -> None:
    if not settings:
        raise ModelError(_DAMAGED % "no settings")
    for (name, lowest, highest), value in zip(layout.SETTINGS, settings):
        if not lowest <= value <= highest:
            raise ModelError(_DAMAGED % ("impossible " + name))


def _labels(names: "array[int]") -> "list[str]":
    try:
        return [str(name, "utf-8") for name in bytes(names).split(b"\0")]
    except UnicodeError:
        raise ModelError(_DAMAGED % "labels are not UTF-8")


def _check_container(stream: "BinaryIO") -> "tuple[int, int]":
    """Check magic, length, CRC and version; return the version, and where the chunks end."""
    header = stream.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES or header[:4] != layout.MAGIC:
        raise ModelError("not an emgbit model; make one with `emgbit train`")
    version, length = struct.unpack("<II", header[4:])
    checksum = crc32(header)
    left = length - _HEADER_BYTES - _CRC_BYTES
    while left > 0:
        block = stream.read(min(left, 512))
        if not block:
            break
        checksum = crc32(block, checksum)
        left -= len(block)
    trailer = stream.read(_CRC_BYTES + 1)
    # Checked first: a later format may have another container.
    if version > layout.VERSION:
        raise ModelError("model format %d is newer than this release reads; upgrade emgbit" % version)
    if left or len(trailer) != _CRC_BYTES:
        raise ModelError(_DAMAGED % "cut short, or of the wrong length")
    if version < 1 or struct.unpack("<I", trailer)[0] != checksum:
        raise ModelError(_DAMAGED % "wrong checksum")
    return version, length - _CRC_BYTES


def _chunk_header(stream: "BinaryIO", end: int) -> "tuple[bytes, int]":
    room = end - stream.tell() - 8
    if room >= 0:
        tag, size = struct.unpack("<4sI", stream.read(8))
        if size <= room:
            return tag, size
    raise ModelError(_DAMAGED % "a table runs past the end")
