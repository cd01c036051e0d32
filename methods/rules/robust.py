"""Robust possibilistic programming: objectives pay for their spread, and the model chooses its own confidence levels.

An inequality with a `penalty` holds by necessity at a level between 0.5 and 1, and the first objective is charged for
what that level leaves uncovered. `levels` gives one to each `row` or to each `family`. Any other row is read by
`necessity`.

Reference: Pishvaee, Razmi and Torabi 2012
"""

from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge

import fmolp

from .expected_value import expected_value
from .necessity import necessity

Variant = Literal["I", "II", "III", "worst"]
Levels = Literal["row", "family"]


def adverse_corner(number: fmolp.Fuzzy) -> Any:
    return number.high if number.adverse > 0 else number.low


def favourable_corner(number: fmolp.Fuzzy) -> Any:
    return number.low if number.adverse > 0 else number.high


def restate_objectives(model: fmolp.Reduction, variant: Variant, risk: float) -> None:
    for objective in (objective for objective in model.objectives if objective.sense != "near"):
        mean = objective.value(partial(expected_value, alpha=0))
        bad, good = objective.value(adverse_corner), objective.value(favourable_corner)
        spreads = {"I": bad - good, "II": bad - mean, "III": bad}
        objective.restate(bad if variant == "worst" else mean + risk * spreads[variant])


def choose_levels(model: fmolp.Reduction, levels: Levels) -> None:
    """With `worst` and `core` a row's excess over its bound, `uncovered` is (1 - level) (worst - core)."""
    priced = model.rows[~np.isnan(model.rows.penalty)]
    for name in priced[priced.is_soft].names:
        raise fmolp.InputError(f"constraint {name}: under this rule a row has a penalty or a tolerance, not both")
    priced = priced[priced.lower < priced.upper]
    owner = {name: name.partition("[")[0] if levels == "family" else name for name in priced.names}
    places = {key: place for place, key in enumerate(dict.fromkeys(owner.values()))}
    doubts = model.variables(len(places), upper=0.5) if levels == "family" else None
    sides = []
    for side, rows in ((1, priced[priced.upper < np.inf]), (-1, priced[priced.lower > -np.inf])):
        bounds = rows.upper if side > 0 else rows.lower
        worst, core = (rows.activity(partial(necessity, alpha=level), side) for level in (1, 0))
        spread, keys = side * (worst - core), [owner[name] for name in rows.names]
        if doubts is None:
            uncovered = model.variables(len(rows))
            rows.define(uncovered - 0.5 * spread, upper=0)
        else:
            uncovered = rows.product(doubts[[places[key] for key in keys]], spread)
        rows.require(worst - side * uncovered, **{"upper" if side > 0 else "lower": bounds})
        model.charge(rows.penalty * uncovered)
        sides.append((keys, side * (worst - bounds), spread))
    model.report_confidence(partial(highest_levels, list(places), sides))


def highest_levels(owners: list[str], sides: list[tuple[list[str], Any, Any]], plan: Any) -> dict[str, float]:
    """The highest level at which the plan meets each row, or all rows of a family."""
    found = dict.fromkeys(owners, 1.0)
    for keys, excesses, spreads in sides:
        for key, excess, spread in zip(keys, excesses.at(plan), spreads.at(plan), strict=True):
            level = 1 - excess / spread if excess > 0 and spread > 1e-7 else 1.0
            found[key] = min(found[key], max(round(level, 9), 0.5))
    return found


def reduce(model: fmolp.Reduction, alpha: float, variant: Variant, risk: float, levels: Levels) -> None:
    restate_objectives(model, variant, risk)
    choose_levels(model, levels)


@fmolp.defuzzifier("robust", vectorised=True, reduction=reduce)
def robust(
    number: fmolp.Fuzzy,
    alpha: float,
    variant: Variant = "II",
    risk: Annotated[float, Ge(0)] = 0.5,
    levels: Levels = "row",
) -> Any:
    return necessity(number, alpha)
