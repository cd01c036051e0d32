"""Families of columns and rows as arrays, and the Instance that they make."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from fmolp.formats.indexed.scope import Scope
from fmolp.formats.indexed.values import Linear, Terms, is_fuzzy, narrowed, refuse, stacked, sum_by
from fmolp.model.arrays import Floats, Indices, LazyNames, Mask, Matrix, widened
from fmolp.model.expressions import Expressions
from fmolp.model.extremes import Extremes
from fmolp.model.families import Family
from fmolp.model.fuzzy import CONSTANT, FuzzyTerms
from fmolp.model.instance import Instance
from fmolp.model.limits import check_limit
from fmolp.model.parts import Objective, RowRule, Rows, SoftRow, Variables, check_unique


def family_of(name: str, start: int, scope: Scope, unit: str = "", description: str = "") -> Family:
    axes = [column.axis for column in scope.columns]
    codes = np.empty((scope.size, len(axes)), np.intp)
    for place, column in enumerate(scope.columns):
        codes[:, place] = column.axis.locate([column.codes])
    codes.flags.writeable = False
    return Family(name, start, tuple(scope.titles), tuple(axis.labels for axis in axes), codes, unit, description)


def member_names(family: Family) -> list[str]:
    if not family.labels:
        return [family.name] * len(family)
    parts = [np.array(labels, object)[codes] for labels, codes in zip(family.labels, family.codes.T, strict=True)]
    return [f"{family.name}[{','.join(members)}]" for members in zip(*parts, strict=True)]


@dataclass(frozen=True)
class Coefficients:
    """Some rows' terms, with like ones merged. An entry is crisp or fuzzy, never both."""

    matrix: Matrix
    fuzzy: FuzzyTerms

    @classmethod
    def of(cls, expression: Linear) -> "Coefficients":
        height, none = len(expression.constant), np.empty(0, np.intp)
        rows = np.concatenate([none, *(part.rows for part in expression.terms)])
        columns = np.concatenate([none, *(part.columns for part in expression.terms)])
        width = int(columns.max(initial=0)) + 1
        numbers = stacked([np.empty((0, 1)), *(part.coefficients for part in expression.terms)])
        if not np.isfinite(numbers).all():
            refuse(np.bincount(rows, ~np.isfinite(numbers).all(axis=1), height) > 0, "a coefficient is too large")
        fuzzy = FuzzyTerms()
        if (vague := is_fuzzy(numbers)).any():
            keys = rows * width + columns
            places = np.unique(keys[vague])
            nearest = np.minimum(np.searchsorted(places, keys), len(places) - 1)
            merged = places[nearest] == keys
            fuzzy = FuzzyTerms(*np.divmod(places, width), sum_by(nearest[merged], numbers[merged], len(places)))
            rows, columns, numbers = rows[~merged], columns[~merged], numbers[~merged]
        matrix = sparse.csr_array((numbers[:, 0], (rows, columns)), shape=(height, width))
        matrix.eliminate_zeros()
        return cls(matrix, fuzzy)

    @property
    def has_variable(self) -> Mask:
        return np.asarray(
            np.diff(self.matrix.indptr) + np.bincount(self.fuzzy.rows, minlength=self.matrix.shape[0]) > 0
        )

    def expression(self, row: int, constant: float) -> Linear:
        """One of the rows, with a crisp constant added to any fuzzy one."""
        crisp, fuzzy = self.matrix[[row]], self.fuzzy.only(self.fuzzy.rows == row)
        is_term = fuzzy.columns != CONSTANT
        columns = np.concatenate([crisp.indices, fuzzy.columns[is_term]])
        coefficients = narrowed(stacked([crisp.data[:, None], fuzzy.corners[is_term]]))
        terms = Terms(np.zeros(len(columns), np.intp), columns, coefficients)
        return Linear((terms,), narrowed(constant + fuzzy.corners[~is_term].sum(axis=0, keepdims=True)))

    def with_constants(self, constants: Floats) -> "Coefficients":
        """With those of these that are fuzzy."""
        rows = np.flatnonzero(is_fuzzy(constants))
        if not len(rows):
            return self
        return replace(
            self, fuzzy=_joined([self.fuzzy, FuzzyTerms(rows, np.full(len(rows), CONSTANT), constants[rows])], [0, 0])
        )

    def only(self, kept: Mask) -> "Coefficients":
        if kept.all():
            return self
        fuzzy, stays = self.fuzzy, kept[self.fuzzy.rows]
        rows = (np.cumsum(kept) - 1)[fuzzy.rows[stays]]
        return Coefficients(
            self.matrix[np.flatnonzero(kept)], FuzzyTerms(rows, fuzzy.columns[stays], fuzzy.corners[stays])
        )


