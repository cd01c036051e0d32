import dataclasses

import numpy as np
import pytest

import fmolp
from fmolp import InputError, Instance
from fmolp.model.spec import Spec, parse_spec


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
