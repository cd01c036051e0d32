"""A researcher's own method."""

import subprocess
import sys

import pulp
import pytest
from pytest import approx

import fmolp
from fmolp import InputError

from examples import ENGINES, mixes, values, with_tables

CAUTIOUS = '''import fmolp

@fmolp.method("cautious-mean")
def cautious_mean(program: fmolp.Program, floor: float = 0.3) -> None:
    """The best mean membership among plans that leave none below a floor."""
    memberships = program.memberships()
    for membership in memberships:
        program.require(membership >= floor)
    program.maximize(sum(memberships) / len(memberships))
'''


@pytest.mark.parametrize("engine", ENGINES)
def test_cautious_mean(cli, write, engine):
    asked = ["-m", "cautious-mean", "-m", "cautious-mean[floor=0.7]", "-m", "cautious-mean[floor=0.9]"]
    outcome = cli(
        "compare", "aneja-nair", "--plugin", write("my.py", CAUTIOUS), *asked, "--engine", engine, "--format", "json"
    )
    free, floored, impossible = outcome.json["results"]
    assert (free["stages"], free["parameters"], free["engine"]) == (
        approx([(52 / 65 + 65 / 98) / 2]),
        {"floor": 0.3},
        engine,
    )
    assert floored["objectives"] == approx({"z1": 156 + 3.6 / 1.25, "z2": 265 - 0.7 * 98})
    assert (outcome.status, impossible["status"]) == (1, "infeasible") and "method's own rows" in impossible["notes"][0]


def test_a_plugin_that_raises_is_one_failed_row(cli, write):
    path = write("my.py", 'import fmolp\n\n@fmolp.method("bad")\ndef bad(program):\n    print("noise")\n    1 / 0\n')
    outcome = cli("compare", "table3", "--plugin", path, "-m", "bad", "-m", "goal", "--format", "json")
    bad, goal = outcome.json["results"]
    assert (outcome.status, bad["status"], goal["status"]) == (1, "failed", "optimal")
    assert bad["notes"] == [f"{path}, line 6: ZeroDivisionError: division by zero"]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (CAUTIOUS.replace('"cautious-mean"', '"goal"'), "line 3: two methods are named 'goal'"),
        (CAUTIOUS + CAUTIOUS, "two methods are named 'cautious-mean'"),
        ("def broken(:\n", "line 1: SyntaxError"),
        ("x = 1\n", "registers no method"),
        (CAUTIOUS.replace('("cautious-mean")', ""), "a method needs a name"),
    ],
)
def test_bad_plugins(cli, write, source, cause):
    outcome = cli("list", "methods", "--plugin", write("my.py", source))
    assert outcome.status == 2 and cause in outcome.err and "my.py" in outcome.err


@pytest.mark.slow
def test_an_installed_packages_entry_point(write, tmp_path):
    write("site/theirs.py", CAUTIOUS)
    write("site/theirs-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n")
    write("site/theirs-1.0.dist-info/entry_points.txt", "[fmolp.methods]\ncautious = theirs:cautious_mean\n")
    code = "import sys; sys.path.append('site'); import fmolp; print(fmolp.solve('aneja-nair', 'cautious-mean').objectives['z1'])"
    assert float(subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)) == approx(156)


def test_a_notebook_cell_can_be_run_again():
    for number, floor in enumerate(("0.3", "0.7")):
        scope = {"__name__": "__main__"}
        exec(compile(CAUTIOUS.replace("0.3", floor), f"<cell {number}>", "exec"), scope)
    assert fmolp.solve("aneja-nair", scope["cautious_mean"]).parameters == {"floor": 0.7}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("zimerman", "unknown method 'zimerman'; did you mean 'zimmermann'"),
        ("werners[gama=1]", "unknown parameter 'gama'; did you mean 'gamma'"),
        ("werners[gamma=1.5]", "gamma should be less than or equal to 1, not 1.5"),
        ("werners[gamma=nan]", "gamma should be"),
        ("werners[gamma=true]", "gamma should be a number"),
        ("goal[normalize=ranges]", "normalize should be 'none', 'range' or 'goal'"),
        ("goal[weights=[1]]", r"weights has 1 entries, but 2 are needed \(cost, distance\)"),
        ("additive[weights=[1, -1]]", "0 or more"),
        ("single[objective=cots]", "did you mean 'cost'"),
        ("sakawa[reference=[1]]", r"reference has 1 entries, but 2 are needed \(cost, distance\)"),
        ("sakawa[reference=[1, 70]]", "reference should be less than or equal to 1"),
        ("epsilon-constraint", "the parameter limits is needed"),
        ("epsilon-constraint[limits={distanse=1}]", "did you mean 'distance'"),
    ],
)
def test_bad_requests(text, cause):
    with pytest.raises(InputError, match=cause):
        fmolp.compare("table3", text)


