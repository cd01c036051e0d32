"""A method's equivalent LP or MILP, one for each stage, fit for any solver at its default tolerances."""

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats
from fmolp.model.instance import Instance, Objective, Rows, Variables
from fmolp.search.faces import Face
from fmolp.search.joined import Joined
from fmolp.search.scaled_model import Frame, ScaledModel
from fmolp.search.scaled_program import Limit, ScaledProgram
from fmolp.solvers.scaling import power_of_two

# The least that one unit of a plan's dearest variable should move the objective, for small differences to show.
_VISIBLE = 1 / 16


def equivalent(
    scaled: ScaledModel, program: ScaledProgram, frame: Frame, stages: list[float], number: int
) -> tuple[Instance, list[str]]:
    """The problem of stage `number`, from 0, which holds the optima of `stages` before it; and notes on its units.

    Its optimum is the stage's own, in the method's units.
    """
    joined, stage, instance = (
        Joined(scaled, program, frame, zoomed=False),
        program.stages[number],
        scaled.crisp.instance,
    )
    face = Face.of(program)
    for earlier, optimum in zip(program.stages[:number], stages, strict=False):
        aim = earlier.aim
        slack = max(aim.abs_tol, aim.rel_tol * abs(optimum))
        face = face.limited(
            Limit(earlier.position, 1, (aim.sign * (optimum - aim.expression.constant) + slack) / earlier.unit)
        )
    lower, upper = joined.bounds(face.loosened(0))
    problem, big = joined.problem, scaled.problem

    # A level moves by 1e-9 or so a tonne, which solvers take for no move at all. Counting the plan in larger units
    # mends that, and leaves the optimum as it is.
    felt = stage.unit / (frame.scale / scaled.norms)[: scaled.objectives].max()
    grain = 1.0 if big.integer.any() else float(power_of_two(max(1, _VISIBLE / felt)))
    coarse = np.ones(len(lower))
    coarse[joined.big] = grain
    links = problem.width + big.matrix.shape[0] + np.arange(len(frame.scale))
    coarse[links] = grain
    columns, rows = coarse[: problem.width], coarse[problem.width :]
    matrix = sparse.csr_array(sparse.diags_array(1 / rows) @ problem.matrix @ sparse.diags_array(columns))
    lower, upper = lower / coarse, upper / coarse

    column_names = [*scaled.column_names(), *program.names[: program.problem.width]]
    row_names = [scaled.row_name(row) for row in range(big.matrix.shape[0])]
    row_names += [*(f"define_{name}" for name in program.names[: len(links)]), *program.names[program.problem.width :]]
    kept = np.flatnonzero(np.isfinite(lower[problem.width :]) | np.isfinite(upper[problem.width :]))
    cost = np.r_[np.zeros(big.width), stage.aim.sign * stage.unit * stage.cost]
    # Solvers disagree on how a constant is written, so it goes on a column that is fixed at 1.
    one: Floats = np.ones(1 if stage.aim.expression.constant else 0)
    written = Instance(
        Variables(
            _distinct([*column_names, *["constant"] * len(one)]),
            np.r_[lower[: problem.width], one],
            np.r_[upper[: problem.width], one],
            np.r_[problem.integer, one == 0],
        ),
        Rows(
            _distinct([row_names[row] for row in kept]),
            sparse.hstack([matrix[kept], sparse.csr_array((len(kept), len(one)))]),
            lower[problem.width + kept],
            upper[problem.width + kept],
        ),
        (Objective("objective", "min" if stage.aim.sign > 0 else "max"),),
        np.r_[cost, one * stage.aim.expression.constant][None, :],
        name=instance.name,
    )

    notes = []
    for objective, shift, scale in zip(scaled.crisp.objectives, frame.shift, frame.scale, strict=False):
        start = objective.value_at(shift)
        what = f"The distance of {objective.name} from its goal" if objective.sense == "near" else objective.name
        notes.append(f"{what} = {start:.17g} {objective.sign * scale:+.17g} * {objective.name}_scaled")
    units = np.r_[scaled.units, program.units]
    if grain > 1:
        notes.append(f"The model's own variables are in units of {grain:.0f}: multiply their values by that.")
    notes += [
        f"{name} is {'also ' * (grain > 1 and i < big.width)}in units of {units[i]:.17g}"
        for i, name in enumerate(column_names)
        if units[i] != 1
    ]
    return written, notes


def _distinct(names: list[str]) -> list[str]:
    taken: dict[str, None] = {}
    for name in names:
        while name in taken:
            name += "_"
        taken[name] = None
    return list(taken)
