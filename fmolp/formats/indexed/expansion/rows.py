"""A family of constraints as rows: low <= terms <= high, with the variables on the left and the number on the right."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fmolp.formats.algebra import syntax
from fmolp.formats.indexed.evaluation import Evaluator
from fmolp.formats.indexed.expansion.blocks import Coefficients
from fmolp.formats.indexed.scope import Scope
from fmolp.formats.indexed.values import Linear, is_fuzzy, refuse, spell_number, total
from fmolp.model.arrays import Floats, Mask
from fmolp.model.limits import INFINITE

# Data that should balance exactly may miss by the rounding of their sums.
_ROUNDING = 1e-9
_MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}


@dataclass(frozen=True)
class FamilyRows:
    terms: Coefficients
    lower: Floats
    upper: Floats
    side: Floats
    """The right-hand side where it is fuzzy, which adds to both bounds; else 0."""
    size: Floats
    """Of the numbers on either side."""
    moved: Floats
    """The crisp right-hand side, which has gone into the bounds."""
    is_mirrored: bool = False
    """Whether the variables were written on the right."""

    @classmethod
    def of(cls, evaluator: Evaluator, rule: syntax.Comparison, scope: Scope) -> "FamilyRows":
        if len(rule.sides) == 2:
            left, right = (evaluator.linear(side, scope) for side in rule.sides)
            return cls.comparing(left, rule.operators[0], right)
        ends = []
        for end in rule.sides[:: 2 if rule.operators[0] == "<=" else -2]:
            value = evaluator.linear(end, scope)
            if value.terms or is_fuzzy(value.constant).any():
                raise evaluator.error(end, "a range has crisp data at both ends; write this as two constraints")
            ends.append(value.constant[:, 0])
        middle = evaluator.linear(rule.sides[1], scope)
        return cls._between(ends[0], middle, ends[1], abs(middle.constant[:, 0]))

    @classmethod
    def comparing(cls, left: Linear, relation: str, right: Linear) -> "FamilyRows":
        if is_mirrored := not left.terms:
            left, relation, right = right, _MIRRORED[relation], left
        count = len(left.constant)
        low, high = (
            np.full(count, -np.inf if relation == "<=" else 0),
            np.full(count, np.inf if relation == ">=" else 0),
        )
        rows = cls._between(low, total([left, right.negated()]), high, abs(left.constant[:, 0]))
        return replace(rows, is_mirrored=is_mirrored)

    @classmethod
    def _between(cls, low: Floats, middle: Linear, high: Floats, size: Floats) -> "FamilyRows":
        side = -middle.constant[:, ::-1]
        fuzzy = is_fuzzy(side)
        plain = np.where(fuzzy, 0, side[:, 0])
        lower, upper = (np.add(end, plain, out=end.astype(float), where=np.isfinite(end)) for end in (low, high))
        refuse((lower >= INFINITE) | (upper <= -INFINITE), "inf means no limit, but this row would have to reach it")
        refuse(
            lower > upper,
            lambda row: f"its lower end {low[row]:.12g} is above its upper end {high[row]:.12g}",
            contradicts=True,
        )
        return cls(Coefficients.of(middle), lower, upper, np.where(fuzzy[:, None], side, 0), size, plain)

    @property
    def is_limited(self) -> Mask:
        return np.asarray((self.lower > -INFINITE) | (self.upper < INFINITE))

    def says_something(self, tolerances: Floats, name_of: Callable[[int], str]) -> Mask:
        """False for a row with no variable that holds. One that cannot hold is a fault; one that may, stays."""
        empty, slack = ~self.terms.has_variable, _ROUNDING * np.maximum(self.size, 1e-3)
        least, most = self.side[:, 0], self.side[:, -1]
        too_low, too_high = (
            self.lower + least - tolerances[:, 0] > slack,
            self.upper + most + tolerances[:, -1] < -slack,
        )

        def cause(row: int) -> str:
            bound, relation = (self.lower[row], ">=") if too_low[row] else (self.upper[row], "<=")
            relation = "=" if self.lower[row] == self.upper[row] else relation
            side = spell_number(bound + self.side[row])
            return f"{name_of(row)} has no variable left, and 0 {relation} {side} cannot hold"

        refuse(empty & (too_low | too_high), cause, contradicts=True)
        return np.asarray(~empty | (self.lower + most > slack) | (self.upper + least < -slack))
