"""Explaining file errors, writing files without losing any, and finding the ones that ship with emgbit."""

import importlib.util
import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from emgbit.common.errors import EmgbitError


@contextmanager
def explaining_os_errors(place: object, verb: str, remedy: str) -> Iterator[None]:
    """Turn an OSError within the block into an EmgbitError. `verb` completes "cannot be", as "read" does."""
    try:
        yield
    except OSError as error:
        raise EmgbitError(f"{place}: cannot be {verb} ({error.strerror or error}); {remedy}") from error


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` in one step, so that a crash leaves the old content or the new."""
    draft = _draft_in(path.parent)
    with explaining_os_errors(path, "written", "choose another place"):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def check_writable(path: Path) -> None:
    """Fail now, not after long work, if `write_atomically` would. Nothing is left behind."""
    with explaining_os_errors(path, "written", "choose another place"):
        draft = _draft_in(next(folder for folder in path.absolute().parents if os.path.lexists(folder)))
        draft.touch(exist_ok=False)
        draft.unlink()


def check_replaceable(path: Path, kind: str, is_of_kind: Callable[[bytes], object]) -> None:
    """A file may replace one of its own kind, but never a recording that was named by a slip of the hand."""
    if path.is_dir():
        raise EmgbitError(f"{path}: is a folder; name a file for {kind}")
    with explaining_os_errors(path, "read", "choose another name"):
        if path.exists() and not (path.is_file() and is_of_kind(beginning(path))):
            raise EmgbitError(f"{path}: exists and is not {kind}; choose another name")
    check_writable(path)


def beginning(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(1024)


def _draft_in(folder: Path) -> Path:
    return folder / f".emgbit-{secrets.token_hex(6)}.tmp"


def package_folder(name: str) -> Path:
    """Where a top-level package is installed. It is not imported: firmware needs MicroPython."""
    spec = importlib.util.find_spec(name)
    if spec is None or not spec.submodule_search_locations:
        raise EmgbitError(f"{name} is missing from this installation; install emgbit again")
    return Path(next(iter(spec.submodule_search_locations)))


def package_file(path: str) -> Path:
    """`path` starts with the name of a package."""
    package, _, inside = path.partition("/")
    return package_folder(package) / inside
