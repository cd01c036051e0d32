"""`conform`: one suite of small problems that any method should get through."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from fmolp.errors import InputError, listed
from fmolp.formats.load import load_bundled
from fmolp.model.instance import Instance
from fmolp.model.membership import Membership
from fmolp.model.parts import RowRule
from fmolp.plugins.requests import Choice, requests
from fmolp.progress import progress
from fmolp.results.result import Result
from fmolp.results.verdicts import Conformance, Outcome, Verdict
from fmolp.status import FAILED, LIMIT, OPTIMAL, SKIPPED, UNBOUNDED
from fmolp.tasks.solving import compare
from fmolp.tolerances import CURVED_PLAN

_AGREE = 1e-6
_TWO = ("z1", "z2")


class _Ends(Exception):
    def __init__(self, outcome: Outcome, detail: str) -> None:
        self.outcome, self.detail = outcome, detail


def conform(*methods: Choice) -> Conformance:
    """Tests each method on small problems with objectives z1, z2… and variables x1, x2…; returns a Conformance."""
    verdicts = []
    for choice in methods:
        asked = requests(choice, _TWO)
        each = list(dict.fromkeys(request.method.name for request in asked)) if choice == "all" else [choice]
        for one in each:
            suite = _Suite(one)
            for name, test in suite.checks():
                progress(f"{suite.label}: {name}")
                try:
                    verdicts.append(Verdict(suite.label, name, "note" if test == suite.dominated else "pass", test()))
                except _Ends as ending:
                    verdicts.append(Verdict(suite.label, name, ending.outcome, ending.detail))
    return Conformance(verdicts)


def _renamed(instance: Instance, **changes: Any) -> Instance:
    objectives = tuple(replace(item, name=f"z{n}") for n, item in enumerate(instance.objectives, 1))
    return replace(instance, objectives=objectives, **changes)


def _problems() -> list[Instance]:
    transport = load_bundled("aneja-nair")
    tables = ([(143, 1), (150, 0.5), (170, 0.4), (208, 0)], [(167, 1), (200, 0.3), (265, 0)])
    bent = tuple(
        replace(item, membership=Membership(table)) for item, table in zip(transport.objectives, tables, strict=True)
    )
    names = ("zimmermann-1978", "table3", "five-objectives", "payoff-order")
    soft = Instance.from_arrays(
        [[3, 1], [-1, 2]],
        [[1, 1], [2, 1], [0, 1]],
        row_upper=[10, 16, 8],
        senses="max",
        tolerances={"c1": 2, "c2": 3},
        name="soft rows",
    )
    return [
        transport,
        *(_renamed(load_bundled(name)) for name in names),
        replace(transport, objectives=bent, name="tables that are not concave"),
        soft,
    ]


def _with_two_sided_goal() -> Instance:
    """The goal lies inside the range of its objective, so a plan can miss it on either side."""
    transport = load_bundled("aneja-nair")
    first, second = transport.objectives
    near = replace(first, sense="near", weight=(1, 3), membership=Membership([(150, 0), (170, 1), (205, 0)]))
    return replace(transport, objectives=(near, second), name="a two-sided goal")


def _with_curves() -> Instance:
    transport = load_bundled("aneja-nair")
    pairs = zip(transport.objectives, ("hyperbolic", "exponential[s=-2]"), strict=True)
    return replace(transport, objectives=tuple(replace(item, shape=shape) for item, shape in pairs), name="two curves")


def _with_own_rules() -> Instance:
    instance = Instance.from_arrays(
        [[3, 1], [-1, 2]],
        [[[0.8, 1, 1.3], [1, 1, 1]], [[2, 2, 2], [0.5, 1, 2]]],
        row_upper=[10, 16],
        senses="max",
        name="fuzzy rows",
    )
    rules = RowRule([0], "credibility", 0.9), RowRule([1], "possibility")
    return replace(instance, rows=replace(instance.rows, rules=rules))


def twin(instance: Instance, factor: float, shift: float) -> Instance:
    """The same problem with its first objective, and all that is said of it, times `factor` plus `shift`."""
    first, *rest = instance.objectives
    table = first.membership and Membership((factor * value + shift, level) for value, level in first.membership.points)
    changed = replace(
        first,
        sense="min" if (first.sense == "min") == (factor > 0) else "max",
        constant=factor * first.constant + shift,
        membership=table,
        goal=None if first.goal is None else factor * first.goal + shift,
        abs_tol=abs(factor) * first.abs_tol,
    )
    costs = instance.costs.multiply(np.r_[factor, np.ones(len(rest))][:, None])
    return replace(instance, objectives=(changed, *rest), costs=costs)


class _Suite:
    def __init__(self, choice: Choice) -> None:
        self._choice = choice
        self._method = requests(choice, _TWO)[0].method
        self.label = choice if isinstance(choice, str) else self._method.name
        self._first: list[tuple[Instance, list[Result]]] = []

    def checks(self) -> Iterator[tuple[str, Callable[[], str]]]:
        yield "solves", self.solves
        yield "both engines", lambda: self._same(lambda instance: instance, engine="decompose")
        yield "second run", lambda: self._same(lambda instance: instance)
        yield "scaled by 1e9", lambda: self._invariant(1e9, 0)
        yield "scaled by 1e-9", lambda: self._invariant(1e-9, 0)
        yield "shifted", lambda: self._invariant(1, 1e6)
        yield "sign flipped", lambda: self._invariant(-1, 0)
        yield "integer variables", self.integers
        yield "two-sided goals", lambda: self._on_both_engines(_with_two_sided_goal())
        yield "curved memberships", lambda: self._on_both_engines(_with_curves())
        yield "rows with their own rules", lambda: self._on_both_engines(_with_own_rules())
        yield (
            "one objective",
            lambda: self._runs(Instance.from_arrays([[3, 2]], [[1, 1], [1, 3]], row_upper=[4, 6], senses="max")),
        )
        yield "no conflict", lambda: self._runs(Instance.from_arrays([[1, 2], [3, 1]], [[1, 1]], row_upper=9, lower=1))
        yield "infeasible model", self.infeasible
        yield "unbounded model", self.unbounded
        yield "dominated plans", self.dominated

    def _run(self, instance: Instance, engine: str = "direct") -> list[Result]:
        names = [f"x{number}" for number in range(1, len(instance.variables) + 1)]
        instance = replace(instance, variables=replace(instance.variables, names=names))
        try:
            results = compare(instance, self._choice, engine=engine).results
        except InputError as error:
            raise _Ends("skip", f"its parameters do not suit this problem: {error}") from None
        for result in results:
            if result.status in (FAILED, LIMIT):
                raise _Ends("fail", f"{result.status} on {instance.name}: {'; '.join(result.notes)}")
        if all(result.status == SKIPPED for result in results):
            raise _Ends("skip", "; ".join(results[0].notes))
        return results

    def solves(self) -> str:
        problems, reason = _problems(), "it finds no problem of the suite feasible and bounded"
        for instance in problems:
            try:
                self._first.append((instance, self._run(instance)))
            except _Ends as ending:
                if ending.outcome == "fail":
                    raise
                reason = ending.detail
        solved = sum(any(result.status == OPTIMAL for result in results) for _, results in self._first)
        if not solved:
            self._first.clear()
            raise _Ends("fail", f"it solves none of {len(problems)} problems: {reason}")
        return f"optimal and verified on {solved} of {len(problems)} problems"

    def _solved(self) -> list[tuple[Instance, list[Result]]]:
        if not self._first:
            raise _Ends("skip", "it has solved no problem to compare with")
        return self._first

    def _same(
        self, changed: Callable[[Instance], Instance], engine: str = "direct", factor: float = 1, shift: float = 0
    ) -> str:
        for instance, results in self._solved():
            for old, new in zip(results, self._run(changed(instance), engine), strict=True):
                values = {
                    **new.objectives,
                    **({"z1": (new.objectives["z1"] - shift) / factor} if new.objectives else {}),
                }
                _agree(instance.name, old, new, values, stages=(factor, shift) == (1, 0))
        return f"the same on {len(self._first)} problems"

    def _invariant(self, factor: float, shift: float) -> str:
        claim = self._method.invariant
        if not (any(row.fuzzy_goals for _, rows in self._solved() for row in rows) if claim is None else claim):
            raise _Ends("skip", "it claims no invariance")
        return self._same(lambda instance: twin(instance, factor, shift), factor=factor, shift=shift)

    def integers(self) -> str:
        """Against the same problem with its plans enumerated, so that only one of them is to be chosen."""
        costs, rows, limits = (
            np.array([[7, 2, 5, 1], [1, 6, 3, 4]]),
            np.array([[5, 4, 6, 3], [2, 5, 1, 4]]),
            np.array([17, 14]),
        )
        plans = np.array([plan for plan in product(range(4), repeat=4) if (rows @ plan <= limits).all()])
        knapsack = Instance.from_arrays(
            costs, rows, row_upper=limits, upper=3, integer=True, senses="max", name="a knapsack"
        )
        # The first four variables repeat the chosen plan, for a method that names them.
        links, sides = np.block([[-np.eye(4), plans.T], [np.zeros(4), np.ones(len(plans))]]), [0, 0, 0, 0, 1]
        choice = Instance.from_arrays(
            np.c_[0 * costs, costs @ plans.T], links, row_lower=sides, row_upper=sides, integer=True, senses="max"
        )
        for listed_out, solved in zip(self._run(choice), self._run(knapsack), strict=True):
            _agree(knapsack.name, listed_out, solved, solved.objectives, stages=True)
        return f"the same as over all {len(plans)} plans, enumerated"

    def _on_both_engines(self, instance: Instance) -> str:
        results = self._run(instance)
        for old, new in zip(results, self._run(instance, "decompose"), strict=True):
            if old.status == UNBOUNDED:
                raise _Ends("fail", f"unbounded on a bounded model: {'; '.join(old.notes)}")
            _agree(instance.name, old, new, new.objectives, stages=True)
        return f"{listed(list(dict.fromkeys(result.status for result in results)))}, and the same on both engines"

    def _runs(self, instance: Instance) -> str:
        results = self._run(replace(instance, name="this problem"))
        if unbounded := [result for result in results if result.status == UNBOUNDED]:
            raise _Ends("fail", f"unbounded on a bounded model: {'; '.join(unbounded[0].notes)}")
        return listed(list(dict.fromkeys(result.status for result in results)))

    def infeasible(self) -> str:
        instance = Instance.from_arrays(
            [[1, 2], [2, 1]],
            [[1, 1], [1, 1]],
            row_lower=[5, -np.inf],
            row_upper=[np.inf, 3],
            name="an infeasible model",
        )
        if wrong := {result.status for result in self._run(instance)} - {"infeasible"}:
            raise _Ends("fail", f"it reports {listed(sorted(wrong))}")
        return "infeasible"

    def unbounded(self) -> str:
        instance = Instance.from_arrays(
            [[2, 1], [1, 2]], [[1, -1]], row_lower=-2, row_upper=2, senses="max", name="an unbounded model"
        )
        results = self._run(instance)
        if any(result.efficient for result in results):
            raise _Ends("fail", "it calls a plan efficient where every plan can be bettered")
        return listed(list(dict.fromkeys(result.status for result in results)))

    def dominated(self) -> str:
        for flaw, words in (
            (lambda run: run.efficient is False, "it returns a dominated plan on {}"),
            (lambda run: run.accepts_dominated, "it accepts dominated plans on {}; only tie-breaking avoids them"),
            (
                lambda run: run.status == OPTIMAL and run.accepts_dominated is None,
                "whether it accepts a dominated plan is not settled on {}",
            ),
        ):
            if names := [instance.name for instance, results in self._solved() if any(map(flaw, results))]:
                return words.format(listed(names))
        return "it accepts no dominated plan on these problems"


def _agree(problem: str, old: Result, new: Result, values: dict[str, float], stages: bool) -> None:
    """A curve settles an optimum far more finely than its plan. So there only the first stage must be the same, and
    what rests on a plan only roughly: the objectives of a rescaled twin, and a stage that follows a trial.
    """
    if old.status != new.status:
        raise _Ends("fail", f"on {problem}: {old.status}, then {new.status}")
    optima = [("a stage's optimum", *pair) for pair in zip(old.stages, new.stages, strict=False)]
    plan = [(name, value, values[name]) for name, value in old.objectives.items() if name not in old.not_unique]
    pairs, within = plan + optima * stages, _AGREE
    if old.curved:
        pairs, within = optima[:1] if stages else plan, 2 * _AGREE if stages and not old.trials else CURVED_PLAN
    for name, before, after in pairs:
        if abs(before - after) > within * max(1, abs(before)):
            raise _Ends("fail", f"on {problem}: {name} is {before:.9g}, then {after:.9g}")
