"""Prices: the rate at which each stage's optimum changes with each right-hand side, and with each stated target.

They are the duals on the face that the earlier stages leave. Where an earlier optimum is held by a limit, that limit
moves too, and so its dual times that stage's own prices is added. Memberships and weights are held as they are.
"""

import numpy as np

from fmolp.engine.formulation import Formulation
from fmolp.model.arrays import Floats
from fmolp.search.direct import DirectSearch
from fmolp.search.faces import Face, Search, Wanted, hold, minimize
from fmolp.solvers.highs import Highs
from fmolp.status import SolverFailure
from fmolp.tolerances import ROUNDING

Prices = dict[str, float]


def stage_prices(formulation: Formulation, search: Search) -> list[tuple[Prices, Prices]] | None:
    """For each stage, by the instance's rows and by target. None where the model or the program has integers."""
    scaled, program, height = search.scaled, search.program, search.scaled.problem.matrix.shape[0]
    if scaled.problem.integer.any() or program.problem.integer.any():
        return None
    if search.precision > Highs.precision:  # others' duals are rounded or missing
        search = DirectSearch(scaled, program, search.frame, Highs(), formulation.case.budget)
    face, count, found_prices = Face.of(program), height + program.outcomes, []
    limits: list[tuple[int, Floats]] = []
    for number, stage in enumerate(program.stages, 1):
        found = minimize(search, face, stage.cost, Wanted("shadow prices", optima=True))
        if found.row_prices is None:
            raise SolverFailure(f"the solver lost the optimum of stage {number}")
        duals = found.row_prices()
        rates = duals[:count] + sum(duals[position] * moves for position, moves in limits)
        felt = abs(rates[:height]) * scaled.problem.row_sizes
        rates[:height] *= felt > ROUNDING * felt.max(initial=0)
        rates[height:] *= abs(rates[height:]) > ROUNDING * abs(rates[height:]).max()
        found_prices.append(_by_name(formulation, *np.split(stage.aim.sign * stage.unit * rates, [height])))
        value, aim = stage.value(found.values), stage.aim
        growth = aim.rel_tol * np.sign(aim.sign * value) if aim.rel_tol * abs(value) > aim.abs_tol else 0
        limits.append((count + stage.position - program.problem.width, (1 + growth) * rates))
        face = hold(face, found, [stage.limit(found.values)], stage.allowance(found.values))
    return found_prices


def _by_name(formulation: Formulation, of_rows: Floats, of_outcomes: Floats) -> tuple[Prices, Prices]:
    """A row's price is the sum over its crisp parts. A target moves the other way from the outcome that it is for."""
    scaled, instance, parts = formulation.scaled, formulation.instance, len(formulation.scaled.row_origin)
    rates = scaled.row_factors * of_rows[:parts] * ~scaled.crisp.row_is_own[scaled.crisp_rows]
    sums = np.bincount(scaled.row_origin, rates, len(instance.rows)) + 0.0
    rows = dict(zip(instance.rows.names, sums.tolist(), strict=True))
    for row in instance.extremes.rows.tolist():
        del rows[instance.rows.names[row]]
    of_outcomes, targets = of_outcomes / formulation.frame.scale, {}
    by_distance = np.diff(of_rows[parts:])[::2] / scaled.units[len(scaled.units) - len(scaled.near) :]
    distances = dict(zip(scaled.near, by_distance.tolist(), strict=True))
    for index, objective in enumerate(formulation.objectives):
        name, readings = f"goal[{objective.name}]", formulation.readings[index]
        if objective.sense == "near":
            under, over = scaled.sides_of(index)
            targets[name] = distances[index] + of_outcomes[under] - of_outcomes[over]
        elif readings == {"deviations"} and (objective.goal is not None or formulation.table_of(index)):
            targets[name] = -objective.sign * of_outcomes[index]
        elif objective.goal is not None and readings.isdisjoint(("deviations", "target")):
            targets[name] = 0.0
    return rows, {name: float(price) + 0.0 for name, price in targets.items() if name not in rows}
