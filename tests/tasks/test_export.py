import warnings
from dataclasses import replace

import highspy
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fmolp
from fmolp import InputError, InputWarning
from fmolp.formats.load import bundled
from fmolp.formats.network.model import build
from fmolp.network.generate import generate

from examples import HOSTILE, as_integer, hostile_instance, network_folder, problems, values


def rows_of(instance):
    return [(row.method, row.status, approx(row.stages), approx(row.objectives)) for row in fmolp.compare(instance)]


@pytest.mark.slow
@settings(max_examples=10)
@given(problems(tables="any", soft=True) | problems(integer=True), st.sampled_from(["toml", "json"]))
def test_documents_give_the_same_comparison(tmp_path_factory, instance, suffix):
    (path,) = fmolp.export(instance, tmp_path_factory.mktemp("export") / f"a.{suffix}")
    assert fmolp.load(path).sha256 == instance.sha256
    assert [(row.method, row.status, row.stages, row.objectives) for row in fmolp.compare(path)] == rows_of(instance)


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 999), st.integers(1, 3), st.integers(0, 2), st.sampled_from(["xlsx", "toml", "json"]))
def test_networks_give_the_same_comparison(tmp_path_factory, seed, supply, filling, suffix):
    network = generate(seed, supply, filling, centres=4, periods=3)
    instance = build(replace(network, lane_cost=(network.lane_cost * [0.875, 1, 1, 1.5]).round(3)), "synthetic")
    (path,) = fmolp.export(instance, tmp_path_factory.mktemp("export") / f"a.{suffix}")
    assert fmolp.load(path).sha256 == instance.sha256
    assert [(row.method, row.status, row.stages, row.objectives) for row in fmolp.compare(path)] == rows_of(instance)


@pytest.mark.parametrize("name", bundled())
def test_bundled_instances_read_back(tmp_path, name):
    instance = fmolp.load(name)
    again = fmolp.load(*fmolp.export(instance, tmp_path / ("a.xlsx" if name == "lpg" else "a.toml")))
    assert again.sha256 == instance.sha256


@pytest.mark.parametrize("suffix", ["toml", "json"])
def test_awkward_names_and_bounds_read_back(tmp_path, suffix):
    names = ['a "b"', "x`y", "e", "nan", "1st", "tab\there"]
    instance = fmolp.Instance.from_arrays(
        np.eye(6) * 1e-12, np.eye(6), row_lower=[0, 1, -np.inf, 2, 0, -np.inf], row_upper=[0, 5, 3, np.inf, 1, np.inf], lower=-np.inf, constants=-2.5,
        objective_names=HOSTILE, variable_names=names, row_names=names,
    )  # fmt: skip
    again = fmolp.load(*fmolp.export(instance, tmp_path / f"a.{suffix}"))
    assert (again.sha256, list(again.variables.names), list(again.rows.names)) == (instance.sha256, names, names)


@pytest.mark.slow
@settings(max_examples=15)
@given(problems(tables=None) | problems(tables=None, integer=True))
def test_mop_keeps_the_model(tmp_path_factory, instance):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        (path,) = fmolp.export(instance, tmp_path_factory.mktemp("export") / "a.mop")
    signs = np.array([objective.sign for objective in instance.objectives])
    assert values(fmolp.solve(path)) == approx(signs * signs[0] * values(fmolp.solve(instance)), abs=1e-7)


def test_mop_names_what_it_cannot_hold(tmp_path):
    with pytest.warns(
        InputWarning,
        match=r"cannot hold memberships, units, fuzzy numbers \(made crisp by weighted-mean at alpha 0.9\)",
    ):
        fmolp.export(network_folder(tmp_path), tmp_path / "a.mop", alpha=0.9)
    with pytest.warns(InputWarning, match=r"goals, priorities and mixed senses \(z2 and z3 negated\)"):
        fmolp.export("ignizio", tmp_path / "a.mop")


def plain_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def test_an_mps_that_maximises_is_warned_of(tmp_path):
    fmolp.export("table3", tmp_path / "m.mps", "goal")
    with pytest.warns(InputWarning, match="CBC and GLPK do not read"):
        fmolp.export("table3", tmp_path / "m.mps", "piecewise")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*it maximises")
@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize(
    ("instance", "method"),
    [
        *(
            ("table3", method)
            for method in ("piecewise", "zimmermann", "goal", "single[cost]", "two-phase", "weighted-sum")
        ),
        *(("lpg", method) for method in ("piecewise", "zimmermann", "goal")),
        ("ignizio", "goal-lexicographic"),
        ("soft-constraints", "werners"),
        (as_integer(fmolp.load("aneja-nair")), "zimmermann"),
        (hostile_instance(), "chebyshev"),
    ],
)
def test_a_methods_lp_has_the_same_optimum_in_plain_highs(tmp_path, instance, method, suffix):
    paths = fmolp.export(instance, tmp_path / f"m.{suffix}", method)
    assert [plain_highs(path) for path in paths] == approx(fmolp.solve(instance, method).stages, rel=1e-8, abs=1e-8)
    assert fmolp.solve(paths[0], "single").stages == approx([plain_highs(paths[0])], rel=1e-8, abs=1e-8)


def test_names_in_an_lp_are_readable(tmp_path):
    text = fmolp.export("lpg", tmp_path / "m.lp", "piecewise")[0].read_text()
    assert "demand(Sanliurfa,3):" in text and "mu_cost" in text and "Synthetic" in text


def test_what_cannot_be_exported(tmp_path, write):
    network_folder(tmp_path / "net")
    more = write("o.toml", 'model = "net"\n[objectives.cost]\ngoal = 5')
    for instance, name, method in (
        ("table3", "a.xlsx", None),
        (more, "a.xlsx", None),
        ("table3", "a.lp", None),
        ("ignizio", "a.lp", "zimmermann"),
    ):
        with pytest.raises(InputError):
            fmolp.export(instance, tmp_path / name, method)
    assert not list(tmp_path.glob("a.*"))


@pytest.mark.slow
def test_a_plan_as_a_workbook(cli, tmp_path):
    assert cli("solve", network_folder(tmp_path / "net"), "-m", "single[cost]", "-o", "plan.xlsx").status == 0
    sheets = pd.read_excel("plan.xlsx", sheet_name=None, engine="openpyxl")
    assert list(sheets) == ["comparison", "purchases", "tanker flows", "deliveries", "stocks", "cost by kind"]
    assert sheets["deliveries"]["Tonnes"].tolist() == approx([21, 20, 30])
