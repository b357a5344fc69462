"""The firmware's source files, as they go to a board, an export or a desktop interpreter."""

from collections.abc import Iterable

from emgbit.bundling import manifest
from emgbit.bundling.constants import substitute
from emgbit.common.files import package_file


def sources(paths: Iterable[str]) -> dict[str, bytes]:
    """The content of manifest files, keyed by their paths on the board. All firmware source is read through this."""
    return {
        manifest.INSTALLED_AS.get(path, path): substitute(package_file(path).read_text(encoding="utf-8")).encode()
        for path in sorted(paths)
    }
