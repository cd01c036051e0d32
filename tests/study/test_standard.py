"""The bundled study. Its whole run is in the benchmarks; here it is cut down to one seed of each linear family."""

import json
import re
import subprocess
from pathlib import Path

import pytest

import fmolp
from fmolp.plugins.requests import requests
from fmolp.study.study_file import read_plan, study_path

from outside import ROOT, program


def cut_down():
    lines = study_path("standard").read_text().replace("[1, 2, 3, 4, 5]", "[1]").splitlines()
    return "\n".join(line for line in lines if "supplier" not in line and "network" not in line)


@pytest.mark.slow
def test_it_plans_every_method_on_five_seeds_of_every_family():
    plan = read_plan(study_path("standard"), ["werners[gamma=0.1]"], None, {}, False)
    assert len({case.subject.summary.sha256 for case in plan.cases}) == 30 and plan.added == ["werners[gamma=0.1]"]
    assert {len(case.objectives) for case in plan.cases} == {2, 3, 4, 5}
    for case in plan.cases:
        every = [request.label for request in requests("all", [objective.name for objective in case.objectives])]
        assert [run.request.label for run in case.runs] == [*every, *plan.added]


def test_a_size_replaces_that_of_each_family(cli, write):
    path = write("s.toml", 'instances = [{ generate = { family = "production-planning", size = "large" } }]')
    (case,) = read_plan(path, [], "small", {}, False).cases
    assert case.subject.summary.source == "generate[family=production-planning, size=small, seed=1]"
    write("s.toml", 'instances = ["table3"]')
    assert "generates no family" in cli("study", "s.toml", "--size", "small", "-o", "out").err
    assert "fmolp has standard" in cli("study", "standrd", "-o", "out").err
    assert "unknown method 'mine'" in cli("study", "s.toml", "-m", "mine", "-o", "out").err and not Path("out").exists()


@pytest.mark.slow
def test_a_scaled_copy_of_a_method_is_found_out_and_the_section_compiles(cli, write):
    source = (ROOT / "methods" / "torabi_hassini.py").read_text(encoding="utf-8")
    source = re.sub(r"@fmolp.method\(.*?\)\ndef", '@fmolp.method("brand-new")\ndef', source, flags=re.DOTALL)
    source, count = re.subn(r"program.maximize\((.*)\)\n", r"program.maximize(3 * (\1))\n", source)
    assert count == 1
    write("my.py", source)
    write("cut.toml", cut_down())
    outcome = cli("study", "cut.toml", "--plugin", "my.py", "-m", "brand-new", "-o", "out", "--jobs", 1)
    assert outcome.status == 0 and "brand-new coincides with torabi-hassini" in " ".join(outcome.out.split())
    groups = json.loads(Path("out/study.json").read_text())["statistics"]["coincide"]
    assert {"torabi-hassini", "brand-new"} <= set(next(group for group in groups if "brand-new" in group))
    assert not any({"piecewise", "additive"} <= set(group) for group in groups)
    assert fmolp.run_study("cut.toml", "out", methods="brand-new").solved == 0

    assert cli("report", "out", "-o", "section.tex", "-o", "ranks.pdf").status == 0
    preamble = r"\documentclass{article}\usepackage[a4paper,margin=25mm]{geometry}\usepackage{booktabs,graphicx}"
    write("paper.tex", preamble + r"\begin{document}\input{section}\clearpage\includegraphics{ranks}\end{document}")
    done = subprocess.run(
        [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "paper"], capture_output=True
    )
    assert done.returncode == 0 and b"Overfull" not in done.stdout, done.stdout[-1500:]
    text = " ".join(subprocess.check_output([program("pdftotext"), "paper.pdf", "-"]).decode().split())
    assert "coincides with Torabi–Hassini" in text and "by family" in text and "ynthetic data" in text


@pytest.mark.slow
def test_a_familys_data_are_swept_and_checked(cli, write):
    """Dearer overheads and dearer crashing, both by half, make the least cost half as much again."""
    entry = '{ generate = { family = "project-crashing" } }'
    write(
        "s.toml",
        f'instances = [{entry}]\nmethods = ["single[cost]"]\nsweep.overhead = [1000, 1500]\nscale.slope = [1, 1.5]',
    )
    first, *_, last = (case[0].objectives["cost"] for case in fmolp.run_study("s.toml", "out").study.cases)
    assert last == pytest.approx(1.5 * first) and cli("check", "out").status == 0
