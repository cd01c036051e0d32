import difflib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fmolp
from fmolp.formats.load import bundled

from examples import as_integer
from outside import ROOT, solver


@pytest.mark.parametrize("name", bundled())
def test_every_bundled_instance_holds_its_baseline(fmolp_check, name):
    assert fmolp_check(ROOT / "reports" / "baselines" / f"{name}.json").changed_instances == []


@pytest.fixture
def saved(cli):
    Path("repo/models").mkdir(parents=True)
    shutil.copy(bundled()["table3"], "repo/models/m.toml")
    assert cli("compare", "repo/models/m.toml", "--ranges", "-o", "repo/baselines/b.json").status == 0
    return Path("repo/baselines/b.json")


def edit(path, change):
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))


def test_a_repository_can_be_moved(cli, saved):
    assert json.loads(saved.read_text())["instance"]["source"] == "../models/m.toml"
    Path("repo").rename("moved")
    outcome = cli("check", "moved/baselines/b.json")
    assert (outcome.status, outcome.out) == (0, "moved/baselines/b.json: ok: 5 rows hold\n")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["highs", "cbc", "glpk"])
@pytest.mark.parametrize(
    ("keys", "figure"),
    [
        (["objectives", "distance"], "distance"),
        (["stages", 0], "stage 1"),
        (["level"], "level"),
        (["satisfaction"], "satisfaction"),
        (["ranges", "cost", 1], "greatest cost"),
    ],
)
def test_one_figure_moved_by_a_thousandth_fails_by_name(cli, saved, keys, figure, name):
    def move(document):
        holder = document["results"][1]
        for key in keys[:-1]:
            holder = holder[key]
        holder[keys[-1]] *= 1.001
        document["results"] = document["results"][1:3]

    edit(saved, move)
    outcome = cli("check", saved, "--solver", name if name == "highs" else solver(name))
    verdict, difference, old, new = outcome.out.splitlines()
    assert outcome.status == 1 and "the instance is the same, but the answers have changed" in verdict
    assert difference.startswith(f"  zimmermann: {figure} was ") and "highs 1." in old and name in new
    assert cli("check", saved, "--rtol", "0.01").status == 0


def test_a_changed_instance_is_told_apart(cli, saved):
    model = Path("repo/models/m.toml")
    model.write_text(model.read_text() + 'slack = "goal <= 5"\n')
    outcome = cli("check", saved)
    assert outcome.status == 0 and "though the instance has changed" in outcome.out
    model.write_text(model.read_text().replace("<= 5", "<= 0.5"))
    outcome = cli("check", saved)
    assert (
        outcome.status == 1
        and "the instance has changed (table3) in the constraint slack, and so have the answers" in outcome.out
    )


def test_a_changed_setting_of_the_instance_is_followed_but_a_flag_is_kept(cli):
    model = Path(shutil.copy(bundled()["jimenez"], "m.toml"))
    cli("compare", model, "-o", "own.json")
    cli("compare", model, "--alpha", 0.2, "-o", "flag.json")
    model.write_text(model.read_text() + "alpha = 0.9\n")
    own, flag = cli("check", "own.json"), cli("check", "flag.json")
    assert (own.status, flag.status) == (1, 0) and "the setting alpha was 0.5, is now 0.9" in own.out


def test_update_makes_a_small_diff(cli, saved):
    before = saved.read_text()
    assert cli("check", saved, "--update", "--engine", "decompose").status == 0 and saved.read_text() == before
    moved = before.replace('"distance": 97600640.0', '"distance": 97600.0', 1)
    saved.write_text(moved)
    assert moved != before and cli("check", saved, "--update").status == 0
    changed = [
        line
        for line in difflib.ndiff(moved.splitlines(), saved.read_text().splitlines())
        if line[0] == "+" and "date" not in line
    ]
    assert len(changed) == 1 and cli("check", saved).status == 0


