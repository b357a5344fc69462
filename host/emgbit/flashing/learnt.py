"""Fetching the models that a board has learnt, and keeping copies of them before an installation."""

from dataclasses import dataclass, field
from pathlib import Path

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.common.files import write_atomically
from emgbit.flashing.installer import generation_of
from emgbit.flashing.reading import Agent, UnreadableError, digest, read_file
from emgbit.flashing.repl import Repl
from emgbit.flashing.staging import SLOTS
from emgbit.link.ports import Port
from emgbit.model import NOTES_TAG, Model
from emgbit_shared import filenames


@dataclass
class Learnt:
    """What a board holds. Each problem is a line that names the file and the cause."""

    models: list[Model] = field(default_factory=list)  # with the host's notes; the one chosen last comes first
    damaged: dict[str, bytes] = field(default_factory=dict)  # by problem, the true copy of a file that does not load
    unreadable: list[str] = field(default_factory=list)


def fetch_learnt(agent: Agent) -> Learnt:
    """From the slot in use, and then from one whose `ready` file has been lost."""
    found, generations = Learnt(), dict.fromkeys(SLOTS, 0)
    for slot in SLOTS:
        try:
            generations[slot] = generation_of(agent, slot)
        except UnreadableError as error:
            found.unreadable.append(str(error))
    for slot in sorted(SLOTS, key=generations.__getitem__, reverse=True):
        # The models of an earlier generation were copied by the `flash` that replaced it.
        if generations[slot] in (0, max(generations.values())):
            for name in _chosen_names(agent, slot):
                _fetch_model(agent, slot, name, found)
    return found


def _chosen_names(agent: Agent, slot: str) -> list[str]:
    """Those that the button can reach. Without a sound `choice` file, that could be any."""
    try:
        text = (read_file(agent, f"{slot}/{filenames.CHOICE}") or b"").decode(errors="replace")
    except UnreadableError as error:
        log.warning("%s, so it is not known which learnt model is the newest", error)
        text = ""
    choice = filenames.parse_choice(text)
    return [name for name in dict.fromkeys(choice[:2] if choice else filenames.LEARNT) if name != filenames.FLASHED]


def _fetch_model(agent: Agent, slot: str, name: str, found: Learnt) -> None:
    try:
        content = read_file(agent, f"{slot}/{name}")
    except UnreadableError as error:
        found.unreadable.append(str(error))
        return
    if content is None:
        return
    try:
        model = Model(content, name)
    except EmgbitError as error:
        cause = str(error).removeprefix(f"{name}: ").replace("; copy or train it again", "")
        found.damaged[f"{agent.name}: {slot}/{name}: {cause}"] = content
        return
    found.models.append(_with_notes(agent, slot, model))


def _with_notes(agent: Agent, slot: str, model: Model) -> Model:
    """A model decides the same without them, so their loss must not cost it."""
    try:
        notes = read_file(agent, f"{slot}/{filenames.NOTES}")
        return Model(model.tables.encode({NOTES_TAG: notes}), model.name) if notes else model
    except EmgbitError:
        log.warning("%s: the notes on %s cannot be read, so it is copied without them", agent.name, model.name)
        return model


def pull(port: Port) -> Model:
    """The one in use, or if that is the flashed one, the one before. The board stops for a moment."""
    repl = Repl(port)
    with repl.then_restart():
        found = fetch_learnt(repl)
    if found.unreadable:  # the board may be running that one, and another must not pass for it
        raise EmgbitError(f"{found.unreadable[0]}; try again, or another cable")
    if not found.models:
        problem = next(iter(found.damaged), f"{port.name}: the board has learnt no model")
        raise EmgbitError(f"{problem}; hold its button for two seconds")
    for problem in found.damaged:  # the board passes over it too
        log.warning("%s", problem)
    return found.models[0]


def keep_copies(agent: Agent, folder: Path, discard_damaged: bool = False) -> None:
    """Raises unless every learnt model is now in `folder`. Each is named by its checksum, so none replaces another."""
    found = fetch_learnt(agent)
    for model in found.models:
        path = folder / f"learnt-{model.checksum:08x}.emgb"
        model.save(path)
        log.warning("this installation replaces a model that the board learnt; a copy is in %s", path)
    problems = [*found.unreadable, *found.damaged]
    if problems and not discard_damaged:
        raise EmgbitError(
            f"{problems[0]}; the board is left as it was, so that no learnt model is lost. Try again, or give up "
            "that file with `emgbit flash --discard-damaged`"
        )
    for problem in found.unreadable:
        log.warning("%s; it is given up", problem)
    for problem, content in found.damaged.items():
        path = folder / f"learnt-{digest(content)[:8]}.damaged"
        write_atomically(path, content)
        log.warning("%s; its bytes are in %s", problem, path)
