"""Random parameters, sizes, and the functions of data."""

import hashlib
import subprocess

import numpy as np
import pytest
from scipy import stats

import fmolp
from fmolp import InputError

from outside import program, shared

MODEL = """
[sizes]
small = {{ n = 2 }}
large = {{ n = 40, room = 9 }}
[sets]
I = "1..n"
[parameters]
n = 3
room = 5
{more}
p = {{ over = "i in I", value = "{value}" }}
[variables]
x = {{ over = "I", upper = "room" }}
[objectives]
z = {{ maximize = "sum(p[i] * x[i] for i in I)" }}
"""


@pytest.fixture
def values(write):
    def of(value, more="", **keywords):
        return fmolp.load(write("m.toml", MODEL.format(value=value, more=more)), **keywords).costs.toarray()[0]

    return of


def share(*texts):
    """The stream in Python's own whole numbers."""
    state = 0
    for text in texts:
        state += int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little") + 0x9E3779B97F4A7C15
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            state %= 2**64
            state = (state ^ state >> shift) * factor % 2**64
        state ^= state >> 31
    return ((state >> 12) + 0.5) / 2**52


def test_the_stream_is_fixed(values):
    expected = [share("7", "p", "1", member) + 10 * share("7", "p", "2", member) for member in "123"]
    assert values("uniform(0, 1) + uniform(0, 10)", parameters={"seed": 7}).tolist() == expected
    drawn = [values(call, parameters={"n": 500}) for call in ("uniform(1, 2)", "normal(0, 1)", "randint(1, 6)")]
    assert [hashlib.sha256(own.astype("<f8").tobytes()).hexdigest()[:12] for own in drawn] == [
        "75f34f460174",
        "7fb98414bde1",
        "b1b24a29f40f",
    ]


def test_a_draw_depends_on_nothing_else(values):
    first = values("uniform(1, 2)").tolist()
    assert values("uniform(1, 2)", size="large")[:3].tolist() == first
    assert values("uniform( 1,2 )", 'seed = 1\nq = { value = "normal(0, 1)" }').tolist() == first
    assert not set(values("uniform(1, 2)", parameters={"seed": "2"})) & set(first)


def test_draws_follow_their_distributions(values):
    many = {"parameters": {"n": 20_000}}
    assert stats.kstest(values("uniform(3, 7)", **many), stats.uniform(3, 4).cdf).pvalue > 0.01
    assert stats.kstest(values("normal(10, 2)", **many), stats.norm(10, 2).cdf).pvalue > 0.01
    faces, counts = np.unique(values("randint(1, 6)", **many), return_counts=True)
    assert faces.tolist() == [1, 2, 3, 4, 5, 6] and stats.chisquare(counts).pvalue > 0.01
    assert values("sum(uniform(0, 1) for k in 1..12)", **many).std() == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("floor(0.3 / 0.1)", 3), ("ceil(0.1 * 3 * 10)", 3), ("floor(-2.5)", -3), ("ceil(2.1)", 3)],
        *[("round(2.5)", 3), ("round(-0.5)", -1), ("round(1.005, 2)", 1.01), ("round(1250, -2)", 1300)],
        *[("sqrt(6.25)", 2.5), ("7 % 3", 1), ("high(4)", 4), ("low(-2 * (1, 2, 4))", -8)],
        *[("likely((1, 2, 4, 7))", 3), ("likely1((1, 2, 4, 7))", 2), ("likely2((1, 2, 4, 7))", 4)],
    ],
)
def test_functions_of_data(values, write, text, value):
    flat = write("f.toml", f'[variables]\nx = {{}}\n[objectives]\nz = {{ minimize = "{text} * x" }}')
    assert values(text)[0] == value == fmolp.load(flat).costs[0, 0]


