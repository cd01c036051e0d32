import dataclasses

import numpy as np
import pandas as pd
import pulp
import pytest
from scipy import sparse

import fmolp
from fmolp import InputError, Instance
from fmolp.model.spec import Spec, parse_spec

ROWS, LIMITS = [[-1, 3], [1, 3], [4, 3], [3, 1]], [21, 27, 45, 30]


def test_an_instance_cannot_be_changed():
    costs = np.array([[1.0, 2.0]])
    instance = Instance.from_arrays(costs, [[1, 1]], row_lower=1)
    costs[0, 0] = 9
    assert instance.costs.toarray().tolist() == [[1, 2]]
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.name = "other"
    for array in (
        instance.variables.lower,
        instance.rows.matrix.data,
        instance.costs.data,
        fmolp.load("lpg").rows.fuzzy.corners,
    ):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 5


@pytest.mark.parametrize("kind", [np.array, sparse.csr_matrix, sparse.coo_array])
def test_from_arrays_is_the_bundled_model(kind):
    instance = Instance.from_arrays(kind([[-1, 2], [2, 1]]), kind(ROWS), row_upper=LIMITS, senses="max")
    assert instance.sha256 == fmolp.load("zimmermann-1978").sha256


def pulp_problem():
    problem = pulp.LpProblem("z", pulp.LpMaximize)
    x1, x2 = problem.add_variable("x1", 0), problem.add_variable("x2", 0)
    for number, ((a, b), limit) in enumerate(zip(ROWS, LIMITS, strict=True), 1):
        problem += a * x1 + b * x2 <= limit, f"c{number}"
    return problem, x1, x2


def test_from_pulp_is_the_bundled_model_and_leaves_the_problem_alone():
    problem, x1, x2 = pulp_problem()
    before = str(problem)
    assert Instance.from_pulp(problem, [-x1 + 2 * x2, 2 * x1 + x2]).sha256 == fmolp.load("zimmermann-1978").sha256
    assert str(problem) == before


def test_from_pulp_keeps_senses_constants_domains_and_variables_of_objectives_alone():
    problem, x1, _ = pulp_problem()
    spare, free = problem.add_variable("spare", 0, 2.5, "Integer"), problem.add_variable("free")
    problem += free >= -4
    objectives = {"a": spare + 10, "b": ("min", free), "c": (x1, pulp.LpMaximize)}
    instance = Instance.from_pulp(problem, objectives, tolerances={"c4": 3}, memberships={"b": [(-4, 1), (0, 0)]})
    assert fmolp.solve(instance, "lexicographic").objectives == pytest.approx({"a": 12, "b": -4, "c": 10})
    assert instance.soft_names == ["c4"] and instance.objectives[1].membership(-1) == 0.25


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"objectives": [[1, np.nan]]}, "objective z1: a coefficient is NaN"),
        ({"matrix": [[1, 2, 3]]}, "3 columns"),
        ({"row_lower": -np.inf}, "constrains nothing"),
        ({"lower": [0, 5], "upper": 4}, "variable x2: its lower bound 5"),
        ({"senses": "mx"}, "did you mean 'max'"),
        ({"variable_names": ["a", "a"]}, "more than one variable is named 'a'"),
        ({"integer": [0, 3]}, "True or False"),
        ({"memberships": {"z1": [(0, 0), (1, 1)]}}, "runs against its objective"),
        ({"tolerances": {"c1": -1}}, "above 0"),
        ({"tolerances": [1]}, "a dictionary by name"),
        ({"tolerances": {"c1": "wide"}}, "must be one number"),
        ({"objectives": pd.DataFrame({"x": [1], "y": [2]}), "matrix": pd.DataFrame({"y": [1], "x": [5]})}, "orders"),
    ],
)
def test_bad_arrays(options, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_arrays(**{"objectives": [[1, 2]], "matrix": [[1, 1]], "row_lower": 1, **options})


def test_none_is_no_bound_as_in_scipy():
    instance = Instance.from_arrays([[1, 2]], [[1, 1]], row_upper=3, lower=None, upper=[None, 3], senses=-1)
    assert fmolp.solve(instance, "single").variables == {"x1": 0, "x2": 3}
    assert instance.variables.lower.tolist() == [-np.inf] * 2 and instance.variables.upper.tolist() == [np.inf, 3]


def test_from_pulp_takes_one_objective_by_itself():
    problem, x1, x2 = pulp_problem()
    for alone in (x1, 2 * x1 + x2, ("min", x1 + 1)):
        assert Instance.from_pulp(problem, alone).sha256 == Instance.from_pulp(problem, [alone]).sha256


def test_a_method_spec_reads_back():
    arguments = {
        "gamma": 0.4,
        "weights": [1, 2.5e-9],
        "limits": {"a b": -3},
        "objective": "x[1], y=2",
        "normalize": "none",
    }
    assert parse_spec(str(Spec("m", arguments))) == Spec("m", arguments)


@pytest.mark.parametrize(
    "text", ["m[a=1", "m[a=]", "m[a=1 b=2]", "m[a=1, a=2]", "m[a=1]]", "m[a='x]", "m[a=" + "[" * 99]
)
def test_bad_specs(text):
    with pytest.raises(InputError):
        parse_spec(text)
