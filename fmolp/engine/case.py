"""A case is one instance under one set of settings. It holds all that the methods run on it have in common.

That is the crisp model, its feasible set with the soft constraints held and with them relaxed, the payoff table of
each, and the memberships. Each is made when it is first needed. Figures are outcomes: objectives to minimise, without
their constants. A `near` objective's outcome is its distance, but its membership is over the sum of its terms.
"""

import copy
from collections.abc import Callable, Hashable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from enum import Enum
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np

from fmolp.engine.memberships.goals import Goal, Held
from fmolp.engine.payoff import Payoff, PayoffTable
from fmolp.engine.verify import check_plan
from fmolp.errors import InputError, at, listed
from fmolp.model.arrays import Floats
from fmolp.model.instance import Instance
from fmolp.model.membership import Membership
from fmolp.model.settings import Settings
from fmolp.plugins.registry import Plugin
from fmolp.plugins.rules import defuzzify
from fmolp.plugins.shapes import Curve, shape_for
from fmolp.plugins.used import plugins_used
from fmolp.search.feasible_set import FeasibleSet
from fmolp.search.scaled_model import Frame, ScaledModel, scale_model
from fmolp.solvers.budget import Budget
from fmolp.solvers.catalogue import find_solver
from fmolp.solvers.corrections import Correction
from fmolp.status import INFEASIBLE, OPTIMAL, LimitReached, NoOptimum
from fmolp.tolerances import ENDS_COINCIDE, HELD_OBJECTIVE

if TYPE_CHECKING:
    from fmolp.engine.solving import Solved

# A payoff table that no method needs gets so many nodes times nonzeros for each search, and this share of the time.
_EFFORT, _OPTIONAL_SHARE = 60_000_000, 0.2


class PayoffEffort(Enum):
    """How much work the payoff table gets. It is FULL, except on an integer model where no method has asked for it.

    There it is PUT_OFF while the methods are written, and then BOUNDED. A method that asks for it makes it FULL.
    """

    FULL = "solved in full when it is first needed"
    PUT_OFF = "not solved yet, since no method may need it"
    BOUNDED = "tried within a number of nodes, and left out of the results if that does not prove it"


