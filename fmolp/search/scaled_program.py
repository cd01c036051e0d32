"""A method's program in arrays, scaled for a solver.

    minimise each stage's  c v  in turn,  subject to  lower <= (v, B v) <= upper

The first columns of v are the outcomes, in a Frame's units, and the rest are memberships and the method's own
variables. A ProgramBuilder collects columns, rows and stages, and `compiled` finds a unit for each that brings it near
1.
"""

import copy
import hashlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats
from fmolp.model.linear import Aim, Linear
from fmolp.solvers.problem import Problem, problem_of
from fmolp.solvers.scaling import power_of_two, program_scales


class Limit(NamedTuple):
    """sign * activity <= value"""

    position: int
    sign: float
    value: float


@dataclass(frozen=True)
class Stage:
    aim: Aim
    cost: Floats
    """To be minimised."""
    unit: float
    """What a cost of 1 is in the method's own units."""
    position: int
    """A free row that equals the cost, to hold it where there are no duals."""

    def value(self, values: Floats) -> float:
        return self.value_of(float(self.cost @ values))

    def value_of(self, cost: float) -> float:
        """A cost in the method's own units."""
        return float(self.aim.sign * self.unit * cost + self.aim.expression.constant) + 0.0

    @property
    def constant(self) -> float:
        """The expression's constant, as a cost."""
        return self.aim.sign * self.aim.expression.constant / self.unit

    def limit(self, values: Floats) -> Limit:
        """No worse than at these values."""
        return Limit(self.position, 1, float(self.cost @ values))

    def allowance(self, values: Floats) -> float:
        """What later stages may give up, as a cost."""
        return max(self.aim.abs_tol, self.aim.rel_tol * abs(self.value(values))) / self.unit


@dataclass(frozen=True, eq=False)
class ScaledProgram:
    problem: Problem
    names: list[str]
    """Of every column, then of every row."""
    units: Floats
    stages: list[Stage]
    level: Stage | None
    held: dict[int, float]
    """Outcomes that may not pass a value which only just can be reached."""
    measures: dict[int, Callable[[Floats], float]]
    """Columns that stand for a function of others: the memberships, and the method's own curves."""
    arguments: dict[int, int]
    """For each of those curves, the column of its argument. A membership's are outcomes."""
    outcomes: int
    own_rows: int
    """The first rows are the method's own; the rest define memberships and stages."""
    monotone: bool
    """Whether a plan that is no worse in any criterion is sure to suit the program at least as well."""

    @cached_property
    def fingerprint(self) -> bytes:
        """Equal for programs that are the same figure for figure."""
        problem, matrix = self.problem, self.problem.matrix
        aims = [(stage.aim, stage.unit) for stage in [*self.stages, *filter(None, [self.level])]]
        arrays = matrix.indptr, matrix.indices, matrix.data, problem.lower, problem.upper, problem.integer
        words = repr((aims, len(self.stages), self.held, list(self.measures), self.own_rows)).encode()
        return hashlib.sha256(b"|".join([words, *(array.tobytes() for array in arrays)])).digest()

    @cached_property
    def lone_outcome(self) -> int | None:
        """The outcome that it minimises, if it does nothing else."""
        (columns,) = np.nonzero(cost := self.stages[0].cost)
        bare = self.problem.matrix.shape == (1, self.outcomes) and not self.held
        return int(columns[0]) if bare and len(columns) == 1 and cost[columns[0]] > 0 else None

    @property
    def no_cost(self) -> Floats:
        """Under it, any feasible plan is optimal."""
        return np.zeros(self.problem.width)

    def direction(self, column: int, sign: float = 1.0) -> Floats:
        cost = np.zeros(self.problem.width)
        cost[column] = sign
        return cost


