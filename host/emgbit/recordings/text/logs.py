"""Serial logs, whose lines are not rows of a table until times, names and brackets are taken off.

    14:03:07.120 -> EMG1:526,EMG2:528        b'526,528\\r\\n'        {"t": 12, "emg": [526, 528]}

The usual line becomes a template, and a line that does not fit it is damaged, or a message.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from emgbit.recordings.columns import CLOCK_ROLES, named_column
from emgbit.recordings.limits import MAX_COLUMNS
from emgbit.recordings.text.dialect import is_number

_STAMP = (
    r"(?:\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}[ T])?\d{1,2}:\d\d:\d\d(?:[.:]\d{1,9}|,\d{3}(?=[]\s]))?"
    r"(?: ?[AP]M\b|Z\b|[+-]\d\d:\d\d)?"
)
_NUMBER = r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?"
_WORDS = r"[^\W\d][\w.]*+(?:[ -][^\W\d][\w.]*+(?!['\"]?\s*[:=]))*+"
_TOKEN = re.compile(
    rf"(?P<stamp>{_STAMP})"
    r"""|(?P<mark>\\[rnt]|b(?=['"])|(?:np\.\w+|\w*array)\((?:'\w',)?|(?:[mµu]?V|[mµu]s)(?=\s+[^\W\d]))"""
    r"""|(?P<name>[^\W\d][\w ./-]{0,40}?(?:[(\[][^()\[\]]{1,12}[)\]])?)['"]?\s*[:=]"""
    rf"|(?P<number>{_NUMBER})|(?P<text>{_WORDS})"
)
_VALUES = {"stamp": _STAMP, "number": _NUMBER, "text": _WORDS}
_SUFFIX = re.compile(r"[mµu]?V|[mµu]s")
_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_LEADING_STAMP = re.compile(rf"\W{{0,2}}{_STAMP}\W*")
_ONLY_NUMBERS = re.compile(r"(?![^;]*;\s*$)[-+\d.,;\seE]*")  # but not ended by a semicolon
_LIST = re.compile(rf'[\s"]*{_NUMBER}(?:[;\s]++{_NUMBER})++[;\s"]*')
_SAMPLE_LINES = 60
_LEAST_FITTING = 1 / 3  # of the lines must fit a form; the others may be messages or damage
_AS_COMMON = 0.7  # a line is part of each frame if it comes at least this share as often as the usual line
# Shares of lines that decide whether 512,498 is two numbers: with a sign or point after the comma, with a zero there
# (no whole number is written 05), and with several digits on both sides.
_LEAST_SIGNED, _LEAST_PADDED, _LEAST_PAIRED = 0.1, 0.02, 0.8

# An outline has a letter for each token of a line:
# T is a time, 0 a number, n a name, u a unit, m one of Python's marks, and w other text.
_NOT_A_TABLE = re.compile(
    r"^\W?[T0] ?(?:-+>|=>|>)|^[T0](?::|\s-) "  # a time and an arrow
    r"""|^[(\[{<$>]\W*[T0nm]|^[(\[]['"]w['"], ?0|^(?:T ?)?m"""  # brackets round the line
    r"|[(\[] ?0[, ]+0|^[T0]\W+\[ ?0"  # or round a list in it
    r"|^(?:0 ?u[,; ]*)+$"  # a unit after every value
)
_NAMED_VALUES = re.compile(r"^\W*(?:T\W*)?n\W*[0m]|n ?0.*n ?0")
_COMMAS_AFTER_PREFIX = re.compile(r"[^,;]+[ n]0(?:,0)+[,;]?|0(?:,0)+;")


def find_form(lines: Sequence[str]) -> "LogForm | None":
    """The form of a log's lines, or None for a plain table. `lines` has no empty lines or comments."""
    sample = lines[-_SAMPLE_LINES:]
    if hexadecimal := _Hexadecimal.of(sample):
        return hexadecimal
    marked = [line for line in sample if not _ONLY_NUMBERS.fullmatch(line) or _holds_list(line, lines[0])]
    # Try a few lines first: they are enough to recognise most plain tables, and parsing every line is slow.
    if not any(_is_log(_Template.of(line).outline, lines, line) for line in marked[:: len(marked) // 5 + 1]):
        return None
    parsed = {line: _Template.of(line) for line in marked}
    counts = Counter(
        each for each in map(parsed.__getitem__, marked) if "number" in each.kinds and len(each.kinds) <= MAX_COLUMNS
    )
    if not counts:
        return None
    usual, most = counts.most_common(1)[0]
    if not _is_log(usual.outline, lines, next(line for line, each in parsed.items() if each == usual)):
        return None
    # A sketch may print each channel on a line of its own, in turn.
    cycle = [each for each in counts if counts[each] >= max(_AS_COMMON * most, 2) and any(each.names)]
    cycle = cycle if usual in cycle else [usual]
    if sum(counts[each] for each in cycle) < _LEAST_FITTING * len(sample):
        return None
    first = cycle.index(min(cycle, key=lambda each: (not any(map(_is_clock, each.names)), each.names)))
    return _Templates(cycle[first:] + cycle[:first])


def without_stamp(line: str) -> str:
    line = _COLOUR.sub("", line)
    return line[match.end() :] if (match := _LEADING_STAMP.match(line)) else line


class _Template(NamedTuple):
    pattern: str
    outline: str
    kinds: tuple[str, ...]  # of each value
    names: tuple[str, ...]

    @classmethod
    def of(cls, line: str) -> "_Template":
        line = _COLOUR.sub("", line).strip()
        pattern, outline, name, end = "", "", "", 0
        kinds: list[str] = []
        names = []
        for token in _TOKEN.finditer(line):
            kind, between = str(token.lastgroup), line[end : token.start()]
            end = token.end()
            is_suffix = outline.endswith("0") and between in ("", " ") and bool(_SUFFIX.fullmatch(token[0]))
            pattern += _literal(between) or (r"\s++" if kind == "number" and outline.endswith("0") else "")
            outline += re.sub(r"\s+", " ", between)
            if kind in _VALUES and not is_suffix:
                pattern += rf"\s*+({_VALUES[kind]})"
                outline += {"stamp": "T", "number": "0", "text": "w"}[kind]
                kinds.append(kind)
                names.append(name if kind == "number" or name not in names else "")
                name = name if kind == "number" and not _is_clock(name) else ""  # one name may head several numbers
            else:
                pattern += _literal(token[0])
                outline += "u" if is_suffix else kind[0]
                name = token["name"].strip() if kind == "name" else name
        rest = line[end:]
        # Padding varies with the width of the numbers.
        outline = re.sub(r"(?<=[(\[,:;n]) (?=0)(?<!^[T0]: )", "", outline + rest.strip())
        return cls(pattern + _literal(rest) + r"\s*", outline, tuple(kinds), tuple(names))


def _literal(text: str) -> str:
    return "".join(rf"\s*+{re.escape(letter)}" for letter in text if not letter.isspace())


def _is_clock(name: str) -> bool:
    return name == "t" or (bool(name) and named_column(name).role in CLOCK_ROLES)


def _is_log(outline: str, lines: Sequence[str], example: str) -> bool:
    if _NOT_A_TABLE.search(outline) or _holds_list(example, lines[0]):
        return True
    # A table's cells may hold a colon too. It is known by its plain numbers, and a header that names each column.
    titles, cells = (re.split(r"[,;\t]", line) for line in (lines[0], example))
    if len(titles) == len(cells) and any(map(is_number, cells)) and all(map(is_title, titles)):
        return False
    if _NAMED_VALUES.search(outline):
        return True
    if not _COMMAS_AFTER_PREFIX.fullmatch(outline):
        return False
    return outline.count(",0") > 1 or not _are_decimals(lines)


def _holds_list(line: str, titles: str) -> bool:
    """Whether commas part its cells, of which one lists values: `1;2;3;,0`, or `1;2;3,0` under `readings,class`."""
    cells, names = line.split(","), re.split(r"[,;\t]", titles)
    parted = not re.search(r"\b\d+,\d", line) or (
        len(names) == len(cells) == titles.count(",") + 1 and is_title(titles)
    )
    return len(cells) > 1 and parted and any(_LIST.fullmatch(c) and not is_number(c.strip('" ')) for c in cells)


def _are_decimals(lines: Sequence[str]) -> bool:
    """Whether the 512,498 that ends each line is one number with a decimal comma."""
    patterns = r",[-\s]|,\d+\.", r",0\d+[,;\s]*$", r"(?<!\d)[1-9]\d+,[1-9]\d+[,;\s]*$"
    signed, padded, paired = (sum(bool(re.search(each, line)) for line in lines) / len(lines) for each in patterns)
    return signed <= _LEAST_SIGNED and (padded > _LEAST_PADDED or paired < _LEAST_PAIRED)


def is_title(cell: str) -> bool:
    return bool(re.fullmatch(r"""[\s"]*[^\W\d][^:=]*""", cell))


class _Templates:
    """The form of a log that has a template for each line of a frame. Most have one line a frame."""

    def __init__(self, cycle: list[_Template]) -> None:
        self._patterns = [re.compile(template.pattern) for template in cycle]
        self._words = re.sub(r"\\s[*+]\+?", "", "".join(template.pattern for template in cycle))
        self._cells: list[str] = []
        self._turn = 0
        self.numeric = [kind == "number" for template in cycle for kind in template.kinds]
        self.names = []
        for name, group in groupby(name for template in cycle for name in template.names):
            count = len(list(group))
            self.names += [f"{name} {n + 1}" for n in range(count)] if name and count > 1 else [name] * count

    def rows(self, lines: Sequence[str]) -> list[str | None]:
        """For each line: cells between tabs, "" if blank or its row is not yet whole, None if it does not fit."""
        return [self._row(_COLOUR.sub("", line) if "\x1b" in line else line) for line in lines]

    def _row(self, line: str) -> str | None:
        match = self._patterns[self._turn].fullmatch(line)
        if not match and not without_stamp(line):
            return ""
        if not match and self._turn:
            self._turn = 0
            match = self._patterns[0].fullmatch(line)
        if not match:
            return None
        self._cells = [*(self._cells if self._turn else ()), *match.groups()]
        self._turn = (self._turn + 1) % len(self._patterns)
        return "" if self._turn else "\t".join(self._cells)

    def is_fragment(self, line: str) -> bool:
        """Whether a line that does not fit is a piece of a row, and not a message."""
        text = without_stamp(line)
        words = [word for word in re.findall(r"[^\W\d]{3,}", text) if word not in self._words]
        return len("".join(words)) <= 2 * sum(map(str.isdigit, text)) and not (words and ":" in text)


class _Hexadecimal:
    """Signed 24-bit values, as OpenBCI writes them to an SD card: a counter first, and at times an accelerometer."""

    _LINE = re.compile(r"([0-9A-F]{2})((?:, ?[0-9A-F]{6})+)(?:, ?[0-9A-F]{4})*,?\s*")

    def __init__(self, channels: int) -> None:
        self.names = ["counter", *(f"ch{n + 1}" for n in range(channels))]
        self.numeric = [True] * len(self.names)

    @classmethod
    def of(cls, lines: Sequence[str]) -> "_Hexadecimal | None":
        found = [match[2] for match in map(cls._LINE.fullmatch, lines) if match and re.search("[A-F]", match[0])]
        return cls(max(each.count(",") for each in found)) if len(found) > _LEAST_FITTING * len(lines) else None

    def rows(self, lines: Sequence[str]) -> list[str | None]:
        return [self._row(match) if (match := self._LINE.fullmatch(line)) else None for line in lines]

    def _row(self, match: re.Match[str]) -> str:
        values = [(int(cell, 16) ^ 0x800000) - 0x800000 for cell in match[2].split(",")[1:]]
        return "\t".join(map(str, [int(match[1], 16), *values]))

    def is_fragment(self, line: str) -> bool:
        return "," in line


LogForm = _Templates | _Hexadecimal  # how the lines of one log become rows