class Case:
    def __init__(self, instance: Instance, settings: Settings, budget: Budget, needs_payoff: bool = True) -> None:
        """Without `needs_payoff`, an integer model's payoff table is solved in full only if a method asks for it."""
        self.instance, self.settings, self.budget = instance, settings, budget
        self.solver = find_solver(settings.solver)
        if not self.solver.side_by_side:
            budget.threads = 1
        self.model = defuzzify(instance, settings)
        self.shapes = self._chosen_shapes()
        for index, objective in enumerate(self.model.objectives):
            if self.bounds_of(index) == "anti-ideal" and (extreme := self.model.extreme_in(index)):
                raise InputError(
                    f"objective {objective.name}: no LP can find its anti-ideal, since it holds the {extreme}; "
                    'give it bounds = "payoff", or a membership and bounds = "stated"'
                )
        self._tables: dict[FeasibleSet, PayoffTable] = {}
        self._feasible_sets: dict[bool, FeasibleSet] = {}
        self._payoffs: dict[bool, Payoff] = {}
        """By whether the soft constraints are relaxed."""
        self._least_stretched: PayoffTable | None = None
        self._worst_is_proved = True
        self.worst_levels: dict[int, float] = {}
        """For each objective whose worst value was taken with the soft constraints at one level, that level."""
        self._is_stated = all(self.table_of(index) is not None for index in range(len(self.model.objectives)))
        is_optional = not (needs_payoff or self._is_stated) and instance.variables.integer.any()
        self.payoff_effort = PayoffEffort.PUT_OFF if is_optional else PayoffEffort.FULL
        self.answers: dict[Hashable, Solved] = {}
        self.earlier_answers: dict[Hashable, Solved] = {}
        """Those of the case that this one revises, by `Written.key`."""
        self.diagnoses: dict[FeasibleSet, list[str]] = {}
        """Why each feasible set is empty, once that has been asked; no sentence where it is not."""

    @cached_property
    def plugins(self) -> list[Plugin]:
        """The shapes and the rules that it uses."""
        return plugins_used(self.instance, self.settings)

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
            if scaled.fingerprint == known.scaled.fingerprint:
                plans = case._feasible_sets[relaxed] = known.renamed(scaled)
                case._tables[plans] = self.payoff_table(known).on(plans)
        return case

    def forked(self) -> "Case":
        """An integer model's case that starts with all that this one knows, and adds nothing to it."""
        shared = [self.instance, self.model, self.budget, self.solver, self.shapes, *self.shapes]
        shared += [plans.scaled for plans in self._feasible_sets.values()]
        return copy.deepcopy(self, {id(part): part for part in shared})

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

    def need_payoff(self) -> None:
        self.payoff_effort = PayoffEffort.FULL
        self.forget_unproved()

    def try_payoff(self, rows: Sequence[tuple[PayoffTable, int]], share: float = _OPTIONAL_SHARE) -> None:
        """Solves in full the `rows` that a method such as `single` asks for, and the rest with a bounded effort."""
        objectives = sorted({objective for _, objective in rows})
        if len(objectives) == len(self.model.objectives) and not self.instance.rows.soft:
            self.payoff_effort = PayoffEffort.FULL
            self.solve_payoff()
            return
        self.payoff_effort = PayoffEffort.BOUNDED
        with suppress(NoOptimum):
            if rows:
                rows[0][0].solve_rows(objectives)
        with self.budget.effort(_EFFORT), self.time_for(share):
            self.solve_payoff()

    def solve_payoff(self) -> None:
        """Solves the payoff table, and any anti-ideals. Where there is none to be had, the runs will say why."""
        with suppress(NoOptimum):
            self.goals  # noqa: B018 - reading it solves it
            self.payoff(relaxed=True)

    @property
    def payoff_is_left_out(self) -> bool:
        """Whether a table that no method needs has turned out to need more than its bounded effort."""
        return self.payoff_effort is not PayoffEffort.FULL and not self.payoff_is_proved()

    def payoff_is_known(self) -> bool:
        """Whether `payoff(relaxed=True)` needs no more solving, and is to be reported."""
        is_whole = self.payoff_table(self.feasible_set(relaxed=True)).complete and not self.instance.rows.soft
        return (is_whole or True in self._payoffs) and not self.payoff_is_left_out

    def payoff_is_proved(self) -> bool:
        """False where a limit has left a best known plan in place of an optimum."""
        return self._worst_is_proved and all(table.proved for table in list(self._tables.values()))

    def payoff_notes(self) -> list[str]:
        if self.payoff_is_left_out:
            return [
                "Satisfaction is left blank: no method needs the payoff table, and it did not finish within its share "
                "of the work; compare --table payoff solves it in full"
            ]
        return [doubt for table in self._tables.values() for doubt in table.doubts]

    def payoff_corrections(self) -> set[Correction]:
        return set().union(*(table.corrections for table in list(self._tables.values())))

    def forget_unproved(self) -> None:
        """So that it is solved again when it is next needed."""
        for table in self._tables.values():
            table.forget_unproved()
        self._worst_is_proved, self._payoffs, self.worst_levels = True, {}, {}
        vars(self).pop("goals", None)

    @property
    def memberships_use_payoff(self) -> bool:
        return not self._is_stated and not self.payoff_is_left_out

    def payoff(self, relaxed: bool) -> Payoff:
        """With soft constraints relaxed, the worst values also cover the table without their tolerances (Werners)."""
        table, strict = self.payoff_table(self.feasible_set(relaxed)), self.payoff_table(self.feasible_set(False))
        if relaxed not in self._payoffs:
            with self.time_for(1 if table is strict else 0.5):
                payoff = table.solved()
            if payoff is None:
                raise NoOptimum(INFEASIBLE)
            if (at_bounds := strict.solved()) is not None:
                self._payoffs[relaxed] = replace(payoff, worst=np.maximum(payoff.worst, at_bounds.worst))
            else:
                self._payoffs[relaxed] = self._with_least_stretch(payoff)
        return self._payoffs[relaxed]

    def _with_least_stretch(self, payoff: Payoff) -> Payoff:
        """For a model that is infeasible without its tolerances.

        An objective whose ideal equals its worst takes its worst from the table at the highest level that all soft
        constraints can reach together.
        """
        plans, count = self.feasible_set(relaxed=True), len(self.model.objectives)
        if not (flat := [index for index in range(count) if not self.span(index, payoff)]):
            return payoff
        builder = plans.builder()
        greatest = builder.column("greatest")
        for stretch in range(count, plans.scaled.criteria):
            builder.row("stretch", {stretch: 1, greatest: -1}, upper=0)
        program = builder.compiled()
        most = float(plans.least(program, plans.scaled.frame(), program.direction(greatest)).values[greatest])
        self._least_stretched = table = PayoffTable(plans, most)
        worst = payoff.worst.copy()
        worst[flat] = np.maximum(worst, (table.solved() or payoff).worst)[flat]
        self._worst_is_proved &= table.proved
        payoff = replace(payoff, worst=worst)
        self.worst_levels = {index: 1 - most for index in flat if self.span(index, payoff)}
        return payoff

    def payoff_values(self) -> tuple[Floats, Floats]:
        """The rows of the payoff table and each objective's worst value, as the expressions' own values."""
        payoff, objectives, plans = self.payoff(relaxed=True), self.model.objectives, self.feasible_set(relaxed=True)
        rows, strict = self._values_in(plans, payoff), self.feasible_set(relaxed=False)
        worst = [objective.value_at(outcome) for objective, outcome in zip(objectives, payoff.worst, strict=True)]
        for index in (index for index in plans.scaled.near if not np.isnan(worst[index])):
            least = self._least_stretched if index in self.worst_levels else None
            other = (least or self.payoff_table(strict)).solved()
            seen = rows if other is None else np.vstack([rows, self._values_in(plans if least else strict, other)])
            worst[index] = max(seen[:, index], key=objectives[index].distance)
        return rows, np.array(worst) + 0.0

    def _values_in(self, plans: FeasibleSet, payoff: Payoff) -> Floats:
        missing = [np.nan] * len(self.model.objectives)
        return np.array([self.model.values(plans.scaled.plan(x)) if len(x) else missing for x in payoff.plans], float)

    def time_for(self, share: float) -> AbstractContextManager[None]:
        """Only an integer model's solves gain by sharing the time: an LP that is stopped leaves nothing."""
        return self.budget.share(share if self.instance.variables.integer.any() else 1)

    def unbounded(self, payoff: Payoff) -> str:
        """A clause that names the objectives which have no ideal."""
        names = [self.model.objectives[index].name for index in np.flatnonzero(np.isnan(payoff.ideal))]
        return f"{listed(names)} {'is' if len(names) == 1 else 'are'} unbounded" if names else ""

    def bounds_of(self, objective: int) -> str:
        return self.model.objectives[objective].bounds or self.settings.bounds

    def table_of(self, objective: int) -> Membership | None:
        """The objective's own table, in its own units, where the settings use it."""
        return self.model.objectives[objective].membership if self.bounds_of(objective) == "stated" else None

    @cached_property
    def goals(self) -> list[Goal | Held | str]:
        """Each objective's membership, or the reason why it has none."""
        return [self._goal(objective) for objective in range(len(self.model.objectives))]

    def goal_of(self, index: int) -> Goal | None:
        """An objective's membership in its own units. None where it has none, or where that would need solving."""
        objective = self.model.objectives[index]
        if (table := self.table_of(index)) is not None:
            return Goal.of(table, self.shapes[index])
        goal = self.goals[index] if "goals" in vars(self) and not self.payoff_is_left_out else None
        return goal.mapped(objective.sign, objective.constant) if isinstance(goal, Goal) else None

    def memberships(self, scaled: ScaledModel, outcomes: Floats) -> list[float | None]:
        """Each objective's, at a plan's true outcomes."""
        levels: list[float | None] = []
        for index, goal in enumerate(self.goals):
            outcome = outcomes[scaled.total_of(index) if isinstance(goal, Goal) else index]
            is_left_out = self.payoff_is_left_out and self.table_of(index) is None
            levels.append(None if isinstance(goal, str) or is_left_out else goal(outcome))
        return levels

    def _goal(self, index: int) -> Goal | Held | str:
        objective, shape = self.model.objectives[index], self.shapes[index]
        if (table := self.table_of(index)) is not None:
            return Goal.of(table, shape).mapped(objective.sign, -objective.sign * objective.constant)
        with self.time_for(0.5 if self.bounds_of(index) == "anti-ideal" else 1):
            payoff = self.payoff(relaxed=True)
        best, worst = payoff.ideal[index], payoff.worst[index]
        cause = f"{self.unbounded(payoff)}, so there is no payoff table"
        if self.bounds_of(index) == "anti-ideal" and not np.isnan(best):
            worst = self._anti_ideal(index)
            cause = f"{objective.name} is unbounded on its bad side, so it has no anti-ideal"
        if np.isnan(best) or np.isnan(worst):
            stated = "" if self.bounds_of(index) == "stated" else ", and use bounds = stated"
            if all(objective.name != own.name for own in self.instance.objectives):
                stated = f", under the added_memberships of {objective.name.rpartition('.')[0]}"
            return f"{cause}; state a membership for {objective.name}{stated}"
        size = self._size(index, payoff.sizes[index])
        if self._coincide(best, worst, size):
            return Held(worst, HELD_OBJECTIVE * size)
        if objective.sense != "near":
            return Goal.of(Membership([(best, 1), (worst, 0)]), shape)
        first, last = np.subtract(objective.peak, objective.constant)
        return Goal.of(Membership({(first - worst, 0), (first, 1), (last, 1), (last + worst, 0)}), shape)

    def _anti_ideal(self, index: int) -> float:
        plans, worst = self.feasible_set(relaxed=True), -np.inf
        # A distance can be overstated without end, so the furthest plan is sought on each side.
        for outcome in plans.scaled.sides_of(index) or [index]:
            try:
                with self.time_for(1 / (len(self.model.objectives) - index)):
                    found = plans.extreme(outcome, -1)
            except LimitReached:
                if not plans.integer:
                    raise
                self._worst_is_proved = False
                return max(float(plan.outcomes[index]) for plan in plans.known.plans)
            if found.status != OPTIMAL:
                return np.nan
            check_plan(plans.scaled, found.x, self.solver.precision)
            worst = max(worst, float(plans.scaled.true_outcomes(found.x)[index]))
        return worst

    def _coincide(self, best: float, worst: float, size: float) -> bool:
        return worst - best <= max(ENDS_COINCIDE, 10 * self.solver.precision) * size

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
