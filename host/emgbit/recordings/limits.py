"""The limits on a recording's size, values and rate."""

from emgbit.common.errors import EmgbitError

MAX_FILE_BYTES = 4 << 30
MAX_FRAMES = 50_000_000  # nearly 14 hours at 1 kHz
MAX_VALUES = 400_000_000
MAX_COLUMNS = 512
MAX_LINE_CHARACTERS = 1 << 16
MAX_HEADER_LINES = 1000
MAX_PIECES = 100_000  # blocks, or runs of one label, in a file
MAX_FILES = 20_000
MAX_MAGNITUDE = 1e30  # of a value; scaling a larger one could overflow single precision
LOWEST_RATE, HIGHEST_RATE = 10, 400_000  # Hz


def check_size(name: str, frames: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise EmgbitError(
            f"{name}: {columns:,} columns, over the limit of {MAX_COLUMNS}; save one row a frame, one column a channel"
        )
    if frames > MAX_FRAMES or frames * columns > MAX_VALUES:
        raise EmgbitError(
            f"{name}: over the limit of {MAX_FRAMES:,} frames or {MAX_VALUES:,} values; split it into shorter files"
        )


def check_pieces(name: str, count: int, what: str) -> None:
    if count > MAX_PIECES:
        raise EmgbitError(f"{name}: over the limit of {MAX_PIECES:,} {what}; check the columns, or split the file")


def checked_rate(place: str, rate: float) -> float:
    if not LOWEST_RATE <= rate <= HIGHEST_RATE:
        raise EmgbitError(
            f"{place}: a rate of {rate:g} Hz is outside {LOWEST_RATE}-{HIGHEST_RATE:,} Hz; give frames a second"
        )
    return float(rate)
