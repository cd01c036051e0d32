"""What makes a model fuzzy: soft rows, two-sided goals, curved memberships and fuzzy data, each by its definition."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from fuzz.exact_simplex import INFEASIBLE
from fuzz.oracle import Oracle

CRISP_METHODS = ("single", "goal", "weighted-sum", "chebyshev", "lexicographic")
ALPHA = Fraction(3, 4)
CURVES = {
    "linear": lambda d: 1 - d,
    "exponential[s=2]": lambda d: (math.exp(-2 * d) - math.exp(-2)) / (1 - math.exp(-2)),
    "exponential[s=-3]": lambda d: (math.exp(3 * d) - math.exp(3)) / (1 - math.exp(3)),
    "hyperbolic": lambda d: (1 + math.tanh(6 * (0.5 - d))) / 2,
}


def made_vague(seed, model):
    """The model with one or more of the four kinds of vagueness."""
    draw = random.Random(f"vague {seed}")
    kinds = draw.sample(["soft", "soft", "near", "curves", "data"], draw.randint(1, 3))
    if "soft" in kinds:
        stated = [rows for rows in model.stated_rows() if model.rows[rows[0]][-1] and model.shape != "sequencing"]
        for rows in draw.sample(stated, min(len(stated), draw.randint(1, 3))):
            model.soft[rows] = abs(model.rows[rows[0]][-1]) * Fraction(draw.choice([1, 2, 4]), 8)
        model.soft = dict(sorted(model.soft.items()))
    if "near" in kinds and (plain := Oracle(model)).parts:
        for g in draw.sample(range(plain.count), min(plain.count, draw.randint(1, 2))):
            step = Fraction(plain.spans[g] or abs(plain.ideal[g]) or 1, 4)
            model.goals[g] = Fraction(float(plain.signs[g] * (plain.ideal[g] + draw.choice([-1, 1, 2, 3]) * step)))
    if "curves" in kinds:
        model.curves = [draw.choice(list(CURVES)) for _ in model.objectives]
    if "data" in kinds and model.shape == "planning":
        model.rule = draw.choice(["expected-value", "necessity", "jimenez"])
        model.spreads = Fraction(draw.randint(0, 3), 16), Fraction(draw.randint(1, 3), 16)
    return model


def triangle(model, figure):
    return sorted([figure * (1 - model.spreads[0]), figure, figure * (1 + model.spreads[1])])


def defuzzified(model):
    """Every figure is the peak of a triangle, which the model's rule reads."""

    def read(figure, adverse, in_equality):
        low, peak, high = triangle(model, figure)
        first, second = (low + peak) / 2, (peak + high) / 2
        if model.rule == "jimenez" and adverse:
            alpha = ALPHA / 2 if in_equality else ALPHA
            return first + (alpha if adverse > 0 else 1 - alpha) * (second - first)
        if model.rule == "necessity" and adverse and not in_equality:
            return peak + ALPHA * ((high if adverse > 0 else low) - peak)
        return (first + second) / 2

    if not model.rule:
        return model
    paired = {row for rows in model.stated_rows() if len(rows) > 1 for row in rows}
    rows = [
        [*(read(entry, 1, number in paired) for entry in row[:-1]), read(row[-1], -1, number in paired)]
        for number, row in enumerate(model.rows)
    ]
    return replace(model, rows=rows, objectives=[[read(entry, 0, False) for entry in own] for own in model.objectives])


def lifted(model, most_stretch):
    """A plain model in which each distance and stretch is a variable, and an objective. At None, none stretches."""
    width, soft = len(model.objectives[0]), model.soft if most_stretch is not None else {}
    added = len(model.goals) + len(soft)

    def unit(column, entry=1):
        return [entry * (at == column) for at in range(added)]

    rows = [[*row[:-1], *[0] * added, row[-1]] for row in model.rows]
    objectives, senses = [[*own, *[0] * added] for own in model.objectives], list(model.senses)
    for column, (g, goal) in enumerate(model.goals.items()):
        rows += [[*(sign * entry for entry in model.objectives[g]), *unit(column, -1), sign * goal] for sign in (1, -1)]
        objectives[g], senses[g] = [0] * width + unit(column), "min"
    for column, (numbers, tolerance) in enumerate(soft.items(), len(model.goals)):
        for number in numbers:
            rows[number][width + column] = -tolerance
        rows.append([*[0] * width, *unit(column), most_stretch])
        objectives.append([0] * width + unit(column))
    return replace(model, rows=rows, objectives=objectives, senses=senses + ["min"] * len(soft))


class VagueOracle:
    def __init__(self, model):
        self.model, self.count = defuzzified(model), len(model.objectives)
        self.strict = Oracle(lifted(self.model, None))
        self.strict.targets = dict.fromkeys(model.goals, 0)

    def suiting(self, method):
        """A crisp method holds the soft rows at their bounds."""
        return self.strict if method.startswith(CRISP_METHODS) else self.relaxed

    @cached_property
    def relaxed(self):
        oracle = Oracle(lifted(self.model, 1))
        for g in range(self.count) if oracle.parts else ():
            tables = [oracle, *[self.strict] * bool(self.strict.parts)]
            worst = max(row[1 + g] for table in tables for row in table.payoff[: self.count])
            if worst == oracle.ideal[g] and not self.strict.parts:
                worst = max(row[1 + g] for row in self._least_stretched(oracle).payoff[: self.count])
            oracle.tables[g] = (
                worst if worst == oracle.ideal[g] else 0 if g in self.model.goals else oracle.ideal[g],
                worst,
            )
        oracle.tables |= dict.fromkeys(range(self.count, oracle.count), (0, 1))
        return oracle

    def _least_stretched(self, oracle):
        under_t = [oracle.unit(stretch, 1, -1) for stretch in range(self.count, oracle.count)]
        return Oracle(lifted(self.model, oracle.best([([0] * oracle.count, 1, 0)], under_t)[0]))

    def level_on_curves(self):
        """The greatest least membership, by bisection: at any level, each curve is a limit on its objective."""
        oracle, curves = self.relaxed, [CURVES[name] for name in self.model.curves]
        curves += [CURVES["linear"]] * (oracle.count - self.count)

        def is_reached(level):
            limits = []
            for g, (best, worst) in oracle.tables.items():
                if best < worst and curves[g](0) < level:
                    return False
                distance = Fraction(_last(lambda d, curve=curves[g]: curve(d) >= level, 40))
                limits.append(oracle.unit(g, 1, 0, -best - distance * (worst - best)))
            return oracle.best([], limits) != INFEASIBLE

        return _last(is_reached, 26)


def _last(holds, halvings):
    """The greatest figure in 0..1 for which something holds."""
    if holds(1):
        return 1
    low = 0
    for step in range(1, halvings + 1):
        low += 2.0**-step * holds(low + 2.0**-step)
    return low
