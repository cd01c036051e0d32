"""The baseline for integer fronts: pyaugmecon on HiGHS, on every core, with one grid point for each unit of range.

    python augmecon_script.py KNAPSACK.json

It prints the points and the seconds of the solve alone as JSON, on its last line.
"""

import json
import sys
import time
from pathlib import Path

import pyomo.environ as pyo
from pyaugmecon import PyAugmecon
from pyomo.contrib.appsi.solvers import Highs


@pyo.SolverFactory.register("plain_highs")
class PlainHighs:
    """pyaugmecon hands every solver Gurobi's arguments, and expects an infeasible solve to return, not to raise."""

    def __init__(self, **_):
        self.options = {}

    def solve(self, model):
        solver = pyo.SolverFactory("appsi_highs")
        assert isinstance(solver, Highs)
        result = solver.solve(model, load_solutions=False, options={"mip_rel_gap": 0, "threads": 1})
        if result.solver.termination_condition == pyo.TerminationCondition.optimal:
            solver.load_vars()
        return result


def main(path):
    data = json.loads(Path(path).read_text())
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(data["profits"][0])), within=pyo.Binary)
    model.rows, model.obj_list = pyo.ConstraintList(), pyo.ObjectiveList()
    for weights, capacity in zip(data["weights"], data["capacities"], strict=True):
        model.rows.add(sum(weight * model.x[j] for j, weight in enumerate(weights)) <= capacity)
    for profits in data["profits"]:
        model.obj_list.add(
            sum(profit * model.x[j] for j, profit in enumerate(profits)), sense=pyo.maximize
        ).deactivate()
    options = {"grid_points": data["grid"], "solver_name": "plain_highs", "output_excel": False}
    start = time.perf_counter()
    search = PyAugmecon(model, options)
    search.solve()
    seconds = time.perf_counter() - start
    print(
        "\n"
        + json.dumps(
            {"seconds": seconds, "points": [list(map(float, point)) for point in search.get_pareto_solutions()]}
        )
    )


if __name__ == "__main__":
    main(sys.argv[1])
