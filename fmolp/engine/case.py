"""A case is one instance under one set of settings. It holds all that the methods run on it have in common.

That is the crisp model, its feasible set with the soft constraints held and with them relaxed, the payoff table of
each, and the memberships. Each is made when it is first needed. Figures are outcomes: objectives to minimise, without
their constants. A `near` objective's outcome is its distance, but its membership is over the sum of its terms.
"""

from collections.abc import Callable, Hashable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from fmolp.engine.memberships.goals import Goal, Held
from fmolp.engine.payoff import Payoff, PayoffTable
from fmolp.engine.stages import NoAnswer, Solved
from fmolp.engine.verify import check_plan
from fmolp.errors import at, listed
from fmolp.model.arrays import Floats
from fmolp.model.instance import Instance
from fmolp.model.membership import Membership
from fmolp.model.settings import Settings
from fmolp.plugins.rules import defuzzify
from fmolp.plugins.shapes import Curve, shape_for
from fmolp.search.feasible_set import FeasibleSet
from fmolp.search.scaled_model import Frame, ScaledModel, scale_model
from fmolp.solvers.budget import Budget, LimitReached
from fmolp.solvers.catalogue import find_solver

FLAT = 1e-9
"""Best and worst coincide where they differ by less than this share of the sum of the objective's terms."""


