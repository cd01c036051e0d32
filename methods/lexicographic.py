"""The objectives one after another: by priority, 1 first, else in order.

Equal priorities are summed by `weights`, in the sense of the first. Later stages may give up the larger of an
objective's `abs_tol` and `rel_tol`.

Reference: a textbook form
"""

import fmolp


@fmolp.method("lexicographic", title="Lexicographic", optimises="objectives by priority")
def lexicographic(program: fmolp.Program, weights: list[float] | None = None) -> None:
    weight_of = dict(zip(program.objectives, program.weights(weights), strict=True))
    for group in program.priorities():
        first = group[0]
        blend = program.sum(weight_of[objective] * objective.sign * first.sign * objective.value for objective in group)
        optimise = program.minimize if first.sense == "min" else program.maximize
        optimise(
            blend if len(group) > 1 else first.value,
            abs_tol=max(objective.abs_tol for objective in group),
            rel_tol=max(objective.rel_tol for objective in group),
        )
