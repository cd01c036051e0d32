"""`fmolp paper`, on a small synthetic model."""

import json
import re
import shutil
import subprocess
import zipfile

import pytest

import fmolp
from fmolp.engine.payoff import PayoffTable
from fmolp.progress import listener

import outside

MODEL = """
[objectives]
cost = { minimize = "(1, 2, 4) x + 3 y" }
output = { maximize = "2 x + 5 y" }
[constraints]
demand = "x + y >= (4, 6, 10)"
room = "x + 2 y <= 20"
"""
PARTS = """
instance = "plant_v2.toml"
methods = ["zimmermann", "torabi-hassini[gamma=0.4]"]
labels = { zimmermann = "Proposed", output = 'tex:$Q_1$', absent = "Nothing" }
[settings]
alpha = 1
[parts.model]
task = "describe"
crisp = true
[parts.results]
task = "compare"
table = "comparison,payoff"
caption.payoff = "Best and worst"
digits.comparison = 2
[parts.levels]
task = "sweep"
vary = { alpha = [0, 1] }
[parts.plan]
task = "solve"
method = "goal"
[parts.many]
task = "study"
table = "summary"
"""
ALL = ["model", "results", "levels", "plan", "many"]


@pytest.fixture
def source(write):
    write("in/plant_v2.toml", MODEL)
    return write("in/paper.toml", PARTS)


