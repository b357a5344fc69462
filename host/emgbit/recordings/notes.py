"""The note beside a recording: `3.json` says what `3.csv` is."""

import json
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from emgbit.common.errors import EmgbitError
from emgbit.common.files import write_atomically

_VERSION_KEY, _VERSION = "emgbit_note", 2
_MAX_BYTES = 1 << 20
_MAX_WHOLE_RATE = 1e9  # Hz; a longer integer might not fit a float, so it is left to be refused below


@dataclass(frozen=True)
class Note:
    label: str | None = None
    repetition: str | None = None
    rate: float | None = None  # Hz
    mains: int | None = None  # Hz
    board: str | None = None
    lost_frames: int = 0
    first_counter: int | None = None  # the board's frame counter at the first row
    complete: bool = True  # false while the take is being written
    discarded: bool = False  # the take was done again
    adc_codes: bool = False  # the rows are a board's 12-bit codes
    prompt_start: int | None = None  # the rows in which the movement was to be held, if not all
    prompt_stop: int | None = None

    def write(self, recording: Path) -> None:
        """Put this note beside `recording`, atomically."""
        stored = {_VERSION_KEY: _VERSION, **asdict(self)}
        if self.prompt is None:  # then format 1 is enough, which older releases can read
            stored = {name: value for name, value in stored.items() if "prompt" not in name} | {_VERSION_KEY: 1}
        text = json.dumps(stored, indent=2) + "\n"
        write_atomically(note_path(recording), text.encode())

    @classmethod
    def read(cls, recording: Path) -> "Note | None":
        """The note beside `recording`. None if there is none, or if that JSON file is another program's."""
        path = note_path(recording)
        try:
            if path == recording or not path.is_file() or path.stat().st_size > _MAX_BYTES:
                return None
            stored = json.loads(path.read_bytes())
        except (OSError, ValueError, RecursionError) as error:
            raise EmgbitError(f"{path}: this note cannot be read ({error}); mend or delete it") from error
        if not isinstance(stored, dict) or _VERSION_KEY not in stored:
            return None
        version = stored[_VERSION_KEY]
        if type(version) is int and version > _VERSION:
            raise EmgbitError(f"{path}: this note has the newer format {version}; upgrade emgbit")
        if type(stored.get("repetition")) is int:
            stored["repetition"] = str(stored["repetition"])
        if type(stored.get("rate")) is int and abs(stored["rate"]) < _MAX_WHOLE_RATE:
            stored["rate"] = float(stored["rate"])
        known = [field for field in fields(cls) if field.name in stored]
        wrong = [field.name for field in known if not isinstance(stored[field.name], field.type)]  # type: ignore[arg-type]
        wrong += [_VERSION_KEY] * (version not in (1, _VERSION))
        wrong += ["mains"] * (stored.get("mains") not in (None, 50, 60))
        if wrong:
            raise EmgbitError(f"{path}: `{wrong[0]}` cannot be {stored[wrong[0]]!r:.40}; mend or delete this note")
        return cls(**{field.name: stored[field.name] for field in known})

    @property
    def prompt(self) -> tuple[int, int] | None:
        return None if self.prompt_start is None or self.prompt_stop is None else (self.prompt_start, self.prompt_stop)

    @property
    def fault(self) -> str | None:
        """Why the take should not be trained on."""
        if self.discarded:
            return "discarded"
        return None if self.complete else "incomplete"


def note_path(recording: Path) -> Path:
    return Path(recording).with_suffix(".json")