def test_a_declared_name_wins_over_a_function(values):
    assert values("low (1 + i)", "low = 3").tolist() == [6, 9, 12]
    with pytest.raises(InputError, match="low is a name in this model, and so no function"):
        values("low(i)", "low = 3")


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("uniform(2, i)", "for i = 1: the lower end 2 is above the upper end 1"),
        ("normal(0, 2 - i)", "for i = 3: a standard deviation is 0 or more"),
        ("randint(1, 2.5)", "must be whole numbers"),
        ("uniform(1)", r"write uniform\(a, b\)"),
        ("uniform(0, (1, 2, 3))", "cannot be fuzzy"),
        ("sum(1 for k in I if uniform(0, 1) < 0.5)", "draw it in a parameter of its own"),
        ("sqrt(2 - i)", r"for i = 3: sqrt\(-1\) has no value"),
    ],
)
def test_faults(values, value, message):
    with pytest.raises(InputError, match=f"parameters.p: .*{message}"):
        values(value)


def test_only_a_parameter_draws(write):
    text = MODEL.format(value=1, more="").replace("p[i] *", "uniform(0, 1) *")
    with pytest.raises(InputError, match=r"objectives\.z: .*only in a parameter's value"):
        fmolp.load(write("m.toml", text))


def test_sizes(cli, write):
    model = write("m.toml", MODEL.format(value="randint(1, 9)", more=""))
    found = cli("compare", model, "--size", "large", "--set", "room=2", "-o", "b.json", "--format", "json").json
    assert found["instance"]["parameters"] == {"n": 40, "room": 2} and found["instance"]["variables"] == 40
    assert cli("check", "b.json").status == 0 and cli("check", "b.json", "--size", "small").status == 1
    assert fmolp.sweep(model, "single", vary={"seed": "1:3:1"}, size="small").cases[2].instance.parameters == {
        "n": 2,
        "seed": 3,
    }
    assert cli("describe", model, "--table", "sizes", "--format", "csv").out.splitlines()[1:] == [
        "small,2,,2,0",
        "large,40,9,40,0",
    ]
    assert "did you mean 'large'" in cli("solve", model, "--size", "larg").err
    assert "has no [sizes]" in cli("front", "table3", "--size", "large").err
    with pytest.raises(InputError, match=r"sizes\.small: unknown parameter with no index 'm'"):
        fmolp.load(write("o.toml", 'model = "m.toml"\n[sizes]\nsmall = { m = 1 }'))


def test_a_study_draws_each_size_and_seed(cli, write):
    write("m.toml", MODEL.format(value="randint(1, 9)", more=""))
    study = write(
        "s.toml", 'methods = ["single"]\ninstances = [{ model = "m.toml", sizes = ["small", "large"], seeds = [1, 2] }]'
    )
    cases = fmolp.run_study(study, "out").study.cases
    assert [case.instance.name for case in cases][1:3] == ["m[size=small, seed=2]", "m[size=large, seed=1]"]
    assert cases[3][0].objectives == fmolp.compare("m.toml", size="large", parameters={"seed": 2})[0].objectives
    assert cli("check", "out").status == 0
    table = cli("report", "out", "--table", "problems", "--format", "csv").out.splitlines()
    assert table[0].startswith("Size,Seed,Variables,Rows,Method,z,") and table[4].startswith("large,2,40,0,")
    assert fmolp.run_study(study, "out", size="small").reused == 2


@pytest.mark.slow
def test_the_tables_of_a_random_closed_loop_compile(write, tmp_path):
    model = shared("models", "closed_loop", "random.toml")
    entry = f'{{ model = "{model.as_posix()}", sizes = ["small"], seeds = [1, 2] }}'
    study = fmolp.run_study(
        write("s.toml", f'methods = ["zimmermann", "goal"]\ninstances = [{entry}]'), tmp_path / "out"
    ).study
    assert study.ok
    fmolp.save(study, tmp_path / "a.tex", table="problems", standalone=True)
    fmolp.save(fmolp.describe(model), tmp_path / "b.tex", table="distributions,sizes", standalone=True)
    fmolp.save(fmolp.describe(model), tmp_path / "c.tex", standalone=True)
    for name in "abc":
        command = [program("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", name]
        assert b"Overfull" not in subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