class Case:
    def __init__(self, instance: Instance, settings: Settings, budget: Budget) -> None:
        self.instance, self.settings, self.budget = instance, settings, budget
        self.solver = find_solver(settings.solver)
        if not self.solver.side_by_side:
            budget.threads = 1
        self.model = defuzzify(instance, settings)
        self._shapes = self._chosen_shapes()
        self._tables: dict[FeasibleSet, PayoffTable] = {}
        self._feasible_sets: dict[bool, FeasibleSet] = {}
        self._anti_ideals_proved = True
        self.answers: dict[Hashable, Solved] = {}
        self.earlier_answers: dict[Hashable, Solved] = {}
        """Those of the case that this one revises, by `Run.key`."""
        self.diagnoses: dict[FeasibleSet, list[str]] = {}
        """Why each feasible set is empty, once that has been asked; no sentence where it is not."""

    def _chosen_shapes(self) -> list[Curve]:
        chosen, shapes = cache(shape_for), []
        usual = chosen(self.settings.shape)
        for objective in self.model.objectives:
            with at(f"objective {objective.name}"):
                shapes.append(usual if objective.shape is None else chosen(objective.shape))
        return shapes

    def revised(self, instance: Instance, settings: Settings) -> "Case":
        """Another case on the same budget. Where the crisp model is the same, it keeps all that is known of it."""
        case = Case(instance, settings, self.budget)
        choices = [(item.solver, item.engine, item.mip_gap) for item in (settings, self.settings)]
        if choices[0] != choices[1]:
            return case
        case.earlier_answers = self.answers or self.earlier_answers
        for relaxed, known in self._feasible_sets.items():
            scaled = scale_model(case.model, relaxed)
            if scaled.same_as(known.scaled):
                plans = case._feasible_sets[relaxed] = known.renamed(scaled)
                case._tables[plans] = self.payoff_table(known).on(plans)
        return case

    def feasible_set(self, relaxed: bool) -> FeasibleSet:
        """With `relaxed`, soft constraints may use their tolerances."""
        relaxed = relaxed and bool(self.instance.rows.soft)
        if relaxed not in self._feasible_sets:
            scaled = scale_model(self.model, relaxed)
            self._feasible_sets[relaxed] = FeasibleSet(scaled, self.settings, self.solver, self.budget)
        return self._feasible_sets[relaxed]

    def each(self, tasks: Sequence[Callable[[], object]]) -> None:
        """As FeasibleSet.each, for work on either feasible set."""
        plans, *others = self._feasible_sets.values() or [self.feasible_set(relaxed=False)]
        plans.each(tasks, others)

    def payoff_table(self, plans: FeasibleSet) -> PayoffTable:
        if plans not in self._tables:
            self._tables[plans] = PayoffTable(plans)
        return self._tables[plans]

    def payoff_is_known(self) -> bool:
        """Whether `payoff(relaxed=True)` needs no more solving."""
        relaxed, strict = (self.payoff_table(self.feasible_set(relaxed)) for relaxed in (True, False))
        return relaxed.complete and (strict.complete or strict.infeasible)

    def payoff_is_proved(self) -> bool:
        """False where the time limit has left a best known plan in place of an optimum."""
        return self._anti_ideals_proved and all(table.proved for table in list(self._tables.values()))

    def payoff_doubts(self) -> list[str]:
        return [doubt for table in self._tables.values() for doubt in table.doubts]

    def forget_unproved(self) -> None:
        """So that it is solved again when it is next needed."""
        for table in self._tables.values():
            table.forget_unproved()
        self._anti_ideals_proved = True
        vars(self).pop("goals", None)

    @property
    def memberships_need_payoff(self) -> bool:
        return any(self.table_of(index) is None for index in range(len(self.model.objectives)))

    def payoff(self, relaxed: bool) -> Payoff:
        """With soft constraints relaxed, the worst values also cover the table without their tolerances (Werners)."""
        table, strict = self.payoff_table(self.feasible_set(relaxed)), self.payoff_table(self.feasible_set(False))
        if table is strict:
            return table.solved()
        with self._time_for(0.5):
            payoff = table.solved()
        with suppress(NoAnswer):  # infeasible without the tolerances
            return replace(payoff, worst=np.maximum(payoff.worst, strict.solved().worst))
        return payoff

    def payoff_values(self) -> tuple[Floats, Floats]:
        """The rows of the payoff table and each objective's worst value, as the expressions' own values."""
        payoff, objectives = self.payoff(relaxed=True), self.model.objectives
        rows = seen = self._values_in(self.feasible_set(relaxed=True))
        with suppress(NoAnswer):
            seen = np.vstack([rows, self._values_in(self.feasible_set(relaxed=False))])
        worst = [objective.value_at(outcome) for objective, outcome in zip(objectives, payoff.worst, strict=True)]
        for index in self.feasible_set(relaxed=True).scaled.near:
            if not np.isnan(worst[index]):
                worst[index] = max(seen[:, index], key=objectives[index].distance)
        return rows, np.array(worst) + 0.0

    def _values_in(self, plans: FeasibleSet) -> Floats:
        missing = [np.nan] * len(self.model.objectives)
        rows = self.payoff_table(plans).solved().plans
        return np.array([self.model.values(plans.scaled.plan(x)) if len(x) else missing for x in rows], float)

    def _time_for(self, share: float) -> AbstractContextManager[None]:
        """Only an integer model's solves gain by sharing the time: an LP that is stopped leaves nothing."""
        return self.budget.share(share if self.instance.variables.integer.any() else 1)

    def unbounded(self, payoff: Payoff) -> str:
        """A clause that names the objectives which have no ideal."""
        names = [self.model.objectives[index].name for index in np.flatnonzero(np.isnan(payoff.ideal))]
        return f"{listed(names)} {'is' if len(names) == 1 else 'are'} unbounded" if names else ""

    def table_of(self, objective: int) -> Membership | None:
        """The objective's own table, in its own units, where the settings use it."""
        return self.model.objectives[objective].membership if self.settings.bounds == "stated" else None

    @cached_property
    def goals(self) -> list[Goal | Held | str]:
        """Each objective's membership, or the reason why it has none."""
        return [self._goal(objective) for objective in range(len(self.model.objectives))]

    def goal_of(self, index: int) -> Goal | None:
        """An objective's membership in its own units. None where it has none, or where that would need solving."""
        objective = self.model.objectives[index]
        if (table := self.table_of(index)) is not None:
            return Goal.of(table, self._shapes[index])
        goal = self.goals[index] if "goals" in vars(self) else None
        return goal.mapped(objective.sign, objective.constant) if isinstance(goal, Goal) else None

    def memberships(self, scaled: ScaledModel, outcomes: Floats) -> list[float | None]:
        """Each objective's, at a plan's true outcomes."""
        return [
            None if isinstance(goal, str) else goal(outcomes[scaled.total_of(g) if isinstance(goal, Goal) else g])
            for g, goal in enumerate(self.goals)
        ]

    def _goal(self, index: int) -> Goal | Held | str:
        objective, shape = self.model.objectives[index], self._shapes[index]
        if (table := self.table_of(index)) is not None:
            return Goal.of(table, shape).mapped(objective.sign, -objective.sign * objective.constant)
        with self._time_for(0.5 if self.settings.bounds == "anti-ideal" else 1):
            payoff = self.payoff(relaxed=True)
        best, worst = payoff.ideal[index], payoff.worst[index]
        cause = f"{self.unbounded(payoff)}, so there is no payoff table"
        if self.settings.bounds == "anti-ideal" and not np.isnan(best):
            worst = self._anti_ideal(index)
            cause = f"{objective.name} is unbounded on its bad side, so it has no anti-ideal"
        if np.isnan(best) or np.isnan(worst):
            stated = "" if self.settings.bounds == "stated" else ", and use bounds = stated"
            return f"{cause}; state a membership for {objective.name}{stated}"
        size = self._size(index, payoff.sizes[index])
        if self._coincide(best, worst, size):
            return Held(worst, 1e-5 * size)
        if objective.sense != "near":
            return Goal.of(Membership([(best, 1), (worst, 0)]), shape)
        first, last = np.subtract(objective.peak, objective.constant)
        return Goal.of(Membership({(first - worst, 0), (first, 1), (last, 1), (last + worst, 0)}), shape)

    def _anti_ideal(self, index: int) -> float:
        plans, worst = self.feasible_set(relaxed=True), -np.inf
        # A distance can be overstated without end, so the furthest plan is sought on each side.
        for outcome in plans.scaled.sides_of(index) or [index]:
            try:
                with self._time_for(1 / (len(self.model.objectives) - index)):
                    found = plans.extreme(outcome, -1)
            except LimitReached:
                if not plans.integer:
                    raise
                self._anti_ideals_proved = False
                return max(float(plan.outcomes[index]) for plan in plans.known.plans)
            if found.status != "optimal":
                return np.nan
            check_plan(plans.scaled, found.x, self.solver.precision)
            worst = max(worst, float(plans.scaled.true_outcomes(found.x)[index]))
        return worst

    def _coincide(self, best: float, worst: float, size: float) -> bool:
        return worst - best <= max(FLAT, 10 * self.solver.precision) * size

    def _size(self, index: int, size: float) -> float:
        # Where every term is zero but for rounding, one unit of a typical coefficient stands in.
        return max(size, self.feasible_set(relaxed=False).scaled.norms[index])

    def span(self, index: int, payoff: Payoff) -> float:
        """Worst less ideal, or 0 where they coincide."""
        best, worst = payoff.ideal[index], payoff.worst[index]
        return 0.0 if self._coincide(best, worst, self._size(index, payoff.sizes[index])) else float(worst - best)

    def frame(self, plans: FeasibleSet) -> Frame:
        """Each objective runs from 0 at its membership's best end to 1 at its worst. A distance starts at the goal."""
        shift, scale = np.zeros((2, plans.scaled.objectives))
        for index, (objective, goal) in enumerate(zip(self.model.objectives, self.goals, strict=True)):
            if isinstance(goal, Goal) and objective.sense == "near":
                under, over = (abs(side.worst - side.best) for side in goal.table.sides())
                scale[index] = np.sqrt(under) * np.sqrt(over)
            elif isinstance(goal, Goal):
                shift[index], scale[index] = goal.table.best, goal.table.worst - goal.table.best
            else:
                aim = 0 if objective.goal is None else abs(objective.goal - objective.constant)
                shift[index] = goal.value if isinstance(goal, Held) and objective.sense != "near" else 0
                scale[index] = self._size(index, max(self.payoff(True).sizes[index], aim * isinstance(goal, str)))
        return plans.scaled.frame(shift, scale)