def test_what_is_not_unique_is_never_compared(cli):
    cli("solve", "aneja-nair", "-o", "plan.json")
    edit(
        Path("plan.json"),
        lambda document: document["results"][0].update(variables={"x11": -5}, engine="other", seconds=99),
    )
    endless = fmolp.Instance.from_arrays([[1, 0], [0, 1]], senses=["min", "max"])
    gapped = as_integer(fmolp.load("aneja-nair"))
    for name, instance, options in (("open.json", endless, {}), ("gap.json", gapped, {"mip_gap": 0.05})):
        fmolp.save(fmolp.compare(instance, "single[z1]", **options), name)
        edit(Path(name), lambda document: document["results"][0]["objectives"].update(z2=123.0))
        assert fmolp.check(name, instance).ok
    assert cli("check", "plan.json").status == 0


def test_under_a_gap_the_first_stage_is_still_compared(tmp_path):
    def instance(most):
        return fmolp.Instance.from_arrays(np.eye(2), [[1, 1]], row_upper=most, senses="max", integer=True)

    fmolp.save(fmolp.compare(instance(12), "lexicographic", mip_gap=1e-4), tmp_path / "b.json")
    assert fmolp.check(tmp_path / "b.json", instance(12)).ok
    assert "stage 1 was 12, is now 17" in str(fmolp.check(tmp_path / "b.json", instance(17)))


def test_update_gives_up_no_answer_for_an_unfinished_run_and_keeps_no_time_limit(cli, saved):
    before = saved.read_text()
    outcome = cli("check", saved, "--update", "--time-limit", 0)
    assert outcome.status == 1 and "leaves this baseline as it is" in outcome.out and saved.read_text() == before
    edit(saved, lambda document: document["objectives"][0]["membership"][1].__setitem__(1, 0.81))
    assert "memberships: cost was" in cli("check", saved, "--update", "--time-limit", 600).out
    assert json.loads(saved.read_text())["settings"]["time_limit"] is None and cli("check", saved).status == 0


def test_rows_at_a_limit_are_not_said_to_hold(cli):
    cli("compare", "table3", "--time-limit", 0, "-o", "b.json")
    outcome = cli("check", "b.json")
    assert outcome.status == 1 and outcome.out.startswith("b.json: FAILS: nothing was compared")


def test_a_studys_statistics_must_follow_from_its_runs(cli):
    path = Path(shutil.copytree(Path(__file__).with_name("format-1"), "copy"), "study.json")
    edit(path, lambda document: document["statistics"]["methods"][0]["means"].update(satisfaction=0.99))
    assert "statistics: methods[1].means.satisfaction was 0.99" in cli("check", path, "--update").out
    assert cli("check", path).status == 0


def test_an_instance_that_it_cannot_name(cli):
    fmolp.save(fmolp.compare(fmolp.Instance.from_arrays([[-1, 2], [2, 1]], upper=1)), "b.json")
    assert "--instance" in cli("check", "b.json").err
    assert cli("check", "b.json", "--instance", "zimmermann-1978").status == 1


def test_a_front(cli):
    cli("front", "aneja-nair", "-o", "f.json")
    assert cli("check", "f.json", "--engine", "direct").status == 0
    edit(Path("f.json"), lambda document: document["points"][2].__setitem__(1, 175.2))
    assert "point 3: z2 was 175.2, is now 175" in cli("check", "f.json").out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("made", "factor", "standing"),
    [
        (["front", "--tolerance", 0.2], 0.999, "unattainable"),
        (["compare", "--front", "-m", "goal"], 1.001, "dominated"),
    ],
)
def test_each_point_of_a_partial_front_must_still_be_on_it(cli, made, factor, standing):
    def move(document):
        front = document.get("front", document)
        assert not front["exact"]
        front["points"][1][1] *= factor

    cli(made[0], "lpg", *made[1:], "-o", "f.json")
    edit(Path("f.json"), move)
    outcome = cli("check", "f.json", "--update")
    assert outcome.out.splitlines()[1:-2] == [f"  point 2: its standing was efficient, is now {standing}"]
    assert cli("check", "f.json").status == 0


@pytest.mark.slow
@pytest.mark.parametrize("integer", [False, True])
def test_a_sampled_front_holds_on_another_solver(tmp_path, integer):
    instance = fmolp.Instance.from_arrays(np.eye(3), [[1, 2, 3]], row_lower=6, upper=5, integer=[integer, False, False])
    fmolp.save(fmolp.front(instance, points=5), tmp_path / "f.json")
    assert fmolp.check(tmp_path / "f.json", instance, solver=solver("glpk")).ok


