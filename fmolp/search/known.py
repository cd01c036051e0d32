"""What the solves on one feasible set have found so far: plans, bounds, and regions searched to the end."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.search.regions import Searched
from fmolp.search.scaled_model import ScaledModel


class KnownPlan(NamedTuple):
    x: Floats
    outcomes: Floats


class Known:
    def __init__(self, scaled: ScaledModel) -> None:
        self._scaled = scaled
        self._plans: dict[bytes, KnownPlan] = {}
        self._searched: list[Searched] = []
        self._shown: tuple[list[KnownPlan], list[Searched], Floats] | None = None
        self._least = np.full(len(scaled.norms), -np.inf)

    @property
    def plans(self) -> list[KnownPlan]:
        """Feasible plans, in an order that does not depend on when they were found."""
        return [plan for _, plan in sorted(self._plans.copy().items())] if self._shown is None else self._shown[0]

    @property
    def searched(self) -> list[Searched]:
        return self._searched.copy() if self._shown is None else self._shown[1]

    @property
    def least(self) -> Floats:
        """No plan has a lower outcome than these."""
        return self._least.copy() if self._shown is None else self._shown[2]

    def add_plan(self, x: Floats) -> KnownPlan:
        outcomes = self._scaled.true_outcomes(x)
        key = outcomes.tobytes() + (x[self._scaled.problem.integer] + 0.0).tobytes()
        return self._plans.setdefault(key, KnownPlan(x, outcomes))

    def add_searched(self, searched: Searched) -> None:
        self._searched.append(searched)

    def add_bound(self, outcome: int, least: float) -> None:
        self._least[outcome] = max(self._least[outcome], least)

    @contextmanager
    def as_it_stands(self) -> Iterator[None]:
        """Shows nothing that is found inside until the end, so that solves side by side cannot sway each other."""
        self._shown = self.plans, self.searched, self.least
        try:
            yield
        finally:
            self._shown = None
