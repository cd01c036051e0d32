"""One objective alone.

`objective` names it. Without it there is one row for each objective, and those rows are the payoff table.

Reference: as compared by Özyörük and Dönmez 2014
"""

import fmolp


@fmolp.method("single", title="{objective}", for_each="objective", invariant=True)
def single(program: fmolp.Program, objective: str) -> None:
    chosen = program.objective(objective)
    optimise = program.minimize if chosen.sense == "min" else program.maximize
    optimise(chosen.value)
