"""Each kind of drift fails a check, whose first line names its cause. What is no drift stays quiet."""

import json
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest

import fmolp
from fmolp.engine import case
from fmolp.formats.load import bundled
from fmolp.solvers.highs import Highs, HighsModel

from outside import shared, solver

MODEL = """
format = 1
name = "plants"
data = "."

[sets]
I = { table = "plants", column = "plant" }
J = { table = "towns", column = "town" }

[parameters]
capacity = { over = "I", table = "plants" }
smoke = { over = "I", table = "plants" }
cost = { over = "I", table = "plants" }
demand = { over = "J", table = "towns" }

[variables]
x = { over = "I, J", upper = 500 }

[objectives.money]
minimize = "sum(cost[i] * x[i, j] for i in I, j in J)"

[objectives.dirt]
minimize = "sum(smoke[i] * x[i, j] for i in I, j in J)"

[constraints]
limit = "sum(x[i, j] for j in J) <= capacity[i] for i in I"
served = "sum(x[i, j] for i in I) >= demand[j] for j in J"
"""
# A and B differ only in their capacities, so a swap of those moves the plan and no objective.
PLANTS = "plant,capacity,smoke,cost\nA,70,5,2\nB,10,5,2\nC,100,1,6\n"
TOWNS = 'town,demand\nN,"(40, 50, 70)"\nS,60\n'
METHOD = """
import fmolp

@fmolp.method("mine")
def mine(program: fmolp.Program) -> None:
    program.minimize(program.objectives[0].value)
"""


@pytest.fixture
def saved(cli):
    for name, text in {"m.toml": MODEL, "plants.csv": PLANTS, "towns.csv": TOWNS}.items():
        Path(name).write_text(text)
    assert cli("compare", "m.toml", "--plans", "-o", "b.json").status == 0


def change(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def edit(change):
    document = json.loads(Path("b.json").read_text())
    change(document)
    Path("b.json").write_text(json.dumps(document))


def first_line(outcome):
    assert outcome.status == 1, outcome.out + outcome.err
    return outcome.out.splitlines()[0]


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("towns.csv", "S,60", "S,66", "in the parameter demand, and so"),
        ("towns.csv", "50, 70", "50, 90", "in the parameter demand, and so"),
        ("plants.csv", "1,6", "1,7", "in the parameter cost, and so"),
        ("towns.csv", "S,60", "S,60\nW,5", "in the set J, and so"),
        ("m.toml", "upper = 500", "upper = 30", "in the variable x, and so"),
        pytest.param(
            "m.toml",
            "upper = 500",
            'upper = 500, type = "integer"',
            "in the variable x, and so",
            marks=pytest.mark.slow,
        ),
        ("m.toml", "<= capacity[i]", "<= 0.9 * capacity[i]", "in the constraint limit, and so"),
        ("m.toml", "sum(smoke[i] *", "sum(2 * smoke[i] *", "in the objective dirt, and so"),
        ("m.toml", "[objectives.dirt]", "goal = 600\n[objectives.dirt]", "in the objective money, and so"),
        ("m.toml", "[sets]", '[settings]\ndefuzzify = "jimenez"\nalpha = 1\n[sets]', "defuzzify was weighted-mean"),
    ],
)
def test_a_change_of_the_model_is_named(cli, saved, file, old, new, cause):
    change(file, old, new)
    assert cause in first_line(cli("check", "b.json"))
    assert cli("check", "b.json", "--update").status == cli("check", "b.json", "--plans", "--strict").status == 0


def test_the_largest_drift_follows_as_a_percentage_and_the_rest_is_behind_v(cli, saved):
    change("plants.csv", "1,6", "1,9")
    short, full = (cli(*flags, "check", "b.json").out.splitlines() for flags in ([], ["-v"]))
    # The cleanest plan takes 100 from C, at 3 more each, and the other 10.83 at a cost of 2.
    assert "  single[objective=dirt]: money was 621.6667, is now 921.6667 (+48%)" in short[1:3]
    found = cli("check", "b.json", "--format", "json").json["checks"][0]
    assert len(short) < len(found["differences"]) <= len(full)
    assert found["changed_parts"] == {"parameter": ["cost"], "objective": ["money"]}


