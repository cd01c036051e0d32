"""The manual's examples run, page by page, and give the output that they show."""

import re
import shlex
from pathlib import Path

import pytest

import fmolp
from fmolp.plugins.registry import methods

from outside import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: (file|exit)=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if "```console" in text(page)], ids=lambda page: page.name)
def test_examples(cli, page):
    for language, option, value, body in BLOCK.findall(text(page)):
        if option == "file":
            Path(value).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(body, {"__name__": "__main__"})
        elif language == "console":
            for command, shown in re.findall(r"^\$ fmolp (.*)\n((?:[^$].*\n)*)", body, re.MULTILINE):
                outcome = cli(*shlex.split(command))
                assert outcome.status == int(value or 0), outcome.err
                assert set(shown.splitlines()) <= set((outcome.out + outcome.err).splitlines()), outcome.out


@pytest.mark.parametrize(
    ("file", "arguments", "values"),
    [
        # On the row x1 + 3 x2 = 27, the follower's (z2 - 7) / 14 meets the leader's 1 - x1 / 10 at x1 = 90 / 23.
        ("bilevel.py", ["zimmermann-1978", "-m", "bi-level[controls=x1, tolerance=10]"], [264 / 23, 357 / 23]),
        # The vertices give 0, 12 / 13, 37 / 23 and 40 / 26.
        ("ratio.py", ["invest.toml", "-m", "ratio"], [37, 23]),
    ],
)
def test_the_methods_with_trials(cli, write, file, arguments, values):
    files = {name: body for _, option, name, body in BLOCK.findall(text(ROOT / "docs" / "own-method.md")) if option}
    write("invest.toml", files["invest.toml"])
    (result,) = cli("compare", *arguments, "--plugin", write(file, files[file]), "--format", "json").json["results"]
    assert list(result["objectives"].values()) == pytest.approx(values) and files[file].count("\n") < 25


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            assert anchor in [
                title.lower().replace(" ", "-") for title in re.findall(r"^#+ (.*)", text(linked), re.MULTILINE)
            ]


def test_every_public_name_and_method_is_in_the_manual():
    reference, described = text(ROOT / "docs" / "reference.md"), text(ROOT / "docs" / "methods.md")
    assert [name for name in fmolp.__all__ if not hasattr(fmolp, name) or f"`{name}" not in reference] == []
    assert [name for name in methods() if f"| `{name}` |" not in described] == []
