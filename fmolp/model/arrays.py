"""Array types, and the read-only containers that keep an Instance immutable."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Objects: TypeAlias = NDArray[np.object_]
Matrix: TypeAlias = Any  # a SciPy sparse array, by rows or by columns


def frozen(values: ArrayLike, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def frozen_matrix(values: Matrix) -> Matrix:
    """A read-only CSR copy in canonical form: sorted, with no zero and no entry twice."""
    matrix = sparse.csr_array(values, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    for part in (matrix.data, matrix.indices, matrix.indptr):
        part.flags.writeable = False
    return matrix


def widened(matrix: Matrix, width: int) -> Matrix:
    """With a column for each of so many variables."""
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], width))


class LazyNames(Sequence[str]):
    """Names that are spelled out on first use: comparing methods on a network never needs its million names."""

    def __init__(self, count: int, spell: Callable[[], list[str]]) -> None:
        self._count = count
        self._spell = spell

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return tuple(self._spell())

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        return self._names[index]
