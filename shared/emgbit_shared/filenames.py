"""The models' files in an installation's folder. Boards keep them across releases, so no name may change."""

FLASHED = "model.emgb"
BLANK = "blank.emgb"  # what a lesson fills in
NOTES = "notes.json"  # the host's notes on the blank model, which a board keeps only for `pull`
LEARNT = ("learnt1.emgb", "learnt2.emgb", "learnt3.emgb")
CHOICE = "choice"


def parse_choice(text: str) -> "tuple[str, str, bool] | None":
    """The model in use, the one before it, and whether a lesson is unfinished. None if the file is damaged."""
    words = text.split()
    names = [word for word in words[:2] if word == FLASHED or word in LEARNT]
    return (names[0], names[1], bool(words[2:])) if names[1:] else None
