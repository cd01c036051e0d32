"""One random model, a few random methods, and fmolp's answers beside the oracle's."""

import random
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

import fmolp

from fuzz.oracle import METHODS, WITH_TABLES, Oracle
from fuzz.shapes import model_of

# A figure may be off by this share of its objective's payoff range, and by this share of its own size.
OF_RANGE, OF_SIZE = 1e-6, 1e-9


@dataclass
class Fault:
    kind: str
    """`wrong`, `noted` for a wrong answer that carries a warning, or `failed`."""
    text: str


def instance_of(model, memberships=None):
    integers, width = len(model.integer_tops), len(model.objectives[0])
    rows = np.array(model.rows, float)
    lower, kept = np.full(len(rows), -np.inf), np.ones(len(rows), bool)
    for index in np.flatnonzero((rows[1:] == -rows[:-1]).all(axis=1)) + 1:
        lower[index], kept[index - 1] = rows[index, -1], False
    stated_tops = model.integer_tops[: integers - model.implied_tops]
    objectives = np.array(model.objectives, float)
    charges = np.where(np.array(model.senses) == "min", 1, -1) * np.maximum(abs(objectives).max(axis=1), 1e-4)
    return fmolp.Instance.from_arrays(
        np.c_[objectives, np.outer(charges, np.ones(model.idle))],
        np.c_[rows[kept, :-1], np.zeros((kept.sum(), model.idle))],
        row_lower=lower[kept],
        row_upper=rows[kept, -1],
        senses=model.senses,
        memberships=memberships,
        upper=[*stated_tops, *[np.inf] * (width - len(stated_tops)), *[1] * model.idle],
        integer=[True] * integers + [False] * (width - integers) + [True] * model.idle,
    )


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
    return [*draw.sample(WITH_TABLES if tables else METHODS, 2), f"single[z{draw.randint(1, len(model.objectives))}]"]


def disagreement(oracle, method, result):
    expected = oracle.answer(method)
    if isinstance(expected, str) or result.status != "optimal":
        status = expected if isinstance(expected, str) else "optimal"
        return "" if result.status == status else f"it is {result.status}, not {status}"
    stages, objectives = ([float(figure) for figure in part] for part in expected)
    sizes = [max(abs(float(row[1 + g])) for row in oracle.payoff) for g in range(oracle.count)]
    margins = OF_RANGE * np.array(oracle.spans, float) + OF_SIZE * np.array(sizes) + 1e-12
    found = list(result.objectives.values())
    if (abs(np.subtract(found, objectives)) > margins).any():
        return f"its objectives are {found}, not {objectives}"
    in_own_units = method.startswith(("single", "goal", "lexicographic"))
    if not np.allclose(result.stages, stages, OF_RANGE, OF_SIZE * max(sizes) + 1e-12 if in_own_units else OF_RANGE):
        return f"its stages are {result.stages}, not {stages}"
    return "" if result.efficient else "it is called not efficient"


def trial(seed, solver="highs"):
    model = model_of(seed)
    oracle = Oracle(model)
    tables = state_tables(seed, oracle)
    methods = methods_of(seed, model, tables)
    engine = random.Random(seed).choice(["direct", "decompose"]) if solver == "highs" else "direct"
    rows = fmolp.compare(instance_of(model, tables), methods, solver=solver, engine=engine)
    faults = []
    for method, result in zip(methods, rows, strict=True):
        if text := disagreement(oracle, method, result):
            noted = any("not proved" in note for note in result.notes)
            kind = "failed" if result.status == "failed" else "noted" if noted else "wrong"
            where = f"seed {seed}, {model.shape} with {model.idle} idle, {method}"
            faults.append(Fault(kind, f"{where}: {text}. {' '.join(result.notes)}"))
    return faults