@dataclass
class ProgramBuilder:
    outcomes: int
    criteria: int
    names: list[str] = field(default_factory=list)
    bounds: list[tuple[float, float]] = field(default_factory=list)
    integer: list[bool] = field(default_factory=list)
    anchored: list[bool] = field(default_factory=list)
    rows: list[tuple[str, Mapping[int, float], float, float]] = field(default_factory=list)
    aims: list[Aim] = field(default_factory=list)
    level: Linear | None = None
    held: dict[int, float] = field(default_factory=dict)
    measures: dict[int, Callable[[Floats], float]] = field(default_factory=dict)
    arguments: dict[int, int] = field(default_factory=dict)
    _harmful: tuple[tuple[int, int], set[tuple[int, bool]]] = field(default_factory=lambda: ((0, 0), set()))

    @classmethod
    def over(cls, outcomes: list[str], criteria: int) -> "ProgramBuilder":
        builder = cls(len(outcomes), criteria)
        for name in outcomes:
            builder.column(name)
        return builder

    def copy(self) -> "ProgramBuilder":
        return replace(self, **{part.name: copy.copy(getattr(self, part.name)) for part in fields(self)})

    def column(
        self, name: str, lower: float = -math.inf, upper: float = math.inf, integer: bool = False, anchored: bool = True
    ) -> int:
        """An anchored column is known to be about 0..1; any other gets its unit from the rows that it stands in."""
        self.names.append(name)
        self.bounds.append((lower, upper))
        self.integer.append(integer)
        self.anchored.append(anchored or integer)
        return len(self.names) - 1

    def row(self, name: str, terms: Mapping[int, float], lower: float = -math.inf, upper: float = math.inf) -> None:
        self.rows.append((name, terms, lower, upper))

    def only_helped_by(self, sign: float, column: int) -> bool:
        """Whether moving a column in the direction of `sign` can harm no row and no stage."""
        state = len(self.rows), len(self.aims)
        if self._harmful[0] != state:
            self._harmful = state, self._harmful_moves(len(self.rows))
        return (column, sign > 0) not in self._harmful[1]

    def _harmful_moves(self, rows: int) -> set[tuple[int, bool]]:
        """Each column, with True for up and False for down, whose move can harm a stage or one of the first rows."""
        limits = [(aim.sign, aim.expression.terms) for aim in self.aims]
        for _, terms, lower, upper in self.rows[:rows]:
            limits += [(sign, terms) for sign, bound in ((1, upper), (-1, lower)) if math.isfinite(bound)]
        return {(column, sign * entry > 0) for sign, terms in limits for column, entry in terms.items() if entry}

    def _monotone(self, own_rows: int) -> bool:
        harmful = self._harmful_moves(own_rows)
        memberships = self.measures.keys() - self.arguments.keys()
        better = [(column, False) for column in range(self.outcomes)] + [(column, True) for column in memberships]
        sides = [(column, True) for column in range(self.criteria, self.outcomes)]
        return harmful.isdisjoint(better + sides)

    def compiled(self, own_rows: int | None = None) -> ScaledProgram:
        """The rows after the first `own_rows` only define the columns in `measures`."""
        own_rows = len(self.rows) if own_rows is None else own_rows
        width = len(self.names)
        entries = [(row, *term) for row, (_, terms, _, _) in enumerate(self.rows) for term in terms.items() if term[1]]
        rows, columns, values = np.array(entries).reshape(-1, 3).T
        rows, columns = rows.astype(np.intp), columns.astype(np.intp)
        shape = (len(self.rows), width)
        factors, units = program_scales(sparse.coo_array((values, (rows, columns)), shape), np.array(self.anchored))

        stages: list[Stage] = []
        # No stage follows the last, so nothing of its optimum may be given up.
        aims = [*self.aims[:-1], *(Aim(aim.expression, aim.sign) for aim in self.aims[-1:])]
        for aim in aims if self.level is None else [*aims, Aim(self.level, -1)]:
            cost = np.zeros(width)
            cost[list(aim.expression.terms)] = list(aim.expression.terms.values())
            cost *= aim.sign * units
            sizes = abs(cost[cost != 0]) if cost.any() else np.ones(1)
            unit = float(power_of_two(max(math.sqrt(sizes.min()) * math.sqrt(sizes.max()), sizes.max() / 2**16)))
            stages.append(Stage(aim, cost / unit, unit, width + len(self.rows) + len(stages)))
        costs, free = np.reshape([stage.cost for stage in stages], (-1, width)), np.full(len(stages), np.inf)
        stage_rows, stage_columns = np.nonzero(costs)
        scaled_values = np.concatenate([values * factors[rows] * units[columns], costs[stage_rows, stage_columns]])
        places = np.concatenate([rows, len(self.rows) + stage_rows]), np.concatenate([columns, stage_columns])
        lower, upper = np.array(self.bounds).T / units
        row_lower, row_upper = np.array([row[2:] for row in self.rows]).reshape(-1, 2).T * factors
        problem = problem_of(
            sparse.coo_array((scaled_values, places), (len(self.rows) + len(stages), width)),
            (lower, upper),
            (np.concatenate([row_lower, -free]), np.concatenate([row_upper, free])),
            np.array(self.integer),
        )
        names = [*self.names, *(row[0] for row in self.rows), *(f"stage_{n}" for n in range(1, len(stages) + 1))]
        level = None if self.level is None else stages.pop()
        return ScaledProgram(
            problem,
            names,
            units,
            stages,
            level,
            dict(self.held),
            dict(self.measures),
            dict(self.arguments),
            self.outcomes,
            own_rows,
            self._monotone(own_rows),
        )
