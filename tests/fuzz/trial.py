"""One random model, a few random methods, and fmolp's answers beside the oracle's."""

import random
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

import fmolp

from fuzz.designs import DesignOracle, design
from fuzz.oracle import METHODS, WITH_TABLES, Oracle
from fuzz.shapes import is_vague, model_of
from fuzz.vague import ALPHA, CRISP_METHODS, VagueOracle, made_vague, triangle

# A figure may be off by this share of its objective's payoff range, and by this share of its own size.
OF_RANGE, OF_SIZE = 1e-6, 1e-9


@dataclass
class Fault:
    kind: str
    """`wrong`, `noted` for a wrong answer that carries a warning, or `failed`."""
    text: str


def instance_of(model, memberships=None):
    integers, width, stated = len(model.integer_tops), len(model.objectives[0]), model.stated_rows()

    def figures(rows):
        return np.array([[triangle(model, entry) for entry in row] for row in rows] if model.rule else rows, float)

    rows, objectives = figures([model.rows[numbers[-1]] for numbers in stated]), figures(model.objectives)
    lower = rows[:, -1].copy()
    lower[[len(numbers) == 1 for numbers in stated]] = -np.inf
    senses = ["near" if g in model.goals else sense for g, sense in enumerate(model.senses)]
    sizes = np.maximum(abs(np.array(model.objectives, float)).max(axis=1), 1e-4)
    charges = [
        [{"min": size, "max": -size, "near": 0}[sense]] * model.idle for sense, size in zip(senses, sizes, strict=True)
    ]
    idle = np.zeros((len(rows) + len(senses), model.idle, *rows.shape[2:]))
    idle[len(rows) :].T[:] = np.transpose(charges)
    stated_tops = model.integer_tops[: integers - model.implied_tops]
    instance = fmolp.Instance.from_arrays(
        np.hstack([objectives, idle[len(rows) :]]),
        np.hstack([rows[:, :-1], idle[: len(rows)]]),
        row_lower=lower,
        row_upper=rows[:, -1],
        senses=senses,
        memberships=memberships,
        row_names=[f"r{numbers[0]}" for numbers in stated],
        tolerances={f"r{numbers[0]}": float(tolerance) for numbers, tolerance in model.soft.items()},
        goals={f"z{g + 1}": float(goal) for g, goal in model.goals.items()},
        upper=[*stated_tops, *[np.inf] * (width - len(stated_tops)), *[1] * model.idle],
        integer=[True] * integers + [False] * (width - integers) + [True] * model.idle,
    )
    if not model.curves:
        return instance
    curved = [
        replace(objective, shape=shape) for objective, shape in zip(instance.objectives, model.curves, strict=True)
    ]
    return replace(instance, objectives=tuple(curved))


def state_tables(seed, oracle):
    """For one model in five, memberships whose best ends may be beyond the ideal, or so loose that many plans tie."""
    draw = random.Random(f"tables {seed}")
    if draw.random() < 0.2 and oracle.parts:
        for g in draw.sample(range(oracle.count), draw.randint(1, oracle.count)):
            step = Fraction(oracle.spans[g] or abs(oracle.ideal[g]) or 1, 4)
            best = oracle.ideal[g] + draw.choice([-1, 2, 4, 6]) * step
            oracle.tables[g] = best, oracle.ideal[g] + 8 * step
    return {
        f"z{g + 1}": [(float(oracle.signs[g] * best), 1), (float(oracle.signs[g] * worst), 0)]
        for g, (best, worst) in oracle.tables.items()
    }


def methods_of(seed, model, tables):
    draw = random.Random(f"methods {seed}")
    choices = ["piecewise", "two-phase", "goal"] if model.curves else WITH_TABLES if tables else METHODS
    return [*draw.sample(choices, 2), f"single[z{draw.randint(1, len(model.objectives))}]"]


