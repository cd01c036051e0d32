"""A program in its plainest form, and the regions of outcome space that have been searched to the end.

Eliminating a program's own variables (Fourier and Motzkin) leaves a problem in the outcomes y alone:

    minimise  the greatest of some linear *pieces* of y    subject to  some linear *limits* on y

Pieces and limits that cannot matter above the proved bounds on y are dropped. A goal program whose targets are at the
ideals is left with one piece, and so is a weighted sum.

The plans that cost at most c then form a polyhedron of outcomes, a *region*. A finished search has either listed
the assignments that reach its region, or shown that no plan lies strictly inside it. Any later program whose region
lies inside that one needs no search, however it was written.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats, Mask
from fmolp.model.linear import Aim, Linear
from fmolp.search.faces import Face
from fmolp.search.scaled_model import Frame
from fmolp.search.scaled_program import ProgramBuilder, ScaledProgram
from fmolp.solvers.highs import solve_small
from fmolp.solvers.problem import problem_of
from fmolp.tolerances import ROUNDING, SAME_VALUE, STRICTLY_BETTER

_MOST_COLUMNS, _MOST_ROWS_ON_THE_WAY, _MOST_ROWS = 40, 400, 40


@dataclass(frozen=True, eq=False)
class PlainForm:
    """Each row of `pieces` and of `limits` is a linear function of y, with its constant last. A limit is at most 0."""

    pieces: Floats
    limits: Floats
    frame: Frame

    def program(self, criteria: int) -> ScaledProgram:
        builder = ProgramBuilder.over([f"y{index}" for index in range(len(self.frame.scale))], criteria)
        for *entries, constant in self.limits.tolist():
            builder.row("limit", dict(enumerate(entries)), upper=-constant)
        if len(self.pieces) == 1:
            *entries, constant = self.pieces[0].tolist()
            builder.aims.append(Aim(Linear(dict(enumerate(entries)), constant), 1))
        else:
            greatest = builder.column("greatest", anchored=False)
            for *entries, constant in self.pieces.tolist():
                builder.row("piece", {**dict(enumerate(entries)), greatest: -1}, upper=-constant)
            builder.aims.append(Aim(Linear({greatest: 1}), 1))
        return builder.compiled()

    def rank(self, outcomes: Floats) -> tuple[float, float]:
        """By how much a plan with these outcomes misses the limits, and what it costs."""
        point = np.append(self.frame.scaled(outcomes), 1)
        miss = float((self.limits @ point).max(initial=0))
        return miss * (miss > SAME_VALUE * max(1.0, abs(point).max())), float((self.pieces @ point).max())

    def region(self, cost: float, frame: Frame, shrunk_by: float = 0.0) -> Floats:
        """The limits on the outcomes, in another frame, of the plans that cost at most this."""
        rows = np.vstack([self.pieces, self.limits])
        rows[: len(self.pieces), -1] -= cost
        entries = rows[:, :-1] / self.frame.scale
        rows = _unit_rows(np.c_[entries * frame.scale, rows[:, -1] + entries @ (frame.shift - self.frame.shift)])
        rows[: len(self.pieces), -1] += shrunk_by
        return rows


class Searched(NamedTuple):
    form: PlainForm
    cost: float
    assignments: list[Floats] | None
    """All that reach this cost. None where it is known only that no plan costs less."""
    has_many_ties: bool

    def covers(self, form: PlainForm, cost: float, point: Floats, least: Floats) -> bool:
        """Whether this search has seen every plan that costs at most so much in another form, as `point` does.

        Without `assignments`, whether it has shown that no plan costs less.
        """
        frame = form.frame
        rounding = ROUNDING * float(abs(point).max() + abs(frame.shift / frame.scale).max())
        strictly = 0.0 if self.assignments is not None else STRICTLY_BETTER + 10 * rounding
        outer = self.form.region(self.cost, frame, strictly)
        # Where a constant piece sets the optimum, as at L = 1, no plan costs less whatever the model holds.
        if (outer[~outer[:, :-1].any(axis=1), -1] > 0).any():
            return False
        if (outer @ np.append(point, 1) > SAME_VALUE + rounding + 2 * strictly).any():
            return False
        inner, free = form.region(cost, frame, 2 * strictly), np.full(len(point), np.inf)
        # The bounds may be as tight as the region itself, and must not empty it.
        floors = frame.scaled(least) - 10 * (SAME_VALUE + rounding + strictly)
        sides = np.full(len(inner), -np.inf), -inner[:, -1]
        problem = problem_of(sparse.csc_array(inner[:, :-1]), (floors, free), sides, np.zeros(len(point), bool))
        for row in outer:
            furthest = solve_small(problem, -row[:-1]).x
            if furthest is None or row @ np.append(furthest, 1) > SAME_VALUE + rounding:
                return False
        return True


def plain_form(program: ScaledProgram, face: Face, cost: Floats, frame: Frame, least: Floats) -> PlainForm | None:
    """None where the program has integers of its own, is unbounded, or is too large to gain by it."""
    width, count = program.problem.width, len(frame.scale)
    if program.problem.integer.any() or width > _MOST_COLUMNS:
        return None
    # Every row is (entries, cost's bound t, constant) <= 0.
    entries = np.vstack([np.eye(width), program.problem.matrix.toarray()])
    zeros = np.zeros(len(entries))
    rows = np.vstack([np.c_[entries, zeros, -face.upper], np.c_[-entries, zeros, face.lower], np.r_[cost, -1, 0]])
    rows = rows[np.isfinite(rows[:, -1])]
    own = list(range(count, width))
    while own:
        pairs = [(rows[:, column] > 0).sum() * (rows[:, column] < 0).sum() for column in own]
        if len(rows) + min(pairs) > _MOST_ROWS_ON_THE_WAY:
            return None
        rows = _eliminated(rows, own.pop(int(np.argmin(pairs))))
    bounding, on_outcomes = rows[:, width] < 0, rows[:, [*range(count), -1]]
    floors = frame.scaled(least)
    pieces = on_outcomes[bounding] / -rows[bounding][:, [width]]
    pieces = pieces[_needed(pieces, floors)]
    # A limit that always holds is dropped in favour of the first of these, which is 0.
    limits = np.vstack([np.zeros(count + 1), _unit_rows(on_outcomes[~bounding])])
    limits = limits[_needed(limits, floors) & limits.any(axis=1)]
    useful = len(pieces) and limits[:, :-1].any(axis=1).all() and len(pieces) + len(limits) <= _MOST_ROWS
    return PlainForm(pieces, limits, frame) if useful else None


def _eliminated(rows: Floats, column: int) -> Floats:
    """The rows without this column, and the sum of each pair that bounds it from opposite sides."""
    above, below = (rows[side] / abs(rows[side][:, [column]]) for side in (rows[:, column] > 0, rows[:, column] < 0))
    sums = above[:, None] + below
    sums[abs(sums) <= ROUNDING * (abs(above[:, None]) + abs(below))] = 0
    rows = np.vstack([rows[rows[:, column] == 0], sums.reshape(-1, rows.shape[1])])
    trivial = ~rows[:, :-1].any(axis=1) & (rows[:, -1] <= 0)
    return np.unique(_unit_rows(rows[~trivial]), axis=0)


def _unit_rows(rows: Floats) -> Floats:
    sizes = abs(rows[:, :-1]).max(axis=1, initial=0, keepdims=True)
    return np.asarray(rows / np.where(sizes > 0, sizes, 1))


def _needed(functions: Floats, floors: Floats) -> Mask:
    """Drops each function that another is at least as great as, wherever y is at or above the floors."""
    needed = np.ones(len(functions), bool)
    for index in reversed(range(len(functions))):
        gains = functions - functions[index]
        gains[abs(gains) <= ROUNDING * abs(functions[index])] = 0
        slopes = gains[:, :-1]
        at_floors = (slopes * np.where(slopes > 0, floors, 0)).sum(axis=1) + gains[:, -1]
        greater = (slopes >= 0).all(axis=1) & (at_floors >= -SAME_VALUE * abs(slopes).sum(axis=1))
        needed[index] = False
        needed[index] = not (greater & needed).any()
    return needed
