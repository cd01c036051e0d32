import json
import runpy
import shutil
import tomllib
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fmolp
from fmolp.tasks.families import families
from fmolp.tasks.synthetic import load_source

from outside import ROOT

HERE = Path(__file__).parent
NAMES = ["lpg", "network-design", "production-planning", "project-crashing", "supplier-selection", "transportation"]
MILPS = ["network-design", "supplier-selection"]
EACH = [pytest.param(name, marks=pytest.mark.slow) if name in MILPS else name for name in NAMES]
CHECKSUMS = json.loads((HERE / "checksums.json").read_text())
PLAIN = runpy.run_path(str(HERE / "plain_models.py"))


def instance(name, size="small", seed=1):
    return load_source(f"generate[family={name}, size={size}, seed={seed}]")


def test_every_family_is_held_by_checksums_and_is_in_the_standard_study():
    entries = tomllib.loads((ROOT / "instances" / "studies" / "standard.toml").read_text())["instances"]
    assert set(NAMES) == {entry["generate"]["family"] for entry in entries} == set(CHECKSUMS) <= set(families())


@pytest.mark.parametrize(
    "size", ["small", pytest.param("medium", marks=pytest.mark.slow), pytest.param("large", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("name", NAMES)
def test_a_family_a_size_and_a_seed_always_give_the_same_instance(name, size):
    """Results published on these instances rest on it. A changed model or generator is a new family."""
    made = [instance(name, size, seed) for seed in ((1, 2, 3, 4, 5) if size == "small" else (1,))]
    assert [item.sha256 for item in made] == CHECKSUMS[name][size]
    least = {"small": 200, "medium": 2000, "large": 20_000 if name in MILPS else 90_000}[size]
    assert least <= len(made[0].variables) <= (1.25 if size == "large" else 4) * least
    assert made[0].variables.integer.any() == (name in MILPS) and made[0].fuzzy and "synthetic" in made[0].description


@pytest.mark.parametrize("name", EACH)
def test_the_smallest_instance_agrees_with_a_plain_solve(cli, name):
    assert cli("generate", "out", "--family", name).status == 0
    assert fmolp.load("out/model.toml").sha256 == CHECKSUMS[name]["small"][0]
    ours = fmolp.compare("out/model.toml", ["piecewise", "single"], alpha=0.3)
    plain = PLAIN["Plain"](Path("out"), 0.3)
    PLAIN[name.replace("-", "_")](plain)
    assert set(plain.objectives) == {objective.name for objective in ours.objectives}
    for objective in ours.objectives:
        best = ours[f"single[{objective.name}]"].objectives[objective.name]
        assert best == approx(plain.best(objective.name, objective.sense), rel=1e-7, abs=1e-6)
    level = plain.max_min({objective.name: objective.membership for objective in ours.objectives})
    assert ours["piecewise"].level == approx(level, abs=1e-6) and 0.3 < level < 0.95
    # The objectives conflict: the best plan for any one is well short of the best for each of the others.
    best = np.array([objective.ideal for objective in ours.objectives])
    spans = np.array([objective.worst for objective in ours.objectives]) - best
    shortfalls = (np.array([objective.payoff for objective in ours.objectives]) - best) / spans
    assert (shortfalls + np.eye(len(best)) > 0.05).all() and (abs(spans) > 0.005 * abs(best)).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_other_seeds_are_feasible_at_both_ends_of_alpha(name):
    """`additive` also needs every objective within its membership."""
    for seed in (0, 77) if name in MILPS else (0, 6, 7, 8, 77, 2**40):
        sweep = fmolp.sweep(instance(name, seed=seed), ["additive", "single[cost]"], vary={"alpha": [0, 1]})
        assert sweep.ok, seed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--family", "transport"], "did you mean 'transportation'"),
        (["--family", "lpg", "--size", "huge"], "unknown size 'huge'"),
        (["--family", "lpg", "--seed", -1], "seed must be a whole number"),
        (["--family", "lpg", "--centres", 82], "--centres does not go with --family"),
        (["--size", "small"], "--size goes with --family"),
    ],
)
def test_a_slip_writes_nothing(cli, arguments, message):
    outcome = cli("generate", "out", *arguments)
    assert outcome.status == 2 and message in outcome.err and not Path("out").exists()


def test_an_edited_model_is_not_written_over(cli):
    arguments = ["generate", "out", "--family", "transportation"]
    assert cli(*arguments).status == cli(*arguments).status == 0
    model = Path("out/model.toml")
    model.write_text(edited := model.read_text() + "# mine\n")
    assert cli(*arguments).status == 2 and model.read_text() == edited
    assert cli(*arguments, "--force").status == 0 and model.read_text() != edited


def test_a_new_folder_is_a_new_family(cli, tmp_path, monkeypatch):
    home = tmp_path / "families"
    shutil.copytree(families()["transportation"].folder, home / "my_freight")
    monkeypatch.setattr("fmolp.tasks.families.resources.files", lambda _: home)
    monkeypatch.setattr(import_module("fmolp_instances.families"), "__path__", [str(home)])
    assert instance("my-freight").sha256 == CHECKSUMS["transportation"]["small"][0]