def test_a_status(cli, saved):
    change("towns.csv", "S,60", "S,600")
    lines = cli("check", "b.json").out.splitlines()
    assert "the parameter demand" in lines[0] and lines[1] == "  piecewise: status was optimal, is now infeasible"


def test_a_plan_that_turns_round(cli, saved):
    change("plants.csv", "A,70,5,2\nB,10", "A,10,5,2\nB,70")
    assert cli("check", "b.json").status == 0
    assert "a strict check needs the same instance" in first_line(cli("check", "b.json", "--strict"))
    outcome = cli("check", "b.json", "--plans")
    assert "in the parameter capacity, and a saved plan no longer holds" in first_line(outcome)
    assert (
        "single[objective=money]: the saved plan was optimal, is now infeasible (it breaks the row limit[A] by 60)"
        in outcome.out
    )
    assert cli("check", "b.json", "--update").status == cli("check", "b.json", "--plans", "--strict").status == 0


@pytest.mark.parametrize(
    "method", ["piecewise", "zimmermann", "goal", "single[objective=money]", "single[objective=dirt]"]
)
def test_a_plan_that_is_feasible_but_worse(cli, saved, method):
    plan = {"x[A,N]": 55, "x[C,S]": 65}
    edit(lambda old: next(row for row in old["results"] if row["method"] == method).update(variables=plan))
    found = fmolp.check("b.json", plans=True)
    assert [(item.row, item.new[:11]) for item in found.differences] == [(method, "not optimal")]


def test_nonsense_in_every_variable(cli, saved):
    edit(lambda old: [row.update(variables=dict.fromkeys(row["variables"], -999)) for row in old["results"]])
    assert cli("check", "b.json").status == 0 and len(fmolp.check("b.json", plans=True).differences) == 5


def test_a_baseline_without_plans_is_bad_input(cli):
    cli("compare", "table3", "-o", "b.json")
    outcome = cli("check", "b.json", "--plans")
    assert outcome.status == 2 and "b.json: it holds no plans" in outcome.err


def test_a_plugin(cli, saved):
    Path("mine.py").write_text(METHOD)
    cli("compare", "m.toml", "-m", "mine", "--plugin", "mine.py", "-o", "b.json")
    Path("later.py").write_text(METHOD.replace("[0]", "[1]"))
    command = [sys.executable, "-m", "fmolp", "check", "b.json", "--plugin", "later.py"]
    assert "the code of the plugin mine has changed" in subprocess.run(command, capture_output=True, text=True).stdout


def test_nothing_but_the_solvers_version(cli, saved):
    edit(lambda old: (old["provenance"].update(solver="highs 1.2.3"), old["results"][0]["objectives"].update(dirt=1.0)))
    assert "nothing else on record has changed but the solver's version (highs 1.2.3" in first_line(
        cli("check", "b.json")
    )


def test_a_solver_whose_wrong_answers_are_corrected(cli, saved, monkeypatch):
    class Lazy(Highs):
        """It calls the dearest plan of a MILP the cheapest."""

        def solve_mip(self, problem, cost, *rest):
            return super().solve_mip(problem, -cost, *rest)

    instance = fmolp.Instance.from_arrays([[3, 5, 4]], [[2, 4, 3]], row_lower=5, upper=1, integer=True)
    fmolp.save(honest := fmolp.compare(instance, "single"), "b.json")
    monkeypatch.setattr(case, "find_solver", lambda _: Lazy())
    monkeypatch.setattr(Lazy, "name", "lazy")
    (result,) = fmolp.compare(instance, "single")
    assert (honest[0].corrections, result.objectives) == (0, {"z1": 7}) and result.corrections > 0
    assert "that the solver called optimal: a better plan exists" in " ".join(result.notes)
    assert fmolp.check("b.json", instance).ok
    assert "FAILS: fmolp had to reject or better" in str(fmolp.check("b.json", instance, strict=True))


