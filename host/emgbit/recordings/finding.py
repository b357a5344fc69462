"""Finding the recordings in a folder, and what their paths say of label and repetition."""

import os
import re
import unicodedata
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.common.files import explaining_os_errors
from emgbit.common.text import listed
from emgbit.recordings.files import SUFFIXES
from emgbit.recordings.folder_names import label_of_folder
from emgbit.recordings.limits import MAX_FILES

_PROSE = re.compile(r"(readme|licen[cs]e|notes?)\.(txt|log)", re.IGNORECASE)
# These often lie beside recordings without being any: a program's log, a table of results, a second export.
_OPTIONAL_SUFFIXES = (".log", ".xlsx", ".xls", ".ods", ".c3d", ".lvm", ".json", ".xdf", ".bin", ".raw")
_OWN_SUFFIXES = (".emgb", ".toml", ".jsonl")  # what the studio keeps beside its takes
_LITTER = ("__MACOSX", "Thumbs.db", "desktop.ini")
_WILDCARDS = {"{label}": "(?P<label>[^/]+)", "{rep}": "(?P<rep>[^/]+?)", "*": "[^/]*?"}
# Where the two wildcards touch, all the digits are the repetition: fist10 is repetition 10 of `fist`.
_ADJOINING = {("{label}", "{rep}"): r"(?P<label>[^/]*[^/\d]|[^/]+)", ("{rep}", "{label}"): r"(?P<rep>\d+|[^/]+?)"}
_MAX_STARS = 3  # in one name; each multiplies the ways to match it
_EXAMPLE = "'R_{rep}_C_{label}.csv'"

Parts = tuple[str, ...]  # a path below the folder


class Found(NamedTuple):
    name: str
    label: str | None = None
    repetition: str | None = None
    optional: bool = False  # it may not be a recording, so it is skipped if it cannot be read


def find(path: str, pattern: str | None) -> list[Found]:
    if not os.path.isdir(path):
        match = pattern and _compiled(pattern).fullmatch(Path(path).name)
        if pattern and not match and os.path.exists(path):
            raise EmgbitError(f"{path}: does not match --pattern {pattern!r}; give the folder that holds the files")
        return [_matched(path, match) if match else Found(path)]
    return _by_folder(path) if pattern is None else _by_pattern(path, pattern.replace("\\", "/").removeprefix("./"))


def natural(text: str) -> tuple[list[tuple[str, int, str]], str]:
    """A sort key that puts 2 before 10."""
    pieces = re.findall(r"([^0-9]*)0*([0-9]*)", text.casefold())
    return [(words, len(digits), digits) for words, digits in pieces], text


def _by_folder(folder: str) -> list[Found]:
    files, deeper = _walk(folder, 2)
    usable = [p for p in files if Path(p[-1]).suffix.lower() in SUFFIXES and not _PROSE.fullmatch(p[-1])]
    usable = _without_companions(usable)
    certain = {parts for parts in usable if not parts[-1].lower().endswith(_OPTIONAL_SUFFIXES)}
    depth = max(map(len, certain or usable), default=0)
    taken = {_stem(parts) for parts in certain}
    chosen = [parts for parts in usable if len(parts) == depth and (parts in certain or _stem(parts) not in taken)]
    if not chosen:
        raise EmgbitError(
            f"{folder}: no recordings ({', '.join(SUFFIXES)}) here or one folder down; "
            "lay them out as <label>/<file>, or give a --pattern with {label} where their paths name the movement"
        )
    used = {parts[0] for parts in chosen}
    empty = [(name,) for name in os.listdir(folder) if name not in used and os.path.isdir(os.path.join(folder, name))]
    others = [*files, *deeper, *sorted(parts for parts in empty if _visible(parts[0]))]
    _warn_of_skipped(folder, others, chosen, "that is not a recording in a label's folder")
    labels = {parts: label_of_folder(parts[0]) if depth > 1 else None for parts in chosen}
    return [Found(os.path.join(folder, *p), labels[p], optional=bool(certain) and p not in certain) for p in chosen]


