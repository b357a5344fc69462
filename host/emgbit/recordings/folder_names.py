"""Turning any label into a folder name that is safe on Windows, macOS and Linux, and back."""

import hashlib
import re
import unicodedata
from urllib.parse import unquote

from emgbit.common.errors import EmgbitError

_DEVICE = re.compile(r"(con|prn|aux|nul|com\w|lpt\w) *(\.|$)", re.IGNORECASE)
_MAX_BYTES = 255


def folder_name(label: str) -> str:
    """Percent-encode what is unsafe. A label with capitals gets a tag, as `Rest` and `rest` may be one folder."""
    composed = unicodedata.is_normalized("NFC", label)  # macOS treats é and e + accent as one name
    safe = [c in " _-.,()+" or (unicodedata.category(c)[0] in "LMN" and (composed or c.isascii())) for c in label]
    if label:
        safe[0] &= label[0].isalnum() and not _DEVICE.match(label)
        safe[-1] &= label[-1] not in " ."
    name = "".join(c if keep else _escaped(c) for c, keep in zip(label, safe, strict=True))
    if label != label.upper().casefold():
        name += "~" + hashlib.sha256(label.encode(errors="surrogatepass")).hexdigest()[:6]
    if not 0 < len(name.encode()) <= _MAX_BYTES:
        raise EmgbitError(f"the label {label[:40]!r} is empty or too long to name a folder; choose another")
    return name


def label_of_folder(name: str) -> str:
    """Undo `folder_name`. A name that it cannot have made is the label as it stands."""
    name = unicodedata.normalize("NFC", name)
    try:
        label = unquote(name.partition("~")[0], errors="surrogatepass")
        return label if unicodedata.normalize("NFC", folder_name(label)) == name else name
    except (UnicodeError, EmgbitError):
        return name


def _escaped(character: str) -> str:
    return "".join(f"%{byte:02X}" for byte in character.encode(errors="surrogatepass"))