@pytest.fixture
def slow_clock(monkeypatch):
    """Once it is started, each LP seems to take ten seconds more."""
    solve, clock, lost = HighsModel.solve, time.perf_counter, []

    def start():
        monkeypatch.setattr(HighsModel, "solve", lambda *given: lost.append(10) or solve(*given))
        monkeypatch.setattr(time, "perf_counter", lambda: clock() + sum(lost))

    return start


def test_a_slowdown(cli, saved, slow_clock):
    slow_clock()
    assert cli("check", "b.json").status == 0
    assert "but the runs take" in first_line(cli("check", "b.json", "--max-slowdown", 3))
    assert cli("check", "b.json", "--max-slowdown", 3, "--update").status == 0
    assert cli("check", "b.json", "--max-slowdown", 3).status == 0


def test_on_another_machine_a_slowdown_is_a_remark(cli, saved, slow_clock):
    edit(lambda old: old["provenance"].update(machine="Plan 9 mips, 1 cores"))
    slow_clock()
    outcome = cli("check", "b.json", "--max-slowdown", 3)
    assert outcome.status == 0 and "another machine" in outcome.out


def test_a_row_that_could_not_be_compared(cli, saved):
    Path("mine.py").write_text(METHOD.replace("program.minimize(program.objectives[0].value)", "1 / 0"))
    cli("compare", "m.toml", "-m", "mine", "-m", "goal", "--plugin", "mine.py", "-o", "b.json")
    assert cli("check", "b.json").status == 0
    assert "must compare every row" in first_line(cli("check", "b.json", "--strict"))


def test_a_tolerance_for_one_objective(cli, saved):
    change("m.toml", "sum(smoke[i] *", "sum(1.002 * smoke[i] *")
    cli("compare", "m.toml", "-m", "zimmermann", "-m", "single", "-o", "b.json")
    change("m.toml", "1.002", "1.004")
    assert [cli("check", "b.json", "--rtol", rtol).status for rtol in ("dirt=0.01", "money=0.01")] == [0, 1]
    assert fmolp.check("b.json", rtol={"dirt": 0.01}).ok and not fmolp.check("b.json", rtol={"dirt": 0.001}).ok
    assert "unknown objective 'drit'" in cli("check", "b.json", "--rtol", "drit=0.01").err


def test_a_damaged_fingerprint(cli, saved):
    edit(lambda old: old["instance"]["fingerprints"]["constraint"].update(limit="oops"))
    change("towns.csv", "S,60", "S,66")
    assert "b.json: instance.fingerprints: 'oops'" in cli("check", "b.json").err


def holds_quietly(cli, *options):
    outcome = cli("check", "b.json", "--plans", "--strict", *options)
    return outcome.status == 0 and outcome.out.splitlines()[0] == "b.json: ok: 5 rows hold"


def test_reordered_rows_are_quiet(cli, saved):
    head, *lines = PLANTS.splitlines()
    Path("plants.csv").write_text("\n".join([head, *lines[::-1]]))
    *rest, limit, served = MODEL.splitlines()
    Path("m.toml").write_text("\n".join([*rest, served, limit]))
    assert holds_quietly(cli)


def test_a_renamed_file_is_quiet(cli, saved):
    Path("m.toml").rename("other.toml")
    assert holds_quietly(cli, "--instance", "other.toml")


def test_a_tie_is_quiet(cli, saved):
    def swap_towns(document):
        plan = document["results"][3]["variables"]
        other = {"x[A,N]": 30, "x[A,S]": 40, "x[B,N]": 4, "x[B,S]": 6, "x[C,N]": 50 + 5 / 6 - 34, "x[C,S]": 14}
        assert other != pytest.approx(plan)
        plan.update(other)

    edit(swap_towns)
    assert holds_quietly(cli)