def solved(body, instance, **settings):
    fmolp.method("own")(lambda program: body(program))
    return fmolp.solve(instance, "own", **settings)


TABLED = with_tables(mixes([(0, 10), (10, 0), (10, 10)]), [(2, 1), (6, 0.75), (12, 0)], [(0, 1), (20, 0)])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("body", "optimum", "point"),
    [
        (lambda p: p.minimize(p.memberships()[0]), 0.25, [10, 0]),
        (lambda p: (p.require(p.memberships()[0] == 0.75), p.minimize(p.objectives[0].value)), 6, [6, 4]),
        (lambda p: (p.require(p.memberships()[0] <= 0.875), p.minimize(p.objectives[0].value)), 4, [4, 6]),
        (lambda p: (p.require(p.memberships()[0] == 1), p.minimize(p.objectives[0].value)), 0, [0, 10]),
        (
            lambda p: (p.require(p.memberships()[0] == p.memberships()[1]), p.maximize(p.memberships()[1])),
            7 / 9,
            [50 / 9, 40 / 9],
        ),
    ],
)
def test_a_membership_that_is_not_pushed_up_is_exact(engine, body, optimum, point):
    result = solved(body, TABLED, engine=engine)
    assert (result.stages, values(result)) == (approx([optimum], abs=1e-8), approx(point, abs=1e-7))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_soft_membership_that_is_bounded_above_is_exact(engine):
    def body(program):
        program.require(program.soft_constraints()[0].membership <= 0.25)
        program.minimize(program.objectives[0].value)

    result = solved(body, fmolp.Instance.from_arrays([[1]], [[1]], row_upper=10, tolerances={"c1": 4}), engine=engine)
    assert (values(result), result.efficient) == (approx([13]), False)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_dominated_plan_is_reported_as_such(engine):
    result = solved(lambda p: p.maximize(p.objectives[0].value + p.objectives[1].value), TABLED, engine=engine)
    assert (values(result), result.efficient) == (approx([10, 10]), False)


def test_adding_in_place_changes_no_other_expression():
    def body(program):
        total = program.objectives[0].value
        total += 5 * program.objectives[1].value
        program.minimize(program.objectives[0].value)

    assert values(solved(body, TABLED)) == approx([0, 10])


@pytest.mark.parametrize(
    ("body", "status", "note"),
    [
        (lambda p: None, "failed", "no stage"),
        (lambda p: p.skip("two objectives only"), "skipped", "two objectives only"),
        (lambda p: p.maximize(p.variable("t")), "unbounded", "lack a bound"),
        (lambda p: p.require(p.objectives[0].value), "failed", "takes a comparison"),
        (lambda p: p.maximize(p.objectives[0].value <= 1), "failed", "not a comparison"),
        (lambda p: p.maximize(p.objectives[0].value * p.objectives[1].value), "failed", "TypeError"),
        (lambda p: p.maximize(1 if p.memberships()[0] >= 0.5 else 0), "failed", "neither true nor false"),
        (lambda p: p.require(p.memberships()[0] >= 0.5 and p.memberships()[1] == 1), "failed", "neither true nor"),
        (lambda p: sys.exit(3), "failed", "SystemExit"),
    ],
)
def test_programs_that_go_wrong(body, status, note):
    result = solved(body, TABLED)
    assert result.status == status and note in result.notes[0]


def test_a_chained_comparison_is_refused(cli, write):
    path = write("my.py", CAUTIOUS.replace("membership >= floor", "floor <= membership <= 0.9"))
    (row,) = cli("compare", "table3", "--plugin", path, "-m", "cautious-mean", "--format", "json").json["results"]
    assert row["status"] == "failed" and "my.py, line 8: TypeError: a comparison" in row["notes"][0]
    assert pulp.LpProblem().add_variable("x") + 1 >= 0, "outside a method, PuLP is as it was"
