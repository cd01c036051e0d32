"""Many linear expressions at once, with arithmetic on them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fmolp.errors import InputError
from fmolp.model.arrays import Floats, Indices, Mask, Matrix, widened


@dataclass(frozen=True, eq=False)
class Sums:
    """A linear expression for each of some rows. A number, or one for each, may be added or be a factor."""

    matrix: Matrix
    constants: Floats
    __array_ufunc__ = None  # so that an array on the left leaves the product to this class

    @classmethod
    def of(cls, constants: Floats) -> "Sums":
        return cls(sparse.csr_array((len(constants), 0)), constants)

    def __len__(self) -> int:
        return len(self.constants)

    def __getitem__(self, chosen: Mask | Indices | Sequence[int]) -> "Sums":
        positions = np.arange(len(self))[chosen]
        return Sums(self.matrix[positions], self.constants[positions])

    @property
    def varies(self) -> Mask:
        """False for one that is a constant."""
        return np.asarray(abs(self.matrix).sum(axis=1) > 0)

    def summed(self, groups: Indices, count: int) -> "Sums":
        """The total of each of so many groups."""
        adding = sparse.csr_array((np.ones(len(self)), (groups, np.arange(len(self)))), (count, len(self)))
        return Sums(sparse.csr_array(adding @ self.matrix), adding @ self.constants)

    def at(self, plan: Floats) -> Floats:
        return np.asarray(self.over(len(plan)) @ plan + self.constants)

    def __add__(self, other: "Sums | Floats | float") -> "Sums":
        if not isinstance(other, Sums):
            return Sums(self.matrix, self.constants + other)
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        return Sums(self.over(width) + other.over(width), self.constants + other.constants)

    def __sub__(self, other: "Sums | Floats | float") -> "Sums":
        return self + -other

    def __rsub__(self, other: Floats | float) -> "Sums":
        return -self + other

    def __neg__(self) -> "Sums":
        return self * -1

    def __mul__(self, factors: ArrayLike) -> "Sums":
        each = np.broadcast_to(np.asarray(factors, float), len(self.constants))
        return Sums(sparse.csr_array(sparse.diags_array(each) @ self.matrix), each * self.constants)

    __radd__, __rmul__ = __add__, __mul__

    def checked(self, count: int) -> "Sums":
        if len(self.constants) != count:
            raise InputError(f"its reduction gives {len(self.constants)} expressions in place of {count}")
        if np.isnan(self.constants).any() or not np.isfinite(self.matrix.data).all():
            raise InputError("its reduction gives an expression that holds NaN or infinity")
        return self

    def over(self, width: int) -> Matrix:
        """The coefficients, with a column for each of so many variables."""
        return widened(self.matrix, width)