def disagreement(oracle, method, result):
    expected, goals = oracle.answer(method), oracle.model.goals
    if isinstance(expected, str) or result.status != "optimal":
        status = expected if isinstance(expected, str) else "optimal"
        return "" if result.status == status else f"it is {result.status}, not {status}"
    stages, objectives = ([float(figure) for figure in part] for part in expected)
    sizes = [max(abs(float(row[1 + g])) + abs(goals.get(g, 0)) for row in oracle.payoff) for g in range(oracle.count)]
    margins = OF_RANGE * np.array(oracle.spans, float) + OF_SIZE * np.array(sizes, float) + 1e-12
    found = [abs(value - goals[g]) if g in goals else value for g, value in enumerate(result.objectives.values())]
    margins[len(found) :] = OF_RANGE
    found += [1 - level for level in list(result.memberships.values())[len(found) : oracle.count]]
    if (abs(np.subtract(found, objectives)) > margins).any():
        return f"its objectives are {found}, not {objectives}"
    in_own_units = method.startswith(("single", "goal", "lexicographic"))
    if not np.allclose(result.stages, stages, OF_RANGE, OF_SIZE * max(sizes) + 1e-12 if in_own_units else OF_RANGE):
        return f"its stages are {result.stages}, not {stages}"
    return "" if result.efficient else "it is called not efficient"


def judged(oracle, method, result):
    """What is wrong with a result, if anything. On curves, the level alone is judged."""
    if not isinstance(oracle, VagueOracle):
        return disagreement(oracle, method, result)
    if oracle.model.curves and not method.startswith(CRISP_METHODS) and oracle.relaxed.parts:
        level = oracle.level_on_curves()
        is_right = result.status == "optimal" and abs(result.level - level) <= OF_RANGE
        return "" if is_right else f"it is {result.status} at the level {result.level}, not {level}"
    return disagreement(oracle.suiting(method), method, result)


def beyond_its_bound(oracle, method, result):
    """A stopped run's optimum must lie between its plan and its bound, unless it rests on an unproved payoff table."""
    if isinstance(oracle, VagueOracle) or result.bound is None or any("payoff table" in note for note in result.notes):
        return ""
    optimum, (least, most) = float(oracle.answer(method)[0][0]), sorted([result.bound, result.stages[0]])
    margin = OF_RANGE * max(1, abs(optimum))
    is_open = len(result.stages) > 1  # the bound may be that of a later stage
    return "" if is_open or least - margin <= optimum <= most + margin else f"{optimum} is not in {least}..{most}"


def trial(seed, solver="highs", designs=False):
    """One model in four is solved again under a time limit, which may stop a run but must change no other status.

    With `designs`, the model is a network design, and is searched by shared cuts.
    """
    model, draw = design(random.Random(seed)) if designs else model_of(seed), random.Random(seed)
    vague = is_vague(seed) and not designs
    oracle = VagueOracle(made_vague(seed, model)) if vague else (DesignOracle if designs else Oracle)(model)
    tables = {} if vague or designs else state_tables(seed, oracle)
    methods, instance = methods_of(seed, model, tables), instance_of(model, tables)
    engine = "decompose" if designs else draw.choice(["direct", "decompose"])
    settings = {"solver": solver, "engine": engine if solver == "highs" else "direct"}
    settings |= {"defuzzify": model.rule, "alpha": float(ALPHA)} if model.rule else {}
    faults = []
    for limit in [None, 10 ** draw.uniform(-4, -1)][: 1 + (draw.random() < 0.25)]:
        for method, result in zip(methods, fmolp.compare(instance, methods, time_limit=limit, **settings), strict=True):
            is_stopped = limit is not None and result.status == "limit"
            if text := beyond_its_bound(oracle, method, result) if is_stopped else judged(oracle, method, result):
                noted = any("not proved" in note for note in result.notes)
                kind = "failed" if result.status == "failed" else "noted" if noted else "wrong"
                where = f"seed {seed}, {model.shape} with {model.idle} idle, {method}" + f" in {limit} s" * bool(limit)
                faults.append(Fault(kind, f"{where}: {text}. {' '.join(result.notes)}"))
    return faults
