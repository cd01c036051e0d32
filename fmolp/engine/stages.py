"""Takes a joined program through its stages, and then breaks the ties among its optimal plans.

1. Each stage is minimised over the optima of those before it. What is left is the *accepted* face.
2. On it, objective 1 is minimised, then objective 2, and so on.
3. Then the soft constraints' stretches are, one by one where they are few and in one weighted sum where they are many.
4. Last, the value of each `near` objective is, which puts under before over.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fmolp.model.arrays import Floats, Indices
from fmolp.progress import costs_shown_as
from fmolp.results.result import Result, Status
from fmolp.search.faces import Face, Found, Search, Unfinished, Wanted, hold, minimize
from fmolp.search.scaled_program import Limit, Stage
from fmolp.solvers.budget import LimitReached

FEW_SOFT_CONSTRAINTS = 20


class NoAnswer(Exception):
    """A run ends before its program is solved."""

    def __init__(self, status: Status, note: str = "") -> None:
        super().__init__(note)
        self.status: Status = status


@dataclass
class Optimum:
    """How far a program has been solved. At the status `limit`, that is not to the end."""

    status: Status
    found: Found
    """The reported plan."""
    accepted: Face
    """All of the method's optimal plans."""
    optima: list[Floats] = field(default_factory=list)
    """The program's columns at each finished stage's own optimum."""
    bounds: list[float | None] = field(default_factory=list)
    """For each stage that was begun: no plan costs less, where that is known."""
    unbounded_ties: list[int] = field(default_factory=list)


class Solved(NamedTuple):
    """A program's answer, for any other run that writes the same program."""

    result: Result
    optimum: Optimum | None
    notes: tuple[str, ...]


class OutOfTime(LimitReached):
    def __init__(self, so_far: Optimum) -> None:
        self.so_far = so_far


def optimise(search: Search, face: Face | None = None, break_ties: bool = True) -> Optimum:
    """Raises OutOfTime, with what had been found by then."""
    optimum = Optimum("limit", Found("limit"), face or Face.of(search.program))
    try:
        status = _solve_stages(search, optimum)
        if status == "optimal":
            _settle_level(search, optimum, _break_ties(search, optimum) if break_ties else optimum.accepted)
    except LimitReached:
        raise OutOfTime(optimum) from None
    optimum.status = status
    return optimum


def first_stage(search: Search) -> Optimum:
    """Any one optimum of the first stage, and its bound. Raises OutOfTime."""
    face, stage = Face.of(search.program), search.program.stages[0]
    try:
        with costs_shown_as(stage.value_of):
            found = minimize(search, face, stage.cost, Wanted(constant=stage.constant))
    except Unfinished as stop:
        raise OutOfTime(Optimum("limit", stop.found, face, bounds=[stop.found.bound])) from None
    proved = found.status == "optimal" and found.bound is None
    return Optimum("limit", found, face, bounds=[float(stage.cost @ found.values) if proved else found.bound])


def _solve_stages(search: Search, optimum: Optimum) -> Status:
    stages = search.program.stages
    for stage in stages:
        last = stage is stages[-1]
        # Ties matter to what follows, unless that may leave the optimum or has nothing else to tell apart.
        followed = (
            search.scaled.criteria + len(search.scaled.near) > 1
            if last
            else not (stage.aim.abs_tol or stage.aim.rel_tol)
        )
        try:
            with costs_shown_as(stage.value_of):
                found = minimize(search, optimum.accepted, stage.cost, Wanted(optima=followed, constant=stage.constant))
        except Unfinished as stop:
            optimum.bounds.append(stop.found.bound)
            raise
        optimum.found = found
        if found.status != "optimal":
            return found.status
        optimum.optima.append(found.values)
        optimum.bounds.append(float(stage.cost @ found.values) if found.bound is None else found.bound)
        allowance = 0.0 if last else stage.allowance(found.values)
        optimum.accepted = hold(optimum.accepted, found, stage.limit(found.values), allowance)
    return "optimal"


def _break_ties(search: Search, optimum: Optimum) -> Face:
    """Gives the plans that tie-breaking leaves."""
    program, scaled, face = search.program, search.scaled, optimum.accepted
    one_by_one = scaled.objectives if has_many_soft_constraints(search) else scaled.criteria
    for column in range(one_by_one):
        cost = program.direction(column)
        if _is_held(search, optimum, cost):
            continue
        if column >= scaled.objectives and optimum.found.values[column] <= 0:
            face = face.limited(Limit(column, 1, 0.0))
            continue
        later = [program.direction(other) for other in range(column + 1, min(scaled.criteria, one_by_one + 1))]
        followed = bool(scaled.near) or not all(_is_held(search, optimum, each) for each in later)
        found = minimize(search, face, cost, Wanted(optima=followed))
        if found.status == "unbounded":
            optimum.unbounded_ties.append(column)
        else:
            optimum.found, face = found, hold(face, found, Limit(column, 1, found.values[column]))
    if one_by_one < scaled.criteria:
        stretches = np.arange(scaled.objectives, scaled.criteria)
        optimum.found = found = minimize(search, face, uneven_sum(search, stretches))
        face = face.limited(*(Limit(column, 1, found.values[column]) for column in stretches.tolist()))
        face = replace(face, witness=found.values)
    for index in scaled.near:
        column = scaled.total_of(index)
        found = minimize(search, face, program.direction(column), Wanted(optima=index != scaled.near[-1]))
        if found.status == "optimal":
            optimum.found, face = found, hold(face, found, Limit(column, 1, found.values[column]))
    return face


def _settle_level(search: Search, optimum: Optimum, face: Face) -> None:
    """A level that the stages leave open, as when its weight is 0, is reported at the most that the plan allows."""
    level = search.program.level
    if level is not None and not _is_held(search, optimum, level.cost):
        highest = minimize(search, face, level.cost)
        optimum.found = highest if highest.status == "optimal" else optimum.found


def _is_held(search: Search, optimum: Optimum, cost: Floats) -> bool:
    """Whether some stage has already fixed this cost."""
    stages = search.program.stages

    def fixes(stage: Stage, values: Floats) -> bool:
        exactly = stage is stages[-1] or not stage.allowance(values)
        largest = abs(stage.cost).max()
        return bool(exactly and largest and np.array_equal(cost * largest, stage.cost * abs(cost).max()))

    return search.exact and any(map(fixes, stages, optimum.optima))


def has_many_soft_constraints(search: Search) -> bool:
    return search.scaled.criteria - search.scaled.objectives > FEW_SOFT_CONSTRAINTS


def uneven_sum(search: Search, columns: Indices) -> Floats:
    """A cost on these columns with weights from 1 to 2 in no simple ratio, under which different plans seldom tie."""
    cost = np.zeros(search.program.problem.width)
    cost[columns] = 1 + np.sqrt(np.arange(len(columns)) * np.pi + 2) * 97 % 1
    return cost


def extremes(search: Search, face: Face, column: int) -> list[Found]:
    """The plans with the least and the greatest value of one outcome on a face."""
    return [minimize(search, face, search.program.direction(column, sign)) for sign in (1, -1)]
