"""Named linear expressions. They add no variable, and every result reports their values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats, Matrix, frozen, frozen_matrix, widened
from fmolp.model.fuzzy import FuzzyTerms
from fmolp.model.parts import position_in


@dataclass(frozen=True, eq=False)
class Expressions:
    names: Sequence[str] = ()
    """A family's by member, as `load[A]`."""
    matrix: Matrix = field(default_factory=lambda: sparse.csr_array((0, 0)))
    constants: Floats = field(default_factory=lambda: np.empty(0))
    fuzzy: FuzzyTerms = field(default_factory=FuzzyTerms)
    units: Mapping[str, str] = field(default_factory=dict)
    """By the name that is declared, as are `descriptions`."""
    descriptions: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "names", tuple(self.names))
        object.__setattr__(self, "matrix", frozen_matrix(self.matrix))
        object.__setattr__(self, "constants", frozen(self.constants))

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    def find(self, name: str) -> int | None:
        return position_in(self._positions, name)

    def __add__(self, more: "Expressions") -> "Expressions":
        width = max(self.matrix.shape[1], more.matrix.shape[1])
        return Expressions(
            (*self.names, *more.names),
            sparse.vstack([widened(self.matrix, width), widened(more.matrix, width)]),
            np.r_[self.constants, more.constants],
            FuzzyTerms.joined(self.fuzzy, replace(more.fuzzy, rows=more.fuzzy.rows + len(self))),
            {**self.units, **more.units},
            {**self.descriptions, **more.descriptions},
        )

    def over(self, width: int) -> "Expressions":
        """With a column for each of so many variables."""
        return self if self.matrix.shape[1] == width else replace(self, matrix=widened(self.matrix, width))