def _joined(parts: Sequence[FuzzyTerms], starts: Sequence[int]) -> FuzzyTerms:
    moved = (replace(part, rows=part.rows + start) for part, start in zip(parts, starts, strict=True))
    return FuzzyTerms.joined(*moved)


def _below_each_other(parts: Sequence[Coefficients], width: int) -> tuple[Matrix, FuzzyTerms]:
    parts = [Coefficients(sparse.csr_array((0, width)), FuzzyTerms()), *parts]
    matrices = [widened(part.matrix, width) for part in parts]
    starts = np.cumsum([0, *(matrix.shape[0] for matrix in matrices[:-1])]).tolist()
    return sparse.vstack(matrices, format="csr"), _joined([part.fuzzy for part in parts], starts)


def _spell_all(inherited: Sequence[str], families: Sequence[Family], hidden: Sequence[Family]) -> list[str]:
    names = [*inherited, *(name for family in families for name in member_names(family))]
    for family in hidden:
        names[family.start : family.start] = member_names(family)
    return names


@dataclass
class Blocks:
    """What one file adds to its model, or to nothing."""

    base: Instance | None
    families: list[Family] = field(default_factory=list)
    columns: list[tuple[Floats, Floats, Mask]] = field(default_factory=list)
    """Lower bounds, upper bounds and integrality."""
    row_families: list[Family] = field(default_factory=list)
    rows: list[tuple[Coefficients, Floats, Floats]] = field(default_factory=list)
    soft: list[SoftRow] = field(default_factory=list)
    rules: list[RowRule] = field(default_factory=list)
    objectives: list[Objective] = field(default_factory=list)
    costs: list[Coefficients] = field(default_factory=list)
    penalties: list[tuple[Indices, Floats]] = field(default_factory=list)
    expressions: Expressions = field(default_factory=Expressions)
    extremes: list[Extremes] = field(default_factory=list)
    hidden_columns: list[Family] = field(default_factory=list)
    """Those of the extremes, which have families only for their names, as have `hidden_rows`."""
    hidden_rows: list[Family] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.width = self.height = 0
        if (base := self.base) is not None:
            self.width, self.height = len(base.variables), len(base.rows)
            self.columns.append((base.variables.lower, base.variables.upper, base.variables.integer))
            self.rows.append((Coefficients(base.rows.matrix, base.rows.fuzzy), base.rows.lower, base.rows.upper))
            self.soft, self.rules = list(base.rows.soft), list(base.rows.rules)
            self.objectives, self.costs = list(base.objectives), [Coefficients(base.costs, base.fuzzy_costs)]
            self.expressions, self.extremes = base.expressions, [base.extremes]
            self.penalties = [(np.arange(self.height), base.rows.penalty)]

    def add_rows(self, coefficients: Coefficients, lower: Floats, upper: Floats) -> None:
        self.height += len(lower)
        check_limit("rows", self.height)
        self.rows.append((coefficients, lower, upper))

    def column_names(self) -> Sequence[str]:
        inherited = self.base.variables.names if self.base else ()
        return self._names(inherited, self.families, self.hidden_columns, "variable")

    def _names(
        self, inherited: Sequence[str], families: list[Family], hidden: list[Family], kind: str
    ) -> Sequence[str]:
        count = len(inherited) + sum(map(len, families + hidden))
        names = LazyNames(count, partial(_spell_all, inherited, tuple(families), tuple(hidden)))
        # Only a comma in a member, or a bracket in a name, can make two names alike.
        labels = (label for family in families if len(family.labels) > 1 for label in family.labels)
        if any("," in "".join(own) for own in labels) or any("[" in family.name for family in families):
            check_unique(names, kind)
        return names

    def instance(self) -> Instance:
        base = self.base
        lower, upper, integer = map(np.concatenate, zip(((), (), ()), *self.columns, strict=True))
        matrix, fuzzy = _below_each_other([part[0] for part in self.rows], self.width)
        costs, fuzzy_costs = _below_each_other(self.costs, self.width)
        penalties = np.full(self.height, np.nan)
        for rows, own in self.penalties:
            penalties[rows] = own
        parts: dict[str, Any] = {
            "variables": Variables(self.column_names(), lower, upper, integer),
            "rows": Rows(
                self._names(base.rows.names if base else (), self.row_families, self.hidden_rows, "constraint"),
                matrix,
                np.concatenate([[], *(part[1] for part in self.rows)]),
                np.concatenate([[], *(part[2] for part in self.rows)]),
                fuzzy,
                tuple(self.soft),
                tuple(self.rules),
                penalties,
            ),
            "objectives": tuple(self.objectives),
            "costs": costs,
            "fuzzy_costs": fuzzy_costs,
            "expressions": self.expressions,
            "extremes": sum(self.extremes, Extremes()),
            "families": (*(base.families if base else ()), *self.families),
            "row_families": (*(base.row_families if base else ()), *self.row_families),
        }
        return replace(base, **parts) if base else Instance(**parts)
