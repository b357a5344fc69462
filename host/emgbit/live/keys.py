"""Single key presses, without waiting for one."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator

Keys = Callable[[], str]  # gives the next key in lower case, or ""


@contextlib.contextmanager
def keyboard() -> Iterator[Keys]:
    """Gives no keys unless standard input is a terminal. Ctrl-C still works, and the terminal is restored."""
    if not (sys.stdin and sys.stdin.isatty()):
        yield lambda: ""
    elif sys.platform == "win32":
        import msvcrt

        def pressed() -> str:
            key = msvcrt.getwch() if msvcrt.kbhit() else ""
            if key in ("\0", "\xe0"):  # an arrow or function key, whose second half looks like a letter
                msvcrt.getwch()
            return key.lower()

        yield pressed
    else:
        import select
        import termios
        import tty

        terminal = sys.stdin.fileno()

        def pressed() -> str:
            typed = os.read(terminal, 64) if select.select([terminal], [], [], 0)[0] else b""
            # F2 and F3 send an escape sequence that ends in Q or R.
            return "" if typed.startswith(b"\x1b") else typed[:1].decode("ascii", "ignore").lower()

        before = termios.tcgetattr(terminal)
        try:
            tty.setcbreak(terminal)
            yield pressed
        finally:
            with contextlib.suppress(termios.error):  # the terminal may have been closed
                termios.tcsetattr(terminal, termios.TCSAFLUSH, before)
