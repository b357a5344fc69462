"""What the user says of a table's columns, where their names and values do not."""

from dataclasses import dataclass, replace
from typing import Any

from emgbit.common.errors import ArgumentError, EmgbitError
from emgbit.recordings.columns import CLOCK_ROLES, Column, Role, same_name
from emgbit.recordings.limits import MAX_COLUMNS

_KEYWORDS = ("label_column", "time_column", "frames_per_row")
_MOST_NAMED = 12  # columns in a message


@dataclass(frozen=True)
class TableOptions:
    """A column is given by its name, its number from 1, `last` or `none`."""

    label_column: str | int | None = None
    time_column: str | int | None = None
    frames_per_row: int | None = None

    # A model remembers the options of its training. They apply only as far as they give the channels it expects.
    remembered: "TableOptions | None" = None
    expected_channels: int | None = None

    def __post_init__(self) -> None:
        for option, column in (("--label-column", self.label_column), ("--time-column", self.time_column)):
            if not isinstance(column, str | int | None) or column == "":
                raise EmgbitError(f"{option} takes a column's name, its number from 1, `last` or `none`")
        if self.frames_per_row is not None and self.frames_per_row not in range(1, MAX_COLUMNS + 1):
            raise EmgbitError(f"--frames-per-row takes a whole number from 1 to {MAX_COLUMNS}")

    @classmethod
    def of(cls, keywords: dict[str, Any]) -> "TableOptions":
        for name in keywords.keys() - _KEYWORDS:
            raise ArgumentError(f"there is no option {name!r}; those for a table are {', '.join(_KEYWORDS)}")
        return cls(**keywords)

    def given(self) -> dict[str, Any]:
        """The options that are set, as keywords. A model's notes keep them in this form."""
        return {name: getattr(self, name) for name in _KEYWORDS if getattr(self, name) is not None}

    def arrange(self, name: str, columns: list[Column]) -> tuple[list[Column], "TableOptions"]:
        """The columns with the roles that the options give them, and the options that applied."""
        # A model may have been trained on columns that are now guessed to be something else.
        restored = [c._replace(role=Role.CHANNEL, remark="") if c.guessed else c for c in columns]
        columns = columns if _channels(columns) else restored
        if self.expected_channels is not None:
            known = list(self.remembered.given().items()) if self.remembered else []
            for options in (replace(self, **dict(known[start:]) | self.given()) for start in range(len(known) + 1)):
                for candidate in (columns, restored):
                    try:
                        arranged = options._assign(name, candidate)
                    except EmgbitError:
                        continue
                    if _channels(arranged) == self.expected_channels * (options.frames_per_row or 1):
                        return arranged, options
            # The extra columns may be labels, which `Table` recognises later by their values.
            frames = self.frames_per_row or (self.remembered and self.remembered.frames_per_row)
            if frames and _channels(columns) > self.expected_channels * frames:
                return self._assign(name, columns), replace(self, frames_per_row=frames)
        return self._assign(name, columns), self

    def _assign(self, name: str, columns: list[Column]) -> list[Column]:
        label = _position(name, columns, "--label-column", self.label_column)
        time = _position(name, columns, "--time-column", self.time_column)
        if label is not None and label == time:
            raise EmgbitError(f"{name}: --label-column and --time-column are both {columns[label].name}; name two")
        displaced = set() if self.label_column is None else {Role.LABEL}
        if self.time_column is not None:
            displaced |= CLOCK_ROLES if time is None else {Role.TIME, Role.STAMP}
        assigned = [c._replace(role=Role.OTHER, remark="") if c.role in displaced else c for c in columns]
        if label is not None:
            assigned[label] = Column(columns[label].name, Role.LABEL)
        if time is not None:
            role = Role.STAMP if columns[time].role in (Role.CLOCK, Role.STAMP) else Role.TIME
            assigned[time] = Column(columns[time].name, role, columns[time].unit)
        return assigned


NO_OPTIONS = TableOptions()


def is_none(column: object) -> bool:
    """Whether the user says that there is no such column."""
    return isinstance(column, str) and column.lower() == "none"


def _channels(columns: list[Column]) -> int:
    return sum(column.role == Role.CHANNEL for column in columns)


def _position(name: str, columns: list[Column], option: str, wanted: str | int | None) -> int | None:
    if wanted is None:
        return None
    text = str(wanted).strip()
    found = [index for index, column in enumerate(columns) if column.name == text]
    found += [index for index, column in enumerate(columns) if same_name(column.name, text)]
    numbered = [index for index, column in enumerate(columns) if not column.aside]
    found += [index for index in numbered if text == str(index + 1)] + numbered[-1:] * (text.lower() == "last")
    if found or is_none(text):
        return found[0] if found else None
    titles = ", ".join(column.name for column in columns[:_MOST_NAMED]) + ", ..." * (len(columns) > _MOST_NAMED)
    raise EmgbitError(f"{name}: {option} {text} is not one of its columns ({titles}); give a name, or a number from 1")
