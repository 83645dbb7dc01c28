"""Realizations that are read one at a time, when they are asked for."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike


class LazyStack:
    """Enough of an array of (n, *grid) for numpy and napari. A plain slice of it is lazy too."""

    def __init__(
        self,
        fetch: Callable[[int], Any],
        numbers: Sequence[int],
        grid: tuple[int, ...],
        dtype: DTypeLike,
    ) -> None:
        self.fetch, self.numbers = fetch, numbers
        self.shape, self.dtype = (len(numbers), *grid), np.dtype(dtype)
        self.ndim, self.size = len(self.shape), int(np.prod(self.shape))

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return LazyStack(self.fetch, self.numbers[index], self.shape[1:], self.dtype)
        first, *rest = index if isinstance(index, tuple) and index else (index,)
        if isinstance(first, int | np.integer):
            return np.asarray(self.fetch(self.numbers[int(first)]), self.dtype)[tuple(rest)]
        if isinstance(first, slice) and len(part := self[first]):
            return np.stack([cells[tuple(rest)] for cells in part])
        return np.asarray(self)[index]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        values = np.empty(self.shape, dtype or self.dtype)
        for index, cells in enumerate(self):
            values[index] = cells
        return values


def converted(values: Any, convert: Callable[[np.ndarray], np.ndarray], dtype: DTypeLike) -> Any:
    """Give a new array from a cell-by-cell function; lazy if the values are."""
    if isinstance(values, LazyStack):
        return LazyStack(
            lambda n: convert(values.fetch(n)), values.numbers, values.shape[1:], dtype
        )
    return convert(values).astype(dtype)


def sampled(values: Any) -> np.ndarray:
    """Give all the values, or those of a lazy stack's first realization."""
    return values[0] if isinstance(values, LazyStack) else values
