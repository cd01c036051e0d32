"""Whatever a Pyomo model holds, it gives an instance or an InputError."""

import pytest

import fmolp
from fmolp import InputError, Instance

pyomo = pytest.importorskip("pyomo.environ")


@pytest.fixture
def model():
    made = pyomo.ConcreteModel()
    made.x, made.y = pyomo.Var(bounds=(5, 9)), pyomo.Var(bounds=(0, 10))
    made.cost = pyomo.Objective(expr=made.x)
    return made


def optimum(model):
    return fmolp.solve(Instance.from_pyomo(model), "single").objectives


def test_pyomo_fixed(model):
    model.share = pyomo.Var([1, 2], initialize={1: 0.1, 2: 0.2})
    model.share.fix()
    model.limit = pyomo.Constraint(expr=model.share[1] + model.share[2] <= 0.3)
    assert optimum(model) == {"cost": 5}
    model.limit.set_value(model.share[1] + model.share[2] <= 0.299)
    assert fmolp.solve(Instance.from_pyomo(model), "single").status == "infeasible"


def test_pyomo_transformed(model):
    from pyomo.gdp import Disjunct, Disjunction

    model.far, model.near = Disjunct(), Disjunct()
    model.far.row, model.near.row = pyomo.Constraint(expr=model.x >= 7), pyomo.Constraint(expr=model.x <= 6)
    model.either = Disjunction(expr=[model.far, model.near])
    with pytest.raises(InputError, match="transform them"):
        optimum(model)
    model.far.indicator_var.set_value(True)
    model.near.indicator_var.set_value(False)
    pyomo.TransformationFactory("gdp.fix_disjuncts").apply_to(model)
    assert optimum(model) == {"cost": 7}


def test_pyomo_kernel():
    from pyomo import kernel

    with pytest.raises(InputError, match=r"does not read pyomo\.kernel"):
        Instance.from_pyomo(kernel.block())


def test_a_range_with_a_variable_at_its_end(model):
    model.between = pyomo.Constraint(expr=pyomo.inequality(model.y, model.x, 8))
    with pytest.raises(InputError, match="constraint between"):
        optimum(model)


def test_a_matrix_constraint(model):
    from pyomo.core.base.matrix_constraint import MatrixConstraint

    model.rows = MatrixConstraint([1.0, 2.0], [0, 1], [0, 2], [26.0], [None], [model.x, model.y])
    with pytest.raises(InputError, match="Pyomo cannot give"):
        optimum(model)


def test_a_discretised_derivative(model):
    """The level rises at the rate x for one unit of time, and must gain 6."""
    from pyomo.dae import ContinuousSet, DerivativeVar

    model.time = ContinuousSet(bounds=(0, 1))
    model.level = pyomo.Var(model.time)
    model.rate = DerivativeVar(model.level)
    model.flow = pyomo.Constraint(model.time, rule=lambda own, t: own.rate[t] == own.x)
    model.gain = pyomo.Constraint(expr=model.level[1] - model.level[0] >= 6)
    with pytest.raises(InputError, match="DerivativeVar"):
        optimum(model)
    pyomo.TransformationFactory("dae.finite_difference").apply_to(model, nfe=2)
    assert optimum(model) == pytest.approx({"cost": 6})


def test_a_deactivated_block_is_left_out_whole(model):
    model.part = pyomo.Block()
    model.part.aim = pyomo.Objective(expr=model.y)
    model.part.row = pyomo.Constraint(expr=model.x >= 8)
    model.part.deactivate()
    assert optimum(model) == {"cost": 5}