@pytest.mark.parametrize("name", ["cbc", "glpk"])
def test_another_solver_is_quiet_and_an_update_does_not_take_it_over(cli, saved, name):
    assert holds_quietly(cli, "--solver", solver(name))
    change("towns.csv", "S,60", "S,66")
    assert cli("check", "b.json", "--update", "--solver", name, "--engine", "direct").status == 0
    updated = fmolp.read_result("b.json")
    assert (updated.settings.solver, updated.settings.engine) == ("highs", "auto") and holds_quietly(cli)


def test_an_overridden_setting_that_changes_the_answer_is_stored(cli, saved):
    assert cli("check", "b.json", "--update", "--alpha", 0).status == 0
    assert fmolp.read_result("b.json").settings.alpha == 0 and holds_quietly(cli)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cbc", "glpk"])
@pytest.mark.parametrize("instance", [*bundled(), "production"])
def test_what_is_saved_on_highs_holds_on_other_solvers(tmp_path, instance, name):
    source = shared("models", "production", "model.toml") if instance == "production" else instance
    fmolp.save(saved := fmolp.compare(source, plans=True), tmp_path / "b.json")
    found = fmolp.check(tmp_path / "b.json", plans=True, strict=True, solver=solver(name))
    assert found.ok and not any(row.corrections for row in saved), str(found)


def test_the_table_of_solvers(cli):
    names = f"solver=highs,{solver('cbc')},{solver('glpk')}"
    outcome = cli("sweep", "aneja-nair", "-m", "zimmermann", "--vary", names, "-o", "s.json")
    assert "Time (s)" in outcome.out and outcome.out.count(" yes") == 2
    sweep = fmolp.read_result("s.json")
    (row,) = sweep.cases[2].results
    wrong = replace(sweep.cases[2], results=[replace(row, objectives=row.objectives | {"z1": 1.0})])
    assert list(replace(sweep, cases=[*sweep.cases[:2], wrong]).to_frame()["agrees"]) == [None, True, False]


SUITE = """
def test_plan(fmolp_check):
    fmolp_check("baselines/new.json", "m.toml", methods=["goal", "zimmermann"], plans=True, strict=True)
"""


@pytest.mark.slow
def test_a_missing_baseline_in_a_users_suite(saved):
    Path("test_mine.py").write_text(SUITE)
    missing, made, again = (
        subprocess.run([sys.executable, "-m", "pytest", "-q", *flags], capture_output=True, text=True)
        for flags in ([], ["--fmolp-update"], [])
    )
    assert (missing.returncode, made.returncode, again.returncode) == (1, 0, 0)
    assert "no such baseline. To make it, run pytest --fmolp-update." in missing.stdout
    assert len(missing.stdout.splitlines()) < 10
    assert [row.method for row in fmolp.read_result("baselines/new.json")] == ["goal", "zimmermann"]


@pytest.mark.slow
def test_one_line_benchmarks_and_checks(saved, monkeypatch):
    monkeypatch.delenv("PYTEST_XDIST_WORKER", raising=False)  # under which pytest-benchmark times nothing
    Path("test_mine.py").write_text('def test_speed(benchmark, fmolp_check):\n    benchmark(fmolp_check, "b.json")\n')
    command = [sys.executable, "-m", "pytest", "--benchmark-max-time=0.01", "--benchmark-min-rounds=2"]
    holds = subprocess.run(command, capture_output=True, text=True)
    change("towns.csv", "S,60", "S,66")
    fails = subprocess.run(command, capture_output=True, text=True)
    assert (holds.returncode, fails.returncode) == (0, 1) and "Name (time in" in holds.stdout
    assert "the parameter demand" in fails.stdout