def test_a_sampled_front_holds_where_its_margins_are_as_narrow_as_the_solvers(tmp_path):
    instance = fmolp.Instance.from_arrays(
        [[2, 7, 6, 3, 1], [6, 3, 7, 3, 6], [2, 5, 1, 7, 1]],
        [[6, 7, 4, 7, 5], [7, 6, 8, 1, 1], [6, 6, 6, 7, 4]],
        row_upper=[27, 22, 17],
        senses=["max", "min", "max"],
    )
    fmolp.save(fmolp.front(instance, points=12), tmp_path / "f.json")
    assert fmolp.check(tmp_path / "f.json", instance).ok


@pytest.mark.slow
def test_the_fixture_in_a_users_suite(saved):
    Path("repo/test_mine.py").write_text('def test_holds(fmolp_check):\n    fmolp_check("baselines/b.json")\n')
    edit(saved, lambda document: document["results"][2].update(status="infeasible"))
    runs = [
        subprocess.run([sys.executable, "-m", "pytest", "repo", *flags], capture_output=True, text=True)
        for flags in ([], ["--fmolp-update"])
    ]
    assert [run.returncode for run in runs] == [1, 0] and "goal: status was infeasible, is now optimal" in runs[
        0
    ].stdout
    assert not fmolp.check(saved).differences


@pytest.mark.parametrize(
    "made",
    [
        ["front", "payoff-order", "--exact", "--plans"],
        ["front", "payoff-order", "--grid", 3],
        ["front", "narasimhan-1980", "--grid", 2],
    ],
)
def test_new_fronts_are_compared_point_by_point_in_any_order(cli, made):
    assert cli(*made, "-o", "f.json").status == 0
    edit(Path("f.json"), lambda document: document["points"].reverse())
    assert cli("check", "f.json", "--engine", "direct").status == 0
    edit(Path("f.json"), lambda document: document["points"][1].__setitem__(0, document["points"][1][0] + 0.01))
    assert cli("check", "f.json").out.count("point 2: ") == 1
    assert cli("check", "f.json", "--update").status == cli("check", "f.json").status == 0


def test_what_is_not_unique_is_not_compared(cli):
    def scramble(document):
        (row,) = document["results"]
        assert row["shadow_prices"] and row["fuzzy_objectives"]
        row["shadow_prices"] = dict.fromkeys(row["shadow_prices"], 7.0)
        row.update(bound=1.0, gap=0.5, fuzzy_objectives={}, variables=dict.fromkeys(row["variables"], 7.0))

    cli("solve", "jimenez", "-m", "single", "-o", "s.json")
    edit(Path("s.json"), scramble)
    assert cli("check", "s.json").status == 0


@pytest.mark.parametrize(("name", "status"), [("r20", 0), ("first", 1)])
def test_only_the_memberships_that_are_left_open_may_move(cli, name, status):
    path = Path(shutil.copytree(Path(__file__).with_name("format-1"), "copy"), "soft-rows.json")
    cli("check", path, "--update")
    edit(path, lambda document: document["results"][0]["memberships"].update({name: 0.987}))
    assert cli("check", path).status == status


def test_an_update_keeps_plans_and_the_payoff_table(cli):
    cli("compare", "table3", "-m", "goal", "--plans", "--table", "payoff", "-o", "c.json")
    edit(Path("c.json"), lambda document: document["results"][0]["objectives"].update(cost=1.0))
    assert cli("check", "c.json", "--update").status == 0
    updated = fmolp.read_result("c.json")
    assert updated.with_plans and sum(updated[0].variables.values()) == pytest.approx(1)
    assert [objective.ideal for objective in updated.objectives] == pytest.approx([168_990_400, 95_471_620])


def test_a_shape_is_repeated(cli):
    cli("compare", "aneja-nair", "-m", "piecewise", "--shape", "hyperbolic", "-o", "c.json")
    assert fmolp.read_result("c.json")[0].level == pytest.approx(0.937199249)
    assert cli("check", "c.json").status == 0
    assert "shape was hyperbolic, is now linear" in cli("check", "c.json", "--shape", "linear").out