def change(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_each_part_is_its_tasks_result(source, tmp_path):
    built = fmolp.paper(source, out := tmp_path / "out")
    assert (built.solved, built.reused, built.ok) == (ALL, [], True)
    alone = fmolp.compare(source.with_name("plant_v2.toml"), ["zimmermann", "torabi-hassini[gamma=0.4]"], alpha=1)
    for ours, theirs in zip(fmolp.read_result(out / "results.json"), alone, strict=True):
        assert ours.objectives == pytest.approx(theirs.objectives)
    assert not fmolp.read_result(out / "model.json").programs
    fragment = (out / "results.tex").read_text()
    assert all(text in fragment for text in ("Proposed", "$Q_1$", r"\caption{Best and worst}", "tab:results-payoff"))
    assert not any("plant" in (out / f"{name}.tex").read_text() for name in ALL)
    numbers, cost = (out / "numbers.tex").read_text(), f"{alone[0].objectives['cost']:.2f}"
    assert rf"{{results:zimmermann:cost}}{{{cost}}}" in numbers and cost in fragment
    assert "{results:torabi-hassini:output}" in numbers
    assert re.findall(r"input\{(\w+)", (out / "paper.tex").read_text()) == ["numbers", *ALL]
    assert "Best and worst" in zipfile.ZipFile(out / "paper.docx").read("word/document.xml").decode()


def test_only_what_has_changed_is_solved_again(source, tmp_path):
    def solved():
        return fmolp.paper(source, tmp_path / "out").solved

    assert solved() == ALL
    change(source, "Best and worst", "The payoff table")
    change(source, '"Proposed"', '"Ours"')
    change(source.with_name("plant_v2.toml"), "[constraints]", "# a comment\n[constraints]")
    assert solved() == []
    assert "The payoff table" in (fragment := (tmp_path / "out/results.tex").read_text()) and "Ours" in fragment
    change(source, "[0, 1]", "[0, 0.5, 1]")
    (tmp_path / "out/plan.json").write_text("{")
    assert solved() == ["levels", "plan"]
    change(source, "alpha = 1", "alpha = 0.9")
    assert solved() == ["model", "results", "plan", "many"]
    change(source.with_name("plant_v2.toml"), "<= 20", "<= 21")
    assert solved() == ALL
    shutil.copytree(tmp_path / "in", tmp_path / "moved/in")
    shutil.copytree(tmp_path / "out", tmp_path / "moved/out")
    assert fmolp.paper(tmp_path / "moved/in/paper.toml", tmp_path / "moved/out").solved == []


def test_a_changed_plugin_or_outside_file_solves_its_own_part(cli, write):
    write("m.toml", MODEL)
    write("ga.csv", "x,y\n6,2\n")
    parts = """instance = "m.toml"
        parts.a = { task = "compare", methods = ["mine"] }
        parts.b = { task = "compare", methods = ["goal"], external = { ga = "ga.csv" } }"""
    plugin = "import fmolp\n@fmolp.method('mine')\ndef mine(p):\n    p.minimize(p.objectives[{}].value)\n"
    write("p.toml", parts)

    def solved(objective):
        write("mine.py", plugin.format(objective))
        return cli("paper", "p.toml", "-o", "out", "--plugin", "mine.py", "--format", "json").json["solved"]

    assert [solved(0), solved(0), solved(1)] == [["a", "b"], [], ["a"]]
    write("ga.csv", "x,y\n6,3\n")
    assert solved(1) == ["b"]


def test_parts_share_their_payoff_table(source, tmp_path, monkeypatch):
    made, make = [], PayoffTable.__init__
    monkeypatch.setattr(PayoffTable, "__init__", lambda table, plans: made.append(make(table, plans)))
    source.write_text(PARTS.partition("[parts.many]")[0])
    told, token = [], listener.set(lambda *step: told.append(step))
    fmolp.paper(source, tmp_path / "out")
    listener.reset(token)
    assert len(made) == 2  # at alpha 1, and at 0 for the sweep
    assert ("levels: zimmermann", 2, 4) in told


def test_a_part_that_fails_leaves_the_others(cli, source, tmp_path):
    change(source, 'method = "goal"', 'method = "gaol"')
    change(source, "caption.payoff", "caption.payof")
    outcome = cli("paper", source, "-o", "out", "--format", "json")
    assert (outcome.status, outcome.json["solved"]) == (1, ["model", "levels", "many"])
    assert "plan: unknown method 'gaol'" in outcome.err and "'payof'; did you mean 'payoff'" in outcome.err
    assert "results" not in (tmp_path / "out/paper.tex").read_text()
    change(source, "caption.payof", "caption.payoff")
    assert "results" in fmolp.paper(source, "out").reused


@pytest.mark.parametrize("name", ["paper.tex", "results.json", "numbers.tex", "paper.json", "many/results.csv"])
def test_a_file_of_the_users_is_not_written_over(cli, source, write, name):
    theirs = write(f"out/{name}", "mine")
    outcome = cli("paper", source, "-o", "out")
    assert outcome.status == 2 and name in outcome.err
    assert [path.read_text() for path in theirs.parent.iterdir()] == ["mine"]


def test_an_edited_fragment_is_not_written_over(source, tmp_path):
    fmolp.paper(source, out := tmp_path / "out")
    (out / "model.tex").write_bytes((out / "model.tex").read_bytes().replace(b"\n", b"\r\n"))
    change(out / "results.tex", "Proposed", "Edited")
    with pytest.raises(fmolp.InputError, match=r"results\.tex: this file has been edited"):
        fmolp.paper(source, out)
    assert "Edited" in (out / "results.tex").read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('task = "solve"', 'task = "slove"', "parts.plan: unknown task 'slove'; did you mean 'solve'"),
        ('task = "solve"\n', "", "parts.plan: task: this key is missing"),
        ('task = "solve"', "task = []", "parts.plan: task: should be text"),
        ("crisp = true", 'crisp = "no"', "parts.model: crisp: should be true or false"),
        ("crisp = true", "plans = true", "parts.model: unknown key 'plans'"),
        ("crisp = true", 'plugin = "x.py"', "parts.model: unknown key 'plugin'"),
        ("[settings]\n", "", "a setting goes under [settings]"),
        ("alpha = 1", "alpha = 2", "settings: alpha"),
        ("parts.plan", 'parts."../plan"', "a part is named by letters"),
        ("parts.plan", "parts.Paper", "not paper or numbers"),
        ("parts.plan", "parts.Model", "would be those of model"),
        ('instance = "plant_v2.toml"', "format = 2", "this is format 2"),
        ('instance = "plant_v2.toml"', "", "parts.model: instance: this key is missing"),
        ("digits.comparison = 2", "digits.comparison = 99", "parts.results: digits must be"),
    ],
)
def test_a_slip_in_the_file_is_found_before_anything_is_written(cli, source, tmp_path, old, new, message):
    change(source, old, new)
    outcome = cli("paper", source, "-o", "out")
    assert outcome.status == 2 and "paper.toml: " in outcome.err and message in outcome.err
    assert not (tmp_path / "out").exists()


def test_check_repeats_every_part(cli, source):
    fmolp.paper(source, "out")
    assert cli("check", "out").status == 0
    assert "levels" in cli("report", "out").out
    change(source.with_name("plant_v2.toml"), "<= 20", "<= 24")
    assert {own.row.partition(",")[0] for own in fmolp.check("out").differences} == set(ALL)
    assert fmolp.check("out", update=True, rtol={"cost": 1e-9}).updated
    assert cli("check", "out").status == 0
    change(source.with_name("plant_v2.toml"), "<= 24", "<= 20")
    assert fmolp.paper(source, "out").solved == ALL[:-1]  # the study still has its runs
    assert cli("check", "out").status == 0


