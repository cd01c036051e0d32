"""The cuts of one feasible set: rows  s y + w u >= c  that the binaries y and the outcomes u of every plan meet.

No cut mentions a method, so each serves every later search. And none rests on a solver's word. Take *any* multipliers
p for the rows and w for the outcomes, and let r = w C - p A. Then every plan x has

    w u  =  r x + p (A x)  >=  r y  +  the least that each other term can be within its bounds.

An LP's duals only suggest the multipliers. Poor ones give a weak cut or none, and never a wrong one.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from fmolp.model.arrays import Floats, Mask
from fmolp.search.scaled_model import ScaledModel
from fmolp.solvers.integer.big_m import RISKY, BigMs
from fmolp.solvers.integer.propagation import Propagator
from fmolp.tolerances import CUT_SLACK


class Cuts:
    def __init__(self, stated: ScaledModel, narrower: "Cuts | None" = None) -> None:
        """It starts from those of a `narrower` model, which lacks the last outcomes."""
        self._stated, self._found = stated, list[Floats]()
        self.in_doubt = False
        """Whether a plan has been seen to break one. Then none is used again."""
        if narrower is not None and not narrower.in_doubt:
            more = np.zeros(stated.outcomes.shape[0] - narrower._stated.outcomes.shape[0])
            self._found = [np.r_[cut[:-1], more, cut[-1]] for cut in narrower._found.copy()]

    @cached_property
    def _implied(self) -> tuple[Floats, Floats]:
        """The bounds that the rows imply for each column. Where there is no plan, any will do."""
        problem, width = self._stated.problem, self._stated.problem.width
        found = Propagator(problem, np.zeros(width)).implied(problem.lower, problem.upper)
        return found or (problem.lower[:width], problem.upper[:width])

    @cached_property
    def scaled(self) -> ScaledModel:
        """The same plans, with the big Ms cut down."""
        problem = self._stated.problem
        return replace(self._stated, problem=BigMs(problem).tightened(problem.lower, problem.upper, *self._implied))

    @cached_property
    def obstacle(self) -> str | None:
        problem, (least, most) = self._stated.problem, self._implied
        if ((least < 0) | (most > 1))[problem.integer].any():
            return "the model has integer variables that are not binary"
        if problem.integer.all():
            return "the model has no continuous variables"
        if (
            self._stated.has_large_whole_rows
            or BigMs(problem).ratios(self.scaled.problem.matrix.data).max(initial=0) > RISKY
        ):
            return "the binary variables have coefficients that are too large for cuts"
        return None

    @cached_property
    def hold_flows(self) -> tuple[Mask, Mask]:
        """The rows, and the outcomes, that hold a continuous variable. A master has the others as they are."""
        problem = self.scaled.problem
        return problem.magnitudes @ ~problem.integer > 0, abs(self.scaled.outcomes) @ ~problem.integer > 0

    def rows(self) -> Floats:
        """A line (s, w, c) for each cut, in the order in which they were found."""
        return np.reshape(self._found.copy(), (-1, self._stated.problem.integer.sum() + len(self._stated.norms) + 1))

    def add(self, on_rows: Floats, on_outcomes: Floats) -> bool:
        """Keeps the cut that these multipliers prove, and says whether there is one."""
        problem, outcomes, flows = self.scaled.problem, self.scaled.outcomes, ~self.scaled.problem.integer
        sides = np.where(on_rows > 0, problem.lower[problem.width :], problem.upper[problem.width :])
        counts = self.hold_flows[0] & np.isfinite(sides)
        on_rows, sides, weights = on_rows * counts, np.where(counts, sides, 0), on_outcomes * self.hold_flows[1]
        prices = outcomes.T @ weights - problem.transposed @ on_rows
        sizes = abs(outcomes).T @ abs(weights) + problem.magnitudes.T @ abs(on_rows)
        ends = np.where(prices > 0, *self._implied)
        # On a column without a bound, only a price that is a rounding error can be let pass.
        ends[np.isinf(ends) & (abs(prices) <= CUT_SLACK * sizes)] = 0
        terms = np.r_[on_rows * sides, (prices * ends)[flows]]
        if not np.isfinite(terms).all() or not (weights.any() or prices[~flows].any()):
            return False
        slack = CUT_SLACK * (abs(terms).sum() + sizes[~flows].sum())
        self._found.append(np.r_[-prices[~flows], weights, terms.sum() - slack])
        return True
