"""A file's bytes as numbered lines, in any encoding and with any line ends."""

import codecs
import re
from typing import NamedTuple, TextIO

from emgbit.common.errors import EmgbitError
from emgbit.recordings.limits import MAX_LINE_CHARACTERS, check_size

_BLOCK = 1 << 18
_MOST_UNPRINTABLE, _LEAST_DIGITS = 0.1, 0.05  # of bytes; text may have some noise, or labels in any script
_SHORTEST_BINARY = 100  # bytes; fewer are too few to judge
_UTF16_ZEROS, _UTF16_IMBALANCE = 0.4, 16  # in UTF-16 nearly half the bytes are 0, nearly all at even or at odd places
_MARKS = {  # UTF-32's mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]


class Survey(NamedTuple):
    encoding: str
    guessed: bool  # whether the encoding is a guess
    lines: int
    format: str = "delimited text"


def survey(name: str) -> Survey:
    """One quick pass over the bytes, for their encoding and to refuse a file that is too long."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    is_utf8, foreign, feeds, returns = True, b"", 0, 0
    with open(name, "rb") as stream:
        block = stream.read(_BLOCK)
        encoding = _marked_encoding(name, block)
        while block:
            feeds, returns = feeds + block.count(b"\n"), returns + block.count(b"\r")
            check_size(name, feeds or returns, 1)
            if not encoding:
                try:
                    decoder.decode(block)
                except UnicodeDecodeError:
                    is_utf8 = False
                if len(foreign) < _BLOCK and not block.isascii():
                    cells = re.split(rb"[\r\n\t,;]", block)
                    foreign += b" ".join(dict.fromkeys(cell for cell in cells if not cell.isascii())) + b" "
            block = stream.read(_BLOCK)
    if encoding or is_utf8:
        return Survey(encoding or "utf-8", False, feeds or returns)
    return Survey(_code_page(foreign), True, feeds or returns)


def _marked_encoding(name: str, start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise EmgbitError(f"{name}: this is a workbook or an archive; name it .xlsx, or save the recording as CSV")
    some = start[: 1 << 14].rstrip(b"\0")  # an SD card pads a file with zeros
    unprintable, digits = (len(re.findall(bytes_, some)) for bytes_ in (rb"[^\t-\r -~]", rb"[0-9]\0?[0-9,.;\s]"))
    size = len(some)
    if size > _SHORTEST_BINARY and unprintable / size > _MOST_UNPRINTABLE and digits / size < _LEAST_DIGITS:
        raise EmgbitError(
            f"{name}: this is binary, not text, and has no header that is known; export CSV, or convert it, as for 2 "
            f'channels of little-endian int16: python -c "import numpy; numpy.save({name + ".npy"!r}, '
            f"numpy.fromfile({name!r}, '<i2').reshape(-1, 2))\""
        )
    even, odd = some[::2].count(0), some[1::2].count(0)
    if max(even, odd) > _UTF16_ZEROS * size > _UTF16_IMBALANCE * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(foreign: bytes) -> str:
    # A few accents among plain letters are too little for statistics, and are most often Western.
    if not re.search(rb"[\x80-\xff]{3}", foreign):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Nearly any bytes pass for Japanese half-width letters, which people seldom write.
    matches = from_bytes(foreign, cp_isolation=_OTHER_SCRIPTS)
    return next((match.encoding for match in matches if not re.search("[\uff61-\uff9f]", str(match))), "cp1252")


class Lines:
    """Hands out lines a few thousand at a time, and takes back those that were not used."""

    def __init__(self, name: str, stream: TextIO) -> None:
        self.name = name
        self.number = 1  # of the next line
        self.unfinished = False  # whether the last line so far lacks its end
        self._stream = stream
        self._returned: list[str] = []

    def take(self) -> list[str]:
        """The next lines; none at the end of the file."""
        lines, self._returned = self._returned or self._read(), []
        self.number += len(lines)
        return lines

    def give_back(self, lines: list[str]) -> None:
        self._returned = lines + self._returned
        self.number -= len(lines)

    def peek(self, count: int) -> list[str]:
        """Up to `count` lines, left to be taken."""
        while len(self._returned) < count and (more := self._read()):
            self._returned += more
        return self._returned[:count]

    def _read(self) -> list[str]:
        try:
            text = self._stream.read(_BLOCK) + self._stream.readline(MAX_LINE_CHARACTERS + 1)
        except UnicodeError as error:
            raise EmgbitError(f"{self.name}: the text cannot be decoded ({error}); save it as UTF-8") from error
        if not text:
            return []
        # Joined files carry a byte-order mark inside; DOS ends a file with Ctrl-Z, and an SD card pads it with zeros.
        text = text.replace("\ufeff", "").rstrip("\x1a\0")
        self.unfinished = not text.endswith("\n")
        lines = text.removesuffix("\n").split("\n")
        longest = max(lines, key=len)
        if len(longest) > MAX_LINE_CHARACTERS:
            raise EmgbitError(
                f"{self.name}, line {self.number + len(self._returned) + lines.index(longest)}: over the limit of "
                f"{MAX_LINE_CHARACTERS:,} characters; save one row a frame, one column a channel"
            )
        return lines
