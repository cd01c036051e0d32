"""Each method's answer in exact fractions, from its definition. Every assignment is tried, and its LP solved."""

from fractions import Fraction
from functools import cached_property
from itertools import product
from operator import mul

import numpy as np

from fuzz.exact_simplex import INFEASIBLE, UNBOUNDED, minimise

METHODS = [
    *("zimmermann", "piecewise", "two-phase", "additive", "torabi-hassini", "augmented-max-min", "weighted-max-min"),
    *("goal", "goal-minmax", "weighted-sum", "chebyshev", "lexicographic"),
]
# Those that need no variable for each objective where a membership can reach 1 short of the ideal.
WITH_TABLES = ["zimmermann", "piecewise", "goal-minmax", "weighted-sum", "lexicographic"]


def dot(these, those):
    return sum(map(mul, these, those))


def undominated(points):
    points = np.unique(points, axis=0)
    return points[(points[:, None] >= points).all(axis=2).sum(axis=1) == 1]


class Oracle:
    """Objectives are all minimised here. A *form* is (a coefficient for each objective, one for t, a constant).

    t is a method's one variable of its own, never negative: its level, or its largest deviation.
    """

    def __init__(self, model):
        self.tables = {}
        """For each objective with a stated membership, its best and its worst end."""
        self.targets = {}
        """For each objective whose target is not its ideal, that target."""
        self.model, self.count = model, len(model.objectives)
        self.signs = [1 if sense == "min" else -1 for sense in model.senses]
        self.costs = [[sign * entry for entry in row] for sign, row in zip(self.signs, model.objectives, strict=True)]

    @cached_property
    def parts(self):
        """For each assignment that has a plan: its rows over the other variables, and its objectives' constants."""
        integers, found = len(self.model.integer_tops), []
        if self.model.shape == "portfolio":
            return [([], point) for point in self._portfolios()]
        for assignment in product(*(range(top + 1) for top in self.model.integer_tops)):
            rows = [[*row[integers:-1], row[-1] - dot(row, assignment)] for row in self.model.rows]
            if all(any(row[:-1]) or row[-1] >= 0 for row in rows):
                found.append(([row for row in rows if any(row[:-1])], [dot(cost, assignment) for cost in self.costs]))
        if integers == len(self.costs[0]):
            # Every method here prefers a plan to one that it dominates.
            kept = []
            for rows, point in sorted(found, key=lambda part: part[1]):
                if not any(all(a <= b for a, b in zip(other, point, strict=True)) for _, other in kept):
                    kept.append((rows, point))
            return kept
        nothing = [[0] * (len(self.costs[0]) - integers)]
        return [part for part in found if minimise(part[0], nothing) != INFEASIBLE]

    def _portfolios(self):
        """The non-dominated objectives of a binary knapsack, item by item (Nemhauser and Ullmann)."""
        (*prices, budget), states = self.model.rows[0], np.zeros((1, 1 + self.count), int)
        for item in zip(prices, *self.costs, strict=True):
            states = np.vstack([states, states + item])
            states = undominated(states[states[:, 0] <= budget])
        return undominated(states[:, 1:]).tolist()

    def unit(self, objective, factor=1, t=0, constant=0):
        return [factor * (index == objective) for index in range(self.count)], t, constant

    def best(self, stages, limits=()):
        """The stages' optima and the objectives after tie-breaking, with each of `limits` at most 0."""
        forms = [*stages, *map(self.unit, range(self.count))]
        continuous = list(zip(*self.costs, strict=True))[len(self.model.integer_tops) :]
        costs, limit_rows = (
            [[*(dot(z, column) for column in continuous), t] for z, t, _ in each] for each in (forms, limits)
        )
        answers = []
        for rows, constants in self.parts:
            own = [
                [*row, -constant - dot(z, constants)] for row, (z, _, constant) in zip(limit_rows, limits, strict=True)
            ]
            x = minimise([[*row[:-1], 0, row[-1]] for row in rows] + own, costs)
            if x == UNBOUNDED:
                return UNBOUNDED
            if x != INFEASIBLE:
                answers.append(
                    [dot(cost, x) + dot(z, constants) + c for cost, (z, _, c) in zip(costs, forms, strict=True)]
                )
        return min(answers) if answers else INFEASIBLE

    @cached_property
    def payoff(self):
        return [self.best([self.unit(objective)]) for objective in range(self.count)]

    @cached_property
    def ideal(self):
        return [row[0] for row in self.payoff]

    @cached_property
    def spans(self):
        return [max(row[1 + g] for row in self.payoff) - self.ideal[g] for g in range(self.count)]

    def answer(self, method):
        """The method's stages in its own terms and its objectives, or else a status."""
        if method.startswith("single"):
            objective = int(method[len("single[z") : -1]) - 1
            found, signs = self.payoff[objective], [self.signs[objective]]
        elif not self.parts:
            return INFEASIBLE
        else:
            stages, limits, signs = self.program(method)
            found = self.best(stages, limits)
        if found in (INFEASIBLE, UNBOUNDED):
            return found
        return list(map(mul, signs, found)), list(map(mul, self.signs, found[len(signs) :]))

    def program(self, method):
        """Its stages to minimise, its limits, and the sign that turns each stage back into the method's own."""
        every, ideal, spans, share = range(self.count), self.ideal, self.spans, Fraction(1, self.count)
        ranges, none = [Fraction(span or 1) for span in spans], [0] * self.count
        if method == "lexicographic":
            return [self.unit(g) for g in every], [], self.signs
        if method.startswith("goal"):
            ideal = [self.targets.get(g, ideal[g]) for g in every]
        if method == "goal":
            return [([1] * self.count, 0, -sum(ideal))], [], [1]
        if method == "weighted-sum":
            return [([1 / size for size in ranges], 0, 0)], [], [1]
        if self.tables:
            ideal = [self.tables[g][0] if g in self.tables else ideal[g] for g in every]
            spans = [self.tables[g][1] - ideal[g] if g in self.tables else spans[g] for g in every]
            ranges = [Fraction(span or 1) for span in spans]
        if method in ("goal-minmax", "chebyshev"):
            units = ranges if method == "chebyshev" else [Fraction(1)] * self.count
            return [(none, 1, 0)], [self.unit(g, 1 / units[g], -1, -ideal[g] / units[g]) for g in every], [1]

        # Less each membership: 1 at the ideal and 0 at the worst value, or 1 where those coincide.
        slopes = [bool(span) / size for span, size in zip(spans, ranges, strict=True)]
        offsets = [-1 - slope * best for slope, best in zip(slopes, ideal, strict=True)]
        floors = [self.unit(g, 1, 0, -ideal[g] - spans[g]) for g in every]
        level = [self.unit(g, slopes[g], share if method == "weighted-max-min" else 1, offsets[g]) for g in every]

        def blend(of_level, of_mean):
            return [of_mean * share * slope for slope in slopes], -of_level, of_mean * share * sum(offsets)

        stages = {
            "two-phase": [blend(1, 0), blend(0, 1)],
            "additive": [blend(0, 1)],
            "torabi-hassini": [blend(Fraction(1, 2), Fraction(1, 2))],
            "augmented-max-min": [blend(1, Fraction(1, 100))],
        }.get(method, [blend(1, 0)])
        at_most_one = [(none, 1, -1)] * (method != "weighted-max-min")
        return stages, floors + level + at_most_one, [-1] * len(stages)
