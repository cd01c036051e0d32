"""What the readers of solvers' files share: numbers, the vendors' objective attributes, and refusals by name."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from fmolp.errors import InputError
from fmolp.model.instance import Objective


class Attributes(NamedTuple):
    """As Gurobi and CPLEX write them: the highest priority goes first, and a negative weight reverses the sense."""

    priority: float = 0.0
    weight: float = 1.0
    abstol: float = 0.0
    reltol: float = 0.0

    def checked(self) -> "Attributes":
        if not all(map(math.isfinite, self)) or min(self.abstol, self.reltol) < 0:
            raise InputError("an objective's attributes must be finite, and its AbsTol and RelTol 0 or more")
        return self


def number(text: str, infinite: bool = False) -> float:
    try:
        value = float(text.replace("D", "E").replace("d", "e"))
    except ValueError:
        value = math.nan
    if math.isnan(value) or "_" in text or (math.isinf(value) and not infinite):
        raise InputError(f"{text!r:.60} is not a {'' if infinite else 'finite '}number")
    return value


def unsupported(what: str) -> InputError:
    return InputError(f"fmolp cannot model {what}")


def ranked(objectives: Sequence[Objective], attributes: Mapping[int, Attributes], doubts: list[str]) -> list[Objective]:
    """The objectives with the vendors' attributes in fmolp's terms, where the file gives any. Adds to `doubts`."""
    if not attributes:
        return list(objectives)
    given = [attributes.get(index, Attributes()) for index in range(len(objectives))]
    sharing = Counter(item.priority for item in given)
    priorities, found = sorted(sharing, reverse=True), []
    for objective, item in zip(objectives, given, strict=True):
        alone = sharing[item.priority] == 1
        if alone and not item.weight:
            doubts.append(f"{objective.name} has weight 0: Gurobi ignores it, but lexicographic still optimises it")
        found.append(
            replace(
                objective,
                sense="min" if (objective.sense == "min") == (item.weight >= 0) else "max",
                weight=abs(item.weight),
                priority=priorities.index(item.priority) + 1,
                # The vendors' AbsTol is on the weighted value; that of a lone objective is on its own.
                abs_tol=item.abstol / abs(item.weight) if alone and item.weight else item.abstol,
                rel_tol=item.reltol,
            )
        )
    return found