def test_a_first_file_has_only_parts_that_suit(write, tmp_path):
    assert fmolp.paper("dewright", tmp_path / "goals").ok
    built = fmolp.paper(write("m.toml", MODEL.replace("<= 20", "<= 2")), tmp_path / "none")
    assert not built.failed and "piecewise ends as infeasible" in built.unfinished["results"]


ODD_NAMES = """
expressions.seconds = "60 x"
objectives = { level.maximize = "100 x", "R&D_50%".maximize = "50 y" }
constraints.c = "x + y <= 4"
"""


@pytest.mark.slow
def test_the_models_own_names_win_and_can_be_written(write, tmp_path):
    write("m.toml", ODD_NAMES)
    fmolp.paper(write("p.toml", 'instance = "m.toml"\nparts.r.task = "compare"'), tmp_path)
    body = " ".join(rf"\fmolp{{r}}{{zimmermann}}{{{key}}}" for key in ("level", "seconds", r"R&D_50\%", r"R\&D\_50\%"))
    write("t.tex", rf"\documentclass{{article}}\input{{numbers}}\begin{{document}}\typeout{{{body}}}\end{{document}}")
    assert "\n200 120 100 100\n" in compiled(tmp_path, "t")


def test_an_instance_gets_a_first_file_which_is_then_the_users(cli, write, tmp_path):
    write("m.toml", MODEL)
    assert cli("paper", "m.toml", "-o", "out", "--format", "json").json["solved"] == ["model", "memberships", "results"]
    assert (tmp_path / "out/results.pdf").read_bytes().startswith(b"%PDF")
    mine = write("out/paper.toml", 'instance = "../m.toml"\nparts.results.task = "solve"\n').read_text()
    assert cli("paper", "m.toml", "-o", "out", "--format", "json").json["solved"] == ["results"]
    assert (tmp_path / "out/paper.toml").read_text() == mine


def test_the_committed_paper_is_todays(tmp_path):
    fmolp.paper("lpg", tmp_path)
    for name in ("model.tex", "memberships.tex", "results.tex", "paper.tex", "paper.toml"):
        assert (tmp_path / name).read_text() == (outside.ROOT / "reports/lpg" / name).read_text(), "run `make reports`"
    assert fmolp.check(outside.ROOT / "reports/lpg").ok


def compiled(folder, name):
    for _ in range(2):
        subprocess.run(
            [outside.program("pdflatex"), "-interaction=nonstopmode", name],
            cwd=folder,
            capture_output=True,
            check=False,
        )
    return (folder / f"{name}.log").read_text(errors="replace")


FAULTS = r"(?m)^!.*|Overfull.*|Float too large.*|LaTeX Warning: (?:Reference|Label).*"


def in_journals(folder, first=""):
    """What LaTeX finds wrong with the whole, and with the fragments in other documents."""
    names = json.loads((folder / "out/paper.json").read_text())["parts"]
    faults = re.findall(FAULTS, compiled(folder / "out", "paper"))
    for kind in ("[preprint,12pt]{elsarticle}", "[journal]{IEEEtran}"):
        body = first + "".join(f"\n\\input{{out/{name}}}" for name in names)
        packages = r"\usepackage{amsmath,amssymb,booktabs,graphicx}\input{out/numbers}"
        (folder / "own.tex").write_text(rf"\documentclass{kind}{packages}\begin{{document}}{body}\end{{document}}")
        faults += re.findall(FAULTS, compiled(folder, "own"))
    return faults


@pytest.mark.slow
def test_a_number_that_is_not_there_is_an_error_in_latex(source, tmp_path):
    change(source, "[settings]", 'width = "elsarticle"\n[settings]')
    fmolp.paper(source, tmp_path / "out")
    assert in_journals(tmp_path, r"\section{At \fmolp{results}{torabi-hassini[gamma=0.4]}{level}}") == []
    faults = in_journals(tmp_path, r"\fmolp{results}{zimmermann}{no_such}")
    assert faults == ["! Package fmolp Error: There is no figure {results}{zimmermann}{no_such}."] * 2


@pytest.mark.slow
@pytest.mark.parametrize("width", ["elsarticle", "ieee-column"])
def test_the_source_papers_network_compiles(tmp_path, width):
    fmolp.paper("lpg", tmp_path / "out")
    change(tmp_path / "out/paper.toml", '# width = "elsarticle"', f'width = "{width}"')
    assert fmolp.paper("lpg", tmp_path / "out").solved == []
    assert in_journals(tmp_path) == []


@pytest.mark.slow
def test_the_closed_loop_paper_compiles(tmp_path):
    outside.program("pdflatex")
    assert fmolp.paper(outside.shared("models", "closed_loop", "paper.toml"), tmp_path / "out").ok
    assert in_journals(tmp_path, r"\fmolp{results}{zimmermann}{cost}") == []
