"""Choosing, dropping, renaming and merging the movements of labelled recordings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from emgbit.common.errors import EmgbitError
from emgbit.common.text import listed
from emgbit.recordings.finding import natural
from emgbit.recordings.recording import Recording

Relabelling = dict[str, str | None]  # the new name of each label that changes; None leaves it out
Labels = str | Iterable[object]  # one or several; 3 is the label "3"


def relabelling(
    recordings: Sequence[Recording],
    movements: Labels | None = None,
    drop: Labels | None = None,
    rename: Mapping[str, str] | None = None,
    merge: Mapping[str, Labels] | None = None,
) -> Relabelling:
    """What `train`'s options do to these recordings. `movements` and `drop` take a label's old name or its new one."""
    names = {str(recording.label): str(recording.label) for recording in recordings}

    def unknown(option: str, label: str) -> EmgbitError:
        known = listed(sorted(names, key=natural), 20)
        return EmgbitError(f"{option}: the recordings have no movement {label!r}; choose from {known}")

    def meant(option: str, labels: Labels) -> set[str]:
        found = set()
        for label in _each(labels):
            matches = {label} if label in names else {old for old, new in names.items() if new == label}
            if not matches:
                raise unknown(option, label)
            found |= matches
        return found

    changes = [("--rename", str(old), str(new)) for old, new in (rename or {}).items()]
    changes += [("--merge", old, str(new)) for new, several in (merge or {}).items() for old in _each(several)]
    for option, old, new in changes:
        if old not in names:
            raise unknown(option, old)
        if names[old] not in (old, new):
            raise EmgbitError(f"{option}: {old!r} would become both {names[old]!r} and {new!r}; give it one name")
        names[old] = new
    kept = set(names) if movements is None else meant("--movements", movements)
    kept -= meant("--drop", () if drop is None else drop)
    if not kept:
        raise EmgbitError("--movements and --drop leave no movement; keep at least two")
    return {old: new if old in kept else None for old, new in names.items() if old != new or old not in kept}


def relabelled(recordings: Sequence[Recording], changes: Relabelling) -> list[Recording]:
    kept = [(each, changes.get(str(each.label), each.label)) for each in recordings]
    return [each if label == each.label else replace(each, label=label) for each, label in kept if label is not None]


def _each(labels: Labels) -> list[str]:
    return list(map(str, labels if isinstance(labels, Iterable) and not isinstance(labels, str) else [labels]))
