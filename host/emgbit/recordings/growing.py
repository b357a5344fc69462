"""An array that grows by rows, in the narrowest type that keeps its values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgbit.recordings.limits import MAX_MAGNITUDE


class GrowingArray:
    def __init__(self, columns: int, *, exact: bool = False) -> None:
        """Unless `exact`, values may be rounded by a thousandth of their column's spread."""
        self._array: NDArray[Any] = np.empty((0, columns), np.int16)
        self._rows = 0
        self._exact = exact

    def append(self, rows: NDArray[Any]) -> None:
        dtype = np.promote_types(self._array.dtype, self._narrowest(rows))
        if dtype != self._array.dtype:
            self._array = self._array[: self._rows].astype(dtype)
        end = self._rows + len(rows)
        if end > len(self._array):
            self._resize(end + end // 32)
        self._array[self._rows : end] = rows
        self._rows = end

    def finish(self) -> NDArray[Any]:
        self._resize(self._rows)
        return self._array

    def _resize(self, rows: int) -> None:
        # In place, so that a long recording is never in memory twice. No view exists before `finish`.
        self._array.resize((rows, self._array.shape[1]), refcheck=False)

    def _narrowest(self, rows: NDArray[Any]) -> type[np.number[Any]]:
        largest = max(-float(rows.min()), float(rows.max()))
        if not largest < MAX_MAGNITUDE:
            return np.float64
        if (rows == np.rint(rows)).all():
            if largest <= np.iinfo(np.int16).max:
                return np.int16
            if self._exact and largest <= np.iinfo(np.int32).max:
                return np.int32
        if self._exact:
            return np.float32 if rows.dtype == np.float32 else np.float64
        error, spread = np.abs(rows.astype(np.float32) - rows).max(axis=0), rows.std(axis=0)
        flat = rows.min(axis=0) == rows.max(axis=0)
        return np.float32 if (flat | (error <= spread / 1000)).all() else np.float64
