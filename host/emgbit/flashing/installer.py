"""Putting an installation on a board, so that it holds the old one or the new one at every moment.

The firmware's install/emgbit_start.py explains the two slots.
"""

import base64
import contextlib
import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.flashing.reading import PIECE_BYTES, Agent, UnreadableError, digest, read_file
from emgbit.flashing.staging import SLOTS, root_files

_SPARE_BLOCKS = 4  # for the root's files, and the draft of one
_DRAFT = "emgbit/draft"
_STARTS_EMGBIT = re.compile(rb"^\s*(import|from)\s+emgbit_start\b", re.MULTILINE)


@dataclass
class Changes:
    uploaded: list[str] = field(default_factory=list)
    unchanged: int = 0
    kept_main: str | None = None  # where the user's own main.py or code.py went


def generation_of(agent: Agent, slot: str) -> int:
    """0 for a slot that is not complete."""
    text = read_file(agent, f"{slot}/ready") or b""
    return int(text) if text.strip().isdigit() else 0


def active_slot(agent: Agent) -> tuple[str | None, int]:
    """The slot that the board starts, if it has one, and its generation."""
    active, newest = None, 0
    for slot in SLOTS:
        with contextlib.suppress(UnreadableError):  # the board cannot start that one either
            if (generation := generation_of(agent, slot)) > newest:
                active, newest = slot, generation
    return active, newest


def install(
    agent: Agent,
    files: dict[str, bytes],
    approve: Callable[[str], None],
    main: str = "main.py",
    more_room: str = "remove some of its files",
) -> Changes:
    """`approve` gets the filled slot before it is put to use, and raises to leave the old one in place."""
    active, generation = active_slot(agent)
    wanted = {name: digest(content) for name, content in files.items()}
    running = agent.call("survey", active) if active else {}
    running.pop("ready", None)
    changes = Changes()
    if active and running == wanted:
        approve(active)
    else:
        slot = next(slot for slot in SLOTS if slot != active)
        missing = _clear(agent, slot, wanted)
        # A first installation also needs room for the second slot, or the board could never be flashed again.
        _check_room(agent, [{name: files[name] for name in missing}, {} if active else files], more_room)
        for name in missing:
            if running.get(name) == wanted[name]:
                agent.call("copy", f"{active}/{name}", f"{slot}/{name}")
            else:
                log.debug("uploading %s", name)
                _upload(agent, f"{slot}/{name}", files[name])
                changes.uploaded.append(name)
            _check_hash(agent, f"{slot}/{name}", wanted[name])
        approve(slot)
        _replace(agent, f"{slot}/ready", str(generation + 1).encode())
    changes.unchanged = len(files) - len(changes.uploaded)
    changes.kept_main = _install_root(agent, main)
    return changes


def _clear(agent: Agent, slot: str, wanted: dict[str, str]) -> list[str]:
    """Remove all that is not as wanted, and return the names of the files that the slot then lacks."""
    present = agent.call("survey", slot)
    # `ready` goes first: from here on this slot is not whole.
    for name in sorted(present, key=lambda name: name != "ready"):
        if name not in wanted or present[name] != wanted[name]:
            agent.call("remove", f"{slot}/{name}")
    agent.call("prune", slot)  # an empty folder would hide a module of the same name
    return [name for name in wanted if present.get(name) != wanted[name]]


def _check_room(agent: Agent, slots: list[dict[str, bytes]], remedy: str) -> None:
    space = agent.call("probe")
    blocks = _SPARE_BLOCKS + sum(-(-len(content) // space["block"]) for files in slots for content in files.values())
    free, needed = space["free"], blocks * space["block"]
    if needed > free:
        raise EmgbitError(
            f"{agent.name}: the board has {free // 1024} KiB free, and needs {-(-needed // 1024)} KiB or more to hold "
            f"two installations, the running one and the next; {remedy}"
        )


def _install_root(agent: Agent, main: str) -> str | None:
    kept = None
    for name, content in root_files(main).items():
        try:
            there = read_file(agent, name)
        except UnreadableError as error:
            if name == main:  # it may be the user's own
                raise EmgbitError(f"{error}; flash again, or remove that file with mpremote first") from error
            there = None
        if there == content:
            continue
        if name == main and there is not None:
            if _STARTS_EMGBIT.search(there):
                continue
            kept = _keep_main(agent, main, digest(there))
        _replace(agent, name, content)
    return kept


def _keep_main(agent: Agent, main: str, main_digest: str) -> str:
    stem = main.removesuffix(".py")
    names = (f"{stem}_before_emgbit{f'_{number}' if number > 1 else ''}.py" for number in itertools.count(1))
    name = next(name for name in names if agent.call("digest", name) in (None, main_digest))
    agent.call("copy", main, _DRAFT)
    _check_hash(agent, _DRAFT, main_digest)
    agent.call("rename", _DRAFT, name)
    return name


def _upload(agent: Agent, path: str, content: bytes) -> None:
    for start in range(0, max(1, len(content)), PIECE_BYTES):
        agent.call("write", path, base64.b64encode(content[start : start + PIECE_BYTES]).decode(), start > 0)


def _check_hash(agent: Agent, path: str, wanted: str) -> None:
    if agent.call("digest", path) != wanted:
        raise EmgbitError(
            f"{agent.name}: {path} was damaged on its way to the board; flash again, or try another cable"
        )


def _replace(agent: Agent, path: str, content: bytes) -> None:
    _upload(agent, _DRAFT, content)
    _check_hash(agent, _DRAFT, digest(content))
    agent.call("rename", _DRAFT, path)
