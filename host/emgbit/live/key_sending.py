"""Sending keys to whichever program has the focus, through pynput."""

import importlib.util
import os
import re
import sys
from typing import Any

from emgbit.common import log
from emgbit.common.errors import EmgbitError, import_extra

Chord = tuple[Any, ...]  # pynput's keys, in the order to press them

_KEY = r"(?:[^+=]+|.)"  # a name, or one character, which may itself be + or =
CHORD_PATTERN = rf"{_KEY}(?:\+{_KEY})*"
_X_PLAIN, _X_SHIFTED = 0, 1  # a character's modifier mask in the X server's layout
_LATIN_1 = 256  # below this, a character's X keysym is its code
_USE_X11 = 'log in to an X11 session (such as "GNOME on Xorg")'


class KeySender:
    """Holds at most one chord down at a time."""

    def __init__(self) -> None:
        keyboard = _import_backend()
        self._controller, self._named, self._codes = keyboard.Controller(), keyboard.Key, keyboard.KeyCode
        self._x_layout = getattr(self._controller, "keyboard_mapping", None)  # keysym: (keycode, modifier mask)
        self._down: list[Any] = []

    def chord(self, text: str) -> Chord:
        """`text` is as in `left`, `a` or `ctrl+z`, in either case."""
        keys = [key for name in re.findall(rf"({_KEY})(?:\+|$)", text) for key in self._keys_for(name)]
        return tuple(dict.fromkeys(keys))

    def _keys_for(self, name: str) -> list[Any]:
        layout, lowered = self._x_layout, name.lower()
        named = {each: key for each, key in self._named.__members__.items() if layout is None or key.value.vk in layout}
        if lowered in named:
            return [named[lowered]]
        if len(lowered) != 1 or not lowered.isprintable():
            raise EmgbitError(f"there is no key {name!r}; give one character, or choose from {', '.join(named)}")
        # Given a character, pynput sends X a made-up event, which many programs ignore and which does not repeat.
        # Given its keysym, it presses the key itself.
        if layout and ord(lowered) < _LATIN_1 and ord(lowered) in layout:
            _, mask = layout[ord(lowered)]
            if mask in (_X_PLAIN, _X_SHIFTED):
                return [named["shift"]] * (mask == _X_SHIFTED) + [self._codes.from_vk(ord(lowered))]
        return [self._codes.from_char(lowered)]

    def hold(self, chord: Chord) -> None:
        """Release what is down, and press `chord`."""
        failures = []
        while self._down:  # one key that fails must not leave the others down
            try:
                self._controller.release(self._down.pop())
            except Exception as error:  # each of pynput's backends has its own
                failures.append(error)
        try:
            for key in () if failures else chord:
                self._down.append(key)
                self._controller.press(key)
        except Exception as error:
            failures.append(error)
        if failures:
            raise EmgbitError(
                f"keys can no longer be sent ({failures[0]}); check the desktop, and run this again"
            ) from failures[0]


def _import_backend() -> Any:
    """pynput's keyboard module, if keys can be sent from here."""
    if importlib.util.find_spec("pynput") is None:
        import_extra("pynput", "keyboard")
    uses_x = sys.platform not in ("win32", "darwin")
    wayland = uses_x and (os.environ.get("WAYLAND_DISPLAY") or os.environ.get("XDG_SESSION_TYPE") == "wayland")
    try:
        keyboard = importlib.import_module("pynput.keyboard")  # this connects to the X server
    except ImportError as error:
        if not uses_x:
            raise EmgbitError(f"pynput cannot be imported ({error}); install it again") from error
        if wayland:
            raise EmgbitError(f"keys cannot be sent under Wayland without Xwayland; {_USE_X11}") from error
        display = os.environ.get("DISPLAY")
        cause = f"the display {display} cannot be opened" if display else "there is no display"
        raise EmgbitError(
            f"keys cannot be sent, since {cause}; run this in a terminal on the desktop, or set DISPLAY as it is there"
        ) from error
    if wayland:
        log.warning("under Wayland, keys reach only programs that run through Xwayland; for all others, %s", _USE_X11)
    # macOS drops the keys of a program that it does not trust, and reports nothing.
    if sys.platform == "darwin" and not importlib.import_module("HIServices").AXIsProcessTrusted():
        raise EmgbitError(
            "macOS does not let this terminal send keys; allow it in System Settings, under Privacy & Security, "
            "Accessibility, and start it again"
        )
    return keyboard