def _without_companions(files: list[Parts]) -> list[Parts]:
    """Leave out a .dat file that has a WFDB header, and JSON beside other recordings, which is notes or settings."""
    headers = {_stem(parts) for parts in files if parts[-1].endswith(".hea")}
    files = [parts for parts in files if not (parts[-1].endswith(".dat") and _stem(parts) in headers)]
    return [parts for parts in files if not parts[-1].lower().endswith(".json")] or files


def _stem(parts: Parts) -> Parts:
    return (*parts[:-1], Path(parts[-1]).stem)


def _by_pattern(folder: str, pattern: str) -> list[Found]:
    expression = _compiled(pattern)
    files, deeper = _walk(folder, pattern.count("/") + 1)
    matches = {p: match for p in files if (match := expression.fullmatch(unicodedata.normalize("NFC", "/".join(p))))}
    if not matches:
        seen = listed(["/".join(parts) for parts in files] + ["/".join(parts) + "/" for parts in deeper], 3)
        raise EmgbitError(
            f"{folder}: no file matches --pattern {pattern!r} (it holds {seen or 'nothing'}); "
            "write the whole name, with '/' after each sub-folder"
        )
    chosen = _without_companions(list(matches))
    _warn_of_skipped(folder, [*files, *deeper], chosen, "that --pattern does not match")
    return [_matched(os.path.join(folder, *parts), matches[parts]) for parts in chosen]


def _matched(name: str, match: re.Match[str]) -> Found:
    groups = match.groupdict()
    return Found(name, label_of_folder(groups["label"]) if "label" in groups else None, groups.get("rep"))


def _compiled(pattern: str) -> re.Pattern[str]:
    expression, seen = "", set()
    pieces = filter(None, re.split(r"(\{[^{}]*\}|\*)", unicodedata.normalize("NFC", pattern)))
    for piece, following in pairwise([*pieces, ""]):
        if piece in seen:
            expression += f"(?P={piece[1:-1]})"
        elif piece in _WILDCARDS:
            expression += _ADJOINING.get((piece, following), _WILDCARDS[piece])
            seen |= {piece} - {"*"}
        elif "{" in piece or "}" in piece:
            raise EmgbitError(f"--pattern: {piece!r} is not known; use {{label}}, {{rep}} and *, as in {_EXAMPLE}")
        else:
            expression += re.escape(piece)
    if any(part.count("*") > _MAX_STARS for part in pattern.split("/")):
        raise EmgbitError(f"--pattern: more than {_MAX_STARS} * in one name; spell more of it out")
    return re.compile(expression)


def _visible(name: str) -> bool:
    return not name.startswith((".", "~$")) and name not in _LITTER


def _walk(folder: str, depth: int) -> tuple[list[Parts], list[Parts]]:
    """The files down to `depth` names below `folder`, and the folders at that depth."""
    files: list[Parts] = []
    level: list[Parts] = [()]
    for _ in range(depth):
        parents, level = level, []
        for parent in parents:
            place = os.path.join(folder, *parent)
            with explaining_os_errors(place, "listed", "check its permissions"), os.scandir(place) as entries:
                for entry in entries:
                    if _visible(entry.name):
                        (level if entry.is_dir() else files).append((*parent, entry.name))
                    if len(files) + len(level) > MAX_FILES:
                        raise EmgbitError(f"{folder}: over the limit of {MAX_FILES:,} files; give a smaller folder")
    for paths in (files, level):
        paths.sort(key=lambda parts: [natural(part) for part in parts])
    return files, level


def _warn_of_skipped(folder: str, everything: list[Parts], chosen: list[Parts], reason: str) -> None:
    stems = set(map(_stem, chosen))
    accounted = {*chosen, *(p for p in everything if p[-1].endswith((".json", ".hea", ".dat")) and _stem(p) in stems)}
    accounted |= {parts for parts in everything if len(parts) == 1 and parts[0].endswith(_OWN_SUFFIXES)}
    if skipped := [os.path.join(*parts) for parts in everything if parts not in accounted]:
        log.warning("%s: skipped everything %s: %s", folder, reason, listed(skipped, 10))
