"""The models in an installation's folder: the flashed one, and those learnt since.

The file `choice` names the one in use and the one before it. A new model goes into a file that is neither, and then
`choice` is replaced by renaming. So whenever the power is cut, both of those that it names are whole.
A third word in it says that a lesson was begun and has not ended.
"""

import os

from emgbit_shared.filenames import CHOICE, FLASHED, LEARNT, parse_choice


class Store:
    """`damaged` is true if there are learnt models, but no `choice` that can be read."""

    def __init__(self, folder: str) -> None:
        self.folder = folder + "/"
        try:
            with open(self.folder + CHOICE) as stream:
                choice = parse_choice(stream.read())
        except (OSError, ValueError):
            choice = None
        self.damaged = False
        if choice is None:
            # The order of the learnt models is lost, but no lesson may take them for spare files.
            present = os.listdir(folder)
            names = [name for name in LEARNT if name in present] + [FLASHED, FLASHED]
            choice, self.damaged = (names[0], names[1], False), names[0] != FLASHED
        self.current, self.previous, self.unfinished = choice

    def spare(self) -> str:
        return next(name for name in LEARNT if name not in (self.current, self.previous))

    def choose(self, name: str) -> None:
        if name != self.current:
            self._write(name, self.current, False)
            self._remove_spares()

    def fall_back(self, name: str) -> None:
        """Use `name` because the current model would not load. That one is kept until the next lesson replaces it."""
        if name != self.current or self.damaged:
            if name != self.current:
                self.current, self.previous = name, self.current
            try:
                self._write(self.current, self.previous, self.unfinished)
            except OSError:
                pass  # the next lesson writes it before anything else

    def set_unfinished(self, unfinished: bool) -> None:
        if unfinished != self.unfinished:
            self._write(self.current, self.previous, unfinished)
            self._remove_spares()

    def _write(self, current: str, previous: str, unfinished: bool) -> None:
        with open(self.folder + "draft", "w") as stream:
            stream.write(current + " " + previous + (" unfinished" if unfinished else ""))
        os.rename(self.folder + "draft", self.folder + CHOICE)
        self.current, self.previous, self.unfinished, self.damaged = current, previous, unfinished, False

    def _remove_spares(self) -> None:
        """If `choice` is ever damaged, the files that are left then show which models to keep."""
        for name in LEARNT:
            if name not in (self.current, self.previous):
                try:
                    os.remove(self.folder + name)
                except OSError:
                    pass  # as a rule, there is none
