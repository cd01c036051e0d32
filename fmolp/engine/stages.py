"""Takes a joined program through its stages and the tie-breaking, then asks what its optimal plans have in common."""

from dataclasses import dataclass, field, replace
from itertools import islice, product

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.results.result import Status
from fmolp.search.faces import Face, Found, Search, Unfinished, hold, minimize
from fmolp.search.scaled_program import Limit
from fmolp.solvers.budget import LimitReached

_MOST_SIDE_CHOICES = 64


class NoAnswer(Exception):
    """A run ends before its program is solved."""

    def __init__(self, status: Status, note: str = "") -> None:
        super().__init__(note)
        self.status: Status = status


@dataclass
class Optimum:
    status: Status
    found: Found
    """The reported plan."""
    accepted: Face
    """All of the method's optimal plans."""
    chosen: Face
    """Those of them that tie-breaking leaves."""
    optima: list[Floats] = field(default_factory=list)
    """The small program's columns at each stage's own optimum."""
    unbounded_ties: list[int] = field(default_factory=list)


def optimise(search: Search) -> Optimum:
    """Raises Unfinished where time runs out with some feasible plan in hand."""
    program = search.program
    face, optima, found = Face.of(program), [], Found("infeasible")
    try:
        for stage in program.stages:
            found = minimize(search, face, stage.cost)
            if found.status != "optimal":
                return Optimum(found.status, found, face, face)
            optima.append(found.values)
            allowance = 0.0 if stage is program.stages[-1] else stage.allowance(found.values)
            face = hold(face, found, stage.limit(found.values), allowance)
        optimum = Optimum("optimal", found, face, face, optima)

        held = [
            stage.cost for stage in program.stages if stage is program.stages[-1] or not stage.allowance(found.values)
        ]
        for column in range(search.scaled.criteria):
            cost = program.direction(column)
            if search.exact and any(_parallel(cost, other) for other in held):
                continue
            if column >= search.scaled.objectives and found.values[column] <= 0:
                face = face.limited(Limit(column, 1, 0.0))
            elif (better := minimize(search, face, cost)).status == "unbounded":
                optimum.unbounded_ties.append(column)
            else:
                found, face = better, hold(face, better, Limit(column, 1, better.values[column]))
        # A level that the stages leave open, as when its weight is 0, is reported at the most that the plan allows.
        if program.level and not (search.exact and any(_parallel(program.level.cost, other) for other in held)):
            highest = minimize(search, face, program.level.cost)
            found = highest if highest.status == "optimal" else found
    except LimitReached as stop:
        if isinstance(stop, Unfinished) or found.status != "optimal":
            raise
        raise Unfinished(found) from None
    return replace(optimum, found=found, chosen=face)


def _parallel(cost: Floats, other: Floats) -> bool:
    return bool(other.any()) and np.array_equal(cost / max(abs(cost).max(), 1e-300), other / abs(other).max())


def is_efficient(search: Search, optimum: Optimum, outcomes: Floats, tolerance: float) -> bool:
    """Whether no plan in the whole model dominates the one with these scaled outcomes."""
    criteria = search.scaled.criteria
    # A plan that minimises sums with no negative weight, one within the other, in which every criterion counts, is
    # efficient: the duals have already proved it.
    if optimum.chosen.settled is not None and len(optimum.chosen.settled) == criteria:
        return True
    cost = (np.arange(search.program.problem.width) < criteria).astype(float)
    face = Face.whole(search.program).limited(*(Limit(column, 1, outcomes[column]) for column in range(criteria)))
    found = minimize(search, replace(face, witness=optimum.found.values), cost)
    return found.status == "optimal" and bool(cost @ found.values >= outcomes[:criteria].sum() - tolerance)


def has_worse_ties(search: Search, optimum: Optimum, outcomes: Floats, tolerance: float) -> bool:
    """Whether the method also accepts a plan that the one with these scaled outcomes dominates."""
    scaled, width = search.scaled, search.program.problem.width
    sides = list(enumerate(scaled.side_owners.tolist(), scaled.criteria))
    # A stretch column may exceed what its row needs, so soft constraints are judged by their sides. One that the plan
    # stretches must stay stretched, on one side or another.
    stretched = [owner for owner in range(scaled.objectives, scaled.criteria) if outcomes[owner] > tolerance]
    choices = [sorted((s for s, owner in sides if owner == soft), key=lambda s: -outcomes[s]) for soft in stretched]
    for choice in islice(product(*choices), _MOST_SIDE_CHOICES):
        floors = {column: outcomes[column] for column in range(scaled.objectives)}
        floors |= {side: outcomes[owner] for side, owner in zip(choice, stretched, strict=True)}
        face = optimum.accepted.limited(*(Limit(column, -1, -value) for column, value in floors.items()))
        trials = [(list(floors), sum(floors.values()))]
        trials += [([side], outcomes[owner]) for side, owner in sides if side not in choice]
        for columns, reported in trials:
            cost = -np.isin(np.arange(width), columns).astype(float)
            found = minimize(search, replace(face, witness=None), cost)
            if found.status == "infeasible":
                break
            if found.status == "unbounded" or -cost @ found.values > reported + tolerance:
                return True
    return False


def extremes(search: Search, face: Face, column: int) -> list[Found]:
    """The plans with the least and the greatest value of one outcome on a face."""
    return [minimize(search, face, search.program.direction(column, sign)) for sign in (1, -1)]
