"""The least sum of the weighted distances from the ideal, each to the power p. No root is taken of the sum.

`p` is 1 or more, or `inf` for the largest weighted distance. `normalize` divides each distance by the size of the
`ideal`, or by the payoff `range`. `weights` are used as given, and default to the instance's, else 1.

Reference: Zeleny 1973; Yu 1973
"""

from typing import Annotated, Any, Literal

from annotated_types import Ge

import fmolp

Normalize = Literal["ideal", "range"]
# Below this share of its range an ideal is 0, and so is a distance below this.
_ZERO = 1e-9


def _divisor(program: fmolp.Program, objective: Any, normalize: Normalize) -> float:
    if normalize == "ideal" and abs(objective.ideal) > _ZERO * objective.range:
        return float(abs(objective.ideal))
    if normalize == "ideal":
        program.note(f"the ideal of {objective.name} is 0, so its distance is divided by 1")
        return 1.0
    return float(objective.range)


def _minimize_largest(program: fmolp.Program, weights: list[float], distances: list[Any]) -> None:
    largest = program.variable("largest", lower=0)
    for weight, distance in zip(weights, distances, strict=True):
        program.require(largest >= weight * distance)
    program.minimize(largest)


@fmolp.method("lp-metric", title="LP-metric", optimises="min distance from the ideal")
def lp_metric(
    program: fmolp.Program,
    p: Annotated[float, Ge(1)] | Literal["inf"] = 1,
    weights: list[float] | None = None,
    normalize: Normalize = "ideal",
) -> None:
    weights = program.weights(weights)
    distances = [z.sign * (z.value - z.ideal) / _divisor(program, z, normalize) for z in program.objectives]
    if p == "inf":
        return _minimize_largest(program, weights, distances)
    # w d^p is (r d)^p, where r is the p-th root of w.
    roots, most = [weight ** (1 / p) for weight in weights], 0.0
    if p > 1:
        # Some plan has every r d at most t, and so a sum of at most n t^p. At the optimum no term can be above that.
        trial = program.trial()
        _minimize_largest(trial, roots, distances)
        most = trial.solve().stages[0] * len(roots) ** (1 / p)
    if most <= _ZERO * max(roots):  # also where the ideal can be reached, and then every p has the optimum 0
        return program.minimize(
            program.sum(weight * distance for weight, distance in zip(weights, distances, strict=True))
        )
    if not 1e-200 ** (1 / p) < most < 1e200 ** (1 / p):
        raise fmolp.InputError(f"at p = {p:g} the sum is beyond the range of a computer's numbers; use p=inf")
    terms = []
    for number, (root, distance) in enumerate(zip(roots, distances, strict=True)):
        weighted = program.variable(f"distance{number}", lower=0)
        program.require(weighted >= root * distance)
        terms.append(program.curve(lambda base: base**p, weighted, 0, 1.001 * most))
    return program.minimize(program.sum(terms))
