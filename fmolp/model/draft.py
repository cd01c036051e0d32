"""A model under construction, for readers that meet its variables and rows one at a time."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Matrix
from fmolp.model.fuzzy import CONSTANT, Corners, FuzzyTerms
from fmolp.model.parts import Objective, Parts, RowRule, Rows, SoftRow, Variables

__all__ = ["Draft", "Parts", "Term", "Terms"]

Term = tuple[str | None, float | Corners]
"""A variable and its coefficient; or None, and a fuzzy constant."""


@dataclass
class Terms:
    rows: list[int] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    fuzzy: list[tuple[int, int, Corners]] = field(default_factory=list)

    def add(self, row: int, column: int, value: float | Corners) -> None:
        if isinstance(value, tuple):
            self.fuzzy.append((row, column, value))
        else:
            self.rows.append(row)
            self.columns.append(column)
            self.values.append(value)

    def matrix(self, shape: tuple[int, int]) -> Matrix:
        places = (np.array(self.rows, np.intp), np.array(self.columns, np.intp))
        return sparse.csr_array((np.array(self.values, float), places), shape=shape)


class Draft:
    def __init__(self) -> None:
        self.columns: dict[str, int] = {}
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.row_names: list[str] = []
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []
        self.soft: dict[int, SoftRow] = {}
        self.rules: list[RowRule] = []
        self.penalties: dict[int, float] = {}
        self.terms = Terms()
        self.objectives: list[Objective] = []
        self.costs = Terms()

    @classmethod
    def of(cls, parts: Parts) -> "Draft":
        variables, rows, objectives, costs, fuzzy_costs = parts
        draft = cls()
        draft.columns = {name: column for column, name in enumerate(variables.names)}
        draft.lower, draft.upper = variables.lower.tolist(), variables.upper.tolist()
        draft.integer = variables.integer.tolist()
        draft.row_names, draft.row_lower, draft.row_upper = list(rows.names), rows.lower.tolist(), rows.upper.tolist()
        draft.soft = {soft.row: soft for soft in rows.soft}
        draft.rules = list(rows.rules)
        draft.penalties = {} if rows.penalties is None else dict(enumerate(rows.penalties.tolist()))
        draft.objectives = list(objectives)
        draft.terms, draft.costs = _terms(rows.matrix, rows.fuzzy), _terms(costs, fuzzy_costs)
        return draft

    def column(self, name: str) -> int:
        """The variable's column. A new one is continuous and not negative."""
        if name not in self.columns:
            self.columns[name] = len(self.lower)
            self.lower.append(0.0)
            self.upper.append(math.inf)
            self.integer.append(False)
        return self.columns[name]

    def add_row(self, name: str, terms: Iterable[Term], lower: float, upper: float) -> int:
        """A term whose variable is None is a fuzzy right-hand side."""
        self.add_terms(self.terms, len(self.row_names), terms)
        self.row_names.append(name)
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        return len(self.row_names) - 1

    def add_objective(self, objective: Objective, terms: Iterable[Term]) -> None:
        self.add_terms(self.costs, len(self.objectives), terms)
        self.objectives.append(objective)

    def add_terms(self, target: Terms, row: int, terms: Iterable[Term]) -> None:
        for name, value in terms:
            target.add(row, CONSTANT if name is None else self.column(name), value)

    def parts(self) -> Parts:
        width = len(self.lower)
        variables = Variables(list(self.columns), np.array(self.lower), np.array(self.upper), np.array(self.integer))
        rows = Rows(
            self.row_names,
            self.terms.matrix((len(self.row_names), width)),
            np.array(self.row_lower),
            np.array(self.row_upper),
            FuzzyTerms.of(self.terms.fuzzy),
            tuple(self.soft.values()),
            tuple(self.rules),
            np.array([self.penalties.get(row, math.nan) for row in range(len(self.row_names))])
            if self.penalties
            else None,
        )
        costs = self.costs.matrix((len(self.objectives), width))
        return variables, rows, tuple(self.objectives), costs, FuzzyTerms.of(self.costs.fuzzy)


def _terms(matrix: Matrix, fuzzy: FuzzyTerms) -> Terms:
    entries = matrix.tocoo()
    numbers = [(row, column, number) for row, terms in fuzzy.by_row().items() for column, number in terms]
    return Terms(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), numbers)


def terms_in(matrix: Matrix, fuzzy: FuzzyTerms, row: int, names: Sequence[str]) -> list[Term]:
    """One row's, the crisp ones first."""
    span, own = slice(*matrix.indptr[row : row + 2]), slice(*np.searchsorted(fuzzy.rows, [row, row + 1]))
    columns = [*matrix.indices[span].tolist(), *fuzzy.columns[own].tolist()]
    values = [*matrix.data[span].tolist(), *fuzzy.numbers(own)]
    return [
        (None if column == CONSTANT else names[column], value) for column, value in zip(columns, values, strict=True)
    ]
