"""Tables whose columns have different rates, each given on a row or by a time column of its own."""

from collections.abc import Sequence

from emgbit.recordings.columns import Column, Role, at_one_rate

_TOLERANCE = 0.01  # rates within this share of each other are the same


def keep_one_rate(
    columns: list[Column], rates: Sequence[float | None], rows: list[list[float | None]], stated: list[float]
) -> tuple[list[Column], float | None]:
    """The columns, without the channels and times of other rates; and that rate, where a header states it."""
    clocks = _own_clocks(columns)
    found: dict[int, float] = {}
    for index, column in enumerate(columns):
        given = rates[index] if index < len(rates) else None
        rate = given or (_rate_of(clocks[index], rows) if index in clocks else None)
        if rate and column.role == Role.CHANNEL:
            found[index] = next((other for other in found.values() if abs(other / rate - 1) < _TOLERANCE), rate)
    if not found:
        return columns, None
    columns, rate = at_one_rate(columns, found)
    unused = {*clocks.values()} - {clocks.get(next(index for index, each in found.items() if each == rate))}
    columns = [c._replace(role=Role.OTHER) if index in unused else c for index, c in enumerate(columns)]
    return columns, next((each for each in (*rates, *stated) if each and abs(each / rate - 1) < _TOLERANCE), None)


def _own_clocks(columns: list[Column]) -> dict[int, int]:
    """For each other column, the time column to its left, if times in seconds and values alternate."""
    times = [index for index, column in enumerate(columns) if column.role == Role.TIME and column.unit == "s"]
    if len(times) < 2 or times[0] != 0 or any(index + 1 in (*times, len(columns)) for index in times):
        return {}
    return {index: max(at for at in times if at < index) for index in range(len(columns)) if index not in times}


def _rate_of(clock: int, rows: list[list[float | None]]) -> float | None:
    times = [time for row in rows if clock < len(row) and (time := row[clock]) is not None]
    return (len(times) - 1) / (times[-1] - times[0]) if times and times[-1] > times[0] else None
