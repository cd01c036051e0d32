"""Says why a run has no answer.

An infeasible model is explained by an irreducible set of rows that conflict, and a network by the least shortfall and
the limits whose duals stand in its way. A feasible model may still leave a membership's 0 end out of reach.
"""

import numpy as np
from scipy import sparse

from fmolp.engine.formulation import Formulation
from fmolp.engine.memberships.goals import Goal
from fmolp.errors import listed
from fmolp.model.instance import Objective, Structure
from fmolp.search.feasible_set import FeasibleSet
from fmolp.search.scaled_model import ScaledModel
from fmolp.search.scaled_program import ScaledProgram
from fmolp.solvers.budget import Budget
from fmolp.solvers.highs import HighsModel
from fmolp.solvers.problem import problem_of
from fmolp.status import OPTIMAL, UNBOUNDED, SolverFailure
from fmolp.tolerances import SOLVER_TOLERANCE


def why_infeasible(scaled: ScaledModel, budget: Budget) -> list[str]:
    instance, relaxation = scaled.crisp.instance, scaled.problem.relaxed()
    structure = instance.structure
    if structure is not None and len(structure.shortfall_rows()) == len(instance.rows):
        findings = _shortfalls(scaled, structure, budget)
        if findings:
            return findings
    model = HighsModel(relaxation, budget)
    if model.solve(np.zeros(relaxation.width), relaxation.lower, relaxation.upper).status == OPTIMAL:
        if not scaled.problem.integer.any():
            raise SolverFailure("verification failed: the solver called a feasible model infeasible")
        return ["the rows can be met with fractions, but not with whole values of the integer variables"]
    crossed = np.flatnonzero((relaxation.lower > relaxation.upper)[: len(instance.variables)])
    if len(crossed):
        return [f"no whole number lies within the bounds of {instance.variables.names[crossed[0]]}"]
    rows, columns = model.conflict()
    if not rows:
        return ["no plan meets all of the rows and bounds"]
    names = list(dict.fromkeys(scaled.row_name(row) for row in sorted(rows)))
    bounds = [instance.variables.names[column] for column in sorted(columns) if column < len(instance.variables)]
    within = f", within the bounds of {listed(bounds)}" if bounds else ""
    if len(names) == 1:
        return [f"the row {names[0]} cannot be met{within}"]
    return [f"these rows conflict: {listed(names, most=20)}{within}"]


def _shortfalls(scaled: ScaledModel, structure: Structure, budget: Budget) -> list[str]:
    """Lets some rows fall short, as little as can be. The duals then show which limits stand in the way."""
    problem, rows = scaled.problem, scaled.crisp.instance.rows
    width, height = problem.width, problem.matrix.shape[0]
    penalties = structure.shortfall_rows()[scaled.row_origin]
    elastic = np.flatnonzero(penalties)
    slack = sparse.eye_array(height, format="csc")[:, elastic]
    count = 2 * len(elastic)
    loose = problem_of(
        sparse.hstack([problem.matrix, slack, -slack]),
        (np.r_[problem.lower[:width], np.zeros(count)], np.r_[problem.upper[:width], np.full(count, np.inf)]),
        (problem.lower[width:], problem.upper[width:]),
        np.zeros(width + count, bool),
    )
    cost = np.r_[np.zeros(width), penalties[elastic], penalties[elastic]]
    answer = HighsModel(loose, budget).solve(cost, loose.lower, loose.upper)
    if answer.x is None or answer.duals is None:
        return []
    model = scaled.crisp
    activity = model.matrix @ scaled.plan(answer.x[:width])
    misses = np.clip(activity, model.row_lower, model.row_upper) - activity
    misses[abs(misses) <= SOLVER_TOLERANCE * np.maximum(1, abs(activity))] = 0
    shortfalls = np.bincount(model.row_origin, misses, len(rows)).astype(float)
    blocking = np.bincount(scaled.row_origin, abs(answer.duals[: len(scaled.row_origin)]), len(rows)) > SOLVER_TOLERANCE
    return structure.explain(shortfalls, blocking, problem.transposed @ answer.duals > SOLVER_TOLERANCE)


def why_unbounded(plans: FeasibleSet, program: ScaledProgram) -> str:
    scaled = plans.scaled
    used = np.flatnonzero(np.diff(program.problem.matrix.indptr)[: scaled.objectives]).tolist()
    for sign, side in ((1, ""), (-1, " on its bad side")):
        endless = [index for index in used if plans.extreme(index, sign).status == UNBOUNDED]
        if names := [scaled.crisp.objectives[index].name for index in endless]:
            return f"{listed(names)} {'is' if len(names) == 1 else 'are'} unbounded{side}"
    return "a stage of the method is unbounded; does one of its variables lack a bound?"


def why_out_of_reach(formulation: Formulation) -> str:
    """Names the objectives that cannot reach their memberships' 0 ends, alone or else together; empty if all can."""
    plans, frame = formulation.plans, formulation.frame
    goals = {index: goal for index, goal in enumerate(formulation.case.goals) if isinstance(goal, Goal)}
    ends = {index: [side.worst for side in goal.table.sides()] for index, goal in goals.items()}

    def reachable(indices: list[int]) -> bool:
        builder = plans.builder()
        builder.held = formulation.builder.held
        for index in indices:
            total = plans.scaled.total_of(index)
            *least, most = (np.array(ends[index]) - frame.shift[total]) / frame.scale[total]
            builder.row("end", {total: 1}, least[0] if least else -np.inf, most)
        program = builder.compiled()
        return plans.least(program, frame, program.no_cost).status == OPTIMAL

    if reachable(list(ends)):
        return ""
    culprits, joint = [index for index in ends if not reachable([index])], ""
    if not culprits:
        culprits, joint = list(ends), " together"
        for index in ends:
            if not reachable(rest := [other for other in culprits if other != index]):
                culprits = rest
    objectives = [(formulation.objectives[index], ends[index]) for index in culprits]
    named = [f"{objective.name} ({_worded(objective, totals)})" for objective, totals in objectives]
    held = [formulation.objectives[index].name for index in formulation.builder.held]
    plan = f"plan that holds {listed(held)}" if held else "plan"
    return f"out of reach{joint}: no {plan} gets to the 0 end of the membership of {listed(named)}"


def _worded(objective: Objective, totals: list[float]) -> str:
    return " to ".join(f"{objective.expression_at(total):,.10g}" for total in totals)
