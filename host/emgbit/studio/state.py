"""What every open page shows. Any thread may change it."""

import json
import threading
from collections import deque
from dataclasses import asdict
from typing import Any

_MOST_EVENTS = 400  # several seconds of samples and decisions
_MOST_NOTICES = 4


class State:
    """A section holds only its latest value, and only the latest events are kept, so a slow page costs no memory."""

    def __init__(self) -> None:
        self.pages: set[object] = set()  # one token for each that is open
        self._lock = threading.RLock()
        self._version = 0
        self._sections: dict[str, tuple[int, str]] = {}
        self._events: deque[tuple[int, str]] = deque(maxlen=_MOST_EVENTS)
        self._notices: deque[dict[str, Any]] = deque(maxlen=_MOST_NOTICES)

    def set(self, section: str, value: Any) -> None:
        text = _encode(section, value)
        with self._lock:
            if self._sections.get(section, (0, ""))[1] != text:
                self._version += 1
                self._sections[section] = self._version, text

    def push(self, kind: str, event: Any) -> None:
        text = _encode(kind, event)
        with self._lock:
            self._version += 1
            self._events.append((self._version, text))

    def notify(self, kind: str, text: str) -> None:
        """`kind` is error, warning or done."""
        with self._lock:
            if (notice := {"kind": kind, "text": text}) not in self._notices:
                self._notices.append(notice)
            self.set("notices", list(self._notices))

    def clear_notices(self) -> None:
        with self._lock:
            self._notices.clear()
            self.set("notices", [])

    def since(self, version: int) -> tuple[int, str | None]:
        """The present version, and all that has changed since `version`, as a JSON list of [name, value]."""
        with self._lock:
            news = sorted(entry for entry in (*self._sections.values(), *self._events) if entry[0] > version)
            return self._version, f"[{','.join(text for _, text in news)}]" if news else None


def _encode(name: str, value: Any) -> str:
    return json.dumps([name, value], separators=(",", ":"), allow_nan=False, default=asdict)
