"""What is said about a result is so, and nothing is lost on the way out."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import docx
import numpy as np
import openpyxl
import pulp
import pytest

import fmolp
from fmolp.formats import files
from fmolp.model.labels import says_synthetic
from fmolp.solvers import catalogue
from fmolp.study.keys import _DECIDE_NO_RESULT

from examples import network_folder
from outside import ROOT, program, solver

CLAIMS = Path(__file__).with_name("claims")
FMOLP = [sys.executable, "-m", "fmolp"]
posix = pytest.mark.skipif(os.name != "posix", reason="it needs pipes, signals or names that are bytes")


def words(text):
    return " ".join(text.split())


def in_word(path):
    document = docx.Document(path)
    cells = [cell for table in document.tables for row in table.rows for cell in row.cells]
    return " ".join(part.text for part in [*document.paragraphs, *cells])


def test_dominated_optimum(cli, write):
    write("study.toml", f'instances = ["{(CLAIMS / "dominated_optimum.toml").as_posix()}"]\nmethods = ["zimmermann"]')
    assert "accepts a dominated plan as optimal in some runs: zimmermann in 1 of 1" in words(
        cli("study", "study.toml", "-o", "out").out
    )
    (row,) = cli("compare", CLAIMS / "dominated_optimum.toml", "-m", "zimmermann", "--format", "json").json["results"]
    assert (row["efficient"], row["worse_ties"], row["accepts_dominated"]) == (True, False, True)
    marked = cli("compare", CLAIMS / "dominated_optimum.toml", "-m", "zimmermann", "--format", "latex").out
    assert r"Zimmermann$^{\dagger}$" in marked


@pytest.mark.parametrize(
    ("description", "expected"),
    [
        ("The data are synthetic.", True),
        ("Synthetic figures. They are not the company's data.", True),
        ("Not the firm's figures but synthetic ones", True),
        ("Production with no backorders, on synthetic data", True),
        ("There are no rows and the data are synthetic", True),
        ("A firm's own figures; nothing here is synthetic.", False),
        ("Nothing here, not even demand, is synthetic", False),
        ("No synthetic data", False),
        ("The data aren't synthetic", False),
        ("Measured rather than synthetic", False),
        ("Non-synthetic data", False),
        ("Synthetic data were not used", False),
        ("Synthetic: no", False),
        ("Real sales of a synthetic rubber plant", False),
        ("Real data replacing the synthetic tables", False),
        ("Not a real case - synthetic data", True),
        ("Photosynthetic yield", False),
    ],
)
def test_a_description_decides_unless_it_denies(description, expected):
    assert says_synthetic(description) is expected


def labelled(cli, *arguments):
    outcome = cli("compare", *arguments, "-m", "piecewise", "-o", "t.tex", "-o", "r.json")
    assert outcome.status == 0, outcome.err
    found = "Synthetic data." in Path("t.tex").read_text(encoding="utf-8")
    assert ("Synthetic data." in cli("report", "r.json", "--format", "latex").out) == found
    return found


def test_letters_are_not_called_synthetic(cli):
    assert not labelled(cli, CLAIMS / "letters.toml")


def test_ones_own_tables_under_a_bundled_model_are_not_called_synthetic(cli, write, tmp_path):
    network_folder(tmp_path / "firm")
    assert not labelled(cli, "lpg", "--data", "firm")
    assert not labelled(cli, write("own.toml", 'model = "lpg"\ndata = "firm"'))
    for source in (["lpg", "--data", "firm"], ["own.toml"]):
        assert "ynthetic" not in cli("compare", *source).out + cli("describe", *source, "--format", "latex").out
    assert labelled(cli, write("said.toml", 'model = "lpg"\ndata = "firm"\nsynthetic = true'))


def test_tables_in_a_subfolder_replace_the_models_own_too(cli):
    model = shutil.copytree(ROOT / "docs" / "examples" / "production", "model")
    shutil.copytree(model, "model/firm", ignore=shutil.ignore_patterns("*.toml"))
    assert labelled(cli, model) and not labelled(cli, model, "--data", "model/firm")


def test_bundled_data_always_say_so(cli, write):
    assert labelled(cli, write("what-if.toml", 'model = "lpg"\ndescription = "Our own what-if."'))
    assert labelled(cli, "lpg", "--data", ROOT / "instances" / "lpg")
    assert labelled(cli, ROOT / "instances" / "lpg")


@pytest.mark.parametrize(
    ("heading", "expected"),
    [("synthetic = true", True), ('synthetic = false\ndescription = "Synthetic rubber"', False)],
)
def test_the_key_decides_and_survives_export(cli, write, heading, expected):
    path = write("m.toml", heading + "\n" + (CLAIMS / "dominated_optimum.toml").read_text())
    cli("export", path, "-o", "again.json")
    assert labelled(cli, path) == labelled(cli, "again.json") == expected


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["pdflatex", "lualatex", "xelatex"])
def test_letters_compile_or_are_named_in_a_warning(cli, engine):
    caption = "Γάμμα ΟΔΌΣ ψυχή ΐ"
    outcome = cli("compare", CLAIMS / "letters.toml", "-o", "t.tex", "--standalone", "--caption", caption)
    assert outcome.err.count("warning") == 1 and "cannot set ₺ (U+20BA)," in outcome.err
    subprocess.run([program(engine), "-halt-on-error", "t.tex"], check=True, capture_output=True, input=b"")
    log = Path("t.log").read_text(encoding="utf-8", errors="replace")
    assert all("20BA" in line for line in log.splitlines() if "Missing character" in line)
    text = subprocess.check_output([program("pdftotext"), "t.pdf", "-"]).decode()
    assert all(word in text for word in ("Şanlıurfa", "Iğdır", "İzmir", "£", "€", "Łódź", "κ", "στ", "ς", "ψυχ"))
    assert "U+" not in text.replace("U+20BA", "")


def test_markup_in_a_description_stays_text(cli):
    assert cli("describe", CLAIMS / "markup_description.toml", "-o", "d.xlsx").status == 0
    with zipfile.ZipFile("d.xlsx") as book:
        texts = ["".join(item.itertext()) for item in ElementTree.fromstring(book.read("xl/sharedStrings.xml"))]
    assert "<r>R&D</r>" in texts


def test_a_family_called_history(cli, write):
    model = '[sets]\nS = ["a"]\n[variables]\nHistory = { over = "S", upper = 1 }\n[objectives.z]\nmaximize = "History[\'a\']"'
    assert cli("solve", write("m.toml", model), "-m", "single", "--table", "History", "-o", "h.xlsx").status == 0
    assert openpyxl.load_workbook("h.xlsx").sheetnames == ["History (1)"]


@posix
def test_a_closed_pipe_costs_no_file(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*FMOLP, "solve", "lpg", "--format", "json", "-o", "r.json"]
    done = subprocess.run(command, cwd=tmp_path, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert fmolp.read_result(tmp_path / "r.json")[0].status == "optimal" and b"Traceback" not in done.stderr


def test_a_result_that_cannot_be_written_is_still_shown(cli, write):
    outcome = cli("compare", "table3", "-o", write("file", "") / "t.tex")
    assert outcome.status == 2 and "168,990,400" in outcome.out


def test_a_read_only_folder_is_named_by_the_users_file(cli, monkeypatch):
    def refuse(path, *_, **__):
        raise OSError(30, "Read-only file system", str(path))

    opening = Path.open
    monkeypatch.setattr(Path, "open", lambda path, *a, **k: refuse(path) if "wb" in a else opening(path, *a, **k))
    monkeypatch.setattr(Path, "unlink", refuse)
    assert (
        cli("compare", "table3", "-o", "t.tex").err == "fmolp: error: t.tex: cannot be written: Read-only file system\n"
    )


@posix
@pytest.mark.slow
def test_a_file_name_that_is_not_utf_8(tmp_path):
    name = os.fsdecode(b"\xfeirket.toml")
    shutil.copy(CLAIMS / "dominated_optimum.toml", tmp_path / name)
    (tmp_path / "study.toml").write_text('instances = ["*irket.toml"]\nmethods = ["goal"]')
    outputs = [part for suffix in ("json", "tex", "xlsx", "docx", "html") for part in ("-o", f"r.{suffix}")]
    for arguments in (["compare", name, *outputs], ["check", "r.json"], ["study", "study.toml", "-o", "out"]):
        done = subprocess.run([*FMOLP, *arguments], cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
    assert fmolp.read_result(tmp_path / "out").cases[0].instance.source == str(tmp_path / name)


@posix
@pytest.mark.parametrize("library", ["click", "numpy"])
def test_ctrl_c_while_a_library_loads(tmp_path, library):
    """As a compiled library does, this one turns the interrupt into an ImportError."""
    (tmp_path / f"{library}.py").write_text(
        "import signal\ntry:\n    signal.raise_signal(signal.SIGINT)\n"
        "except KeyboardInterrupt:\n    raise ImportError('initialization failed')"
    )
    start = "import signal; signal.signal(2, signal.default_int_handler); import fmolp.__main__"
    done = subprocess.run([sys.executable, "-c", start, "compare", "table3"], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"fmolp: stopped: interrupted\n")


def test_many_rows_of_an_unknown_method_get_one_warning(cli, write):
    table = write("t.csv", "method,cost,distance\n" + "NSGA-II,168990400,98236740\n" * 14)
    (warning,) = cli("audit", "table3", table).err.splitlines()
    assert "13 more rows" in warning


def test_a_driver_that_raises_breaks_no_other(monkeypatch):
    def unlicensed(*_, **__):
        raise RuntimeError("no licence")

    monkeypatch.setattr(pulp.COPT, "__init__", unlicensed)
    assert catalogue.find_solver.__wrapped__(solver("cbc")).name == "cbc" and "copt" not in catalogue.installed()


def test_every_driver_is_a_class_of_pulp():
    drivers = {candidate.name: candidate.driver for candidate in catalogue._candidates()}
    assert drivers["cylp"] == "CYLP" and {"gurobi", "cplex_py", "scip_cmd"} <= drivers.keys()


def test_a_path_on_another_drive_stays_whole(monkeypatch):
    def other_drive(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    monkeypatch.setattr(os.path, "relpath", other_drive)
    assert files.relative_path("D:/m.toml", Path("C:/study")) == "D:/m.toml"


def test_the_packages_that_decide_no_result_exist():
    assert all((ROOT / "fmolp" / name).is_dir() for name in _DECIDE_NO_RESULT)


def knapsack():
    random = np.random.default_rng(1)
    costs, weights = random.integers(10, 99, (2, 30)), random.integers(10, 99, (2, 30))
    return fmolp.Instance.from_arrays(costs, weights, row_upper=700, upper=1, integer=True, senses="max")


@pytest.mark.parametrize("table", ["payoff", "memberships", "relative", "deviations", "comparison"])
def test_a_payoff_table_within_a_gap_says_not_proved(tmp_path, table):
    for gap in (0.2, 0):
        comparison = fmolp.compare(knapsack(), "zimmermann", mip_gap=gap)
        assert [objective.proved for objective in comparison.objectives] == [not gap] * 2
        for suffix in ("txt", "md", "tex", "docx"):
            fmolp.save(comparison, path := tmp_path / f"t.{suffix}", table=table)
            text = in_word(path) if suffix == "docx" else path.read_text(encoding="utf-8")
            assert ("not proved" in words(text)) == bool(gap)


def test_a_stored_result_that_lacks_the_key_proved_gains_it(tmp_path):
    fmolp.save(fmolp.compare(knapsack(), "zimmermann", mip_gap=0.2), path := tmp_path / "r.json")
    document = json.loads(path.read_text())
    for objective in document["objectives"]:
        del objective["proved"]
    path.write_text(json.dumps(document))
    assert not any(objective.proved for objective in fmolp.read_result(path).objectives)


@pytest.mark.parametrize("command", [["compare", "table3"], ["sweep", "table3", "--vary", "alpha=0.2,0.4"]])
def test_columns_that_a_table_leaves_out_can_be_named(cli, command):
    names = "method,time,gap,efficient,membership[cost],memberships"
    header, first, *_ = cli(*command, "-m", "piecewise", "--columns", names, "--format", "csv").out.splitlines()
    assert header == "Method,Time (s),Gap (%),Efficient,Membership of cost,Membership of cost,Membership of distance"
    assert first.split(",")[3] == "tie-break" and float(first.split(",")[4]) == pytest.approx(0.9494, abs=1e-4)


def test_a_sweep_shows_a_gap_where_it_has_one(tmp_path):
    for gap in (0.2, 0):
        sweep = fmolp.sweep(knapsack(), "torabi-hassini", vary={"gamma": [0.2, 0.8]}, mip_gap=gap)
        fmolp.save(sweep, tmp_path / "t.tex")
        assert ("Gap" in (tmp_path / "t.tex").read_text()) == ("gap" in sweep.to_frame()) == bool(gap)
