import os
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text

import fmolp
from fmolp.report.figures import comparison as comparison_figures
from fmolp.report.figures.canvas import STYLE
from fmolp.report.study import figures as study_figures
from fmolp.report.tables.grid import Options

from examples import HOSTILE, hostile_instance, mixes
from outside import ROOT, missing, program

LPG, STUDY = ROOT / "reports" / "lpg" / "results.json", ROOT / "reports" / "study"


def drawn(drawing):
    with matplotlib.rc_context(STYLE):
        figure = drawing.draw()
        figure.draw_without_rendering()
    return figure


def boxes(figure):
    """Where each visible text lies. Matplotlib keeps labels for ticks beyond the ends of an axis, but draws none."""
    hidden = set()
    for axes in figure.findobj(matplotlib.axes.Axes):
        for axis in (axes.xaxis, axes.yaxis):
            low, high = sorted(axis.get_view_interval())
            shown = axes.axison and axes.get_visible()
            hidden |= {tick.label1 for tick in axis.majorTicks if not (shown and low <= tick.get_loc() <= high)}
    texts = [
        text for text in figure.findobj(Text) if text.get_visible() and text.get_text().strip() and text not in hidden
    ]
    with matplotlib.rc_context(STYLE):
        return [(text.get_text(), text.get_window_extent().padded(-0.5)) for text in texts]


@pytest.mark.parametrize(
    "make",
    [
        lambda: fmolp.read_result(LPG),
        lambda: fmolp.solve("lpg")._comparison,
        lambda: fmolp.compare("aneja-nair", "all", front=True),
        lambda: fmolp.compare(hostile_instance()),
        lambda: fmolp.read_result(STUDY),
    ],
)
def test_figures_fit_one_column_and_no_labels_collide(make):
    result = make()
    for drawing in (
        (study_figures if isinstance(result, fmolp.Study) else comparison_figures)
        .figures_of(result, Options())
        .values()
    ):
        figure = drawn(drawing)
        placed = boxes(figure)
        assert figure.get_figwidth() == 3.4 and len(placed) > 5
        assert [
            text for text, box in placed if not (figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1))
        ] == []
        assert [(a, b) for (a, one), (b, other) in combinations(placed, 2) if one.overlaps(other)] == []


def test_the_front_shows_the_true_points_with_shapes_that_differ():
    comparison = fmolp.compare("aneja-nair", front=True)
    front, *marks = drawn(comparison_figures.figures_of(comparison, Options())["front"]).axes[0].lines
    assert front.get_xydata() == pytest.approx(np.array([(143, 265), (156, 200), (176, 175), (186, 171), (208, 167)]))
    assert marks[0].get_xydata()[0] == pytest.approx([160.859135, 193.926081])
    assert len({mark.get_marker() for mark in marks}) == len(marks) == 4


def test_a_sweep_shows_the_results(write, tmp_path):
    study = fmolp.run_study(
        write("s.toml", 'instances = ["jimenez"]\nmethods = ["single"]\nsweep = { alpha = [1, 0.4, 0.7] }'), tmp_path
    ).study
    (line,) = drawn(study_figures.figures_of(study, Options())["sweep"]).axes[0].lines
    assert line.get_xydata() == pytest.approx(np.array([(0.4, 1089.812076), (0.7, 1155.467674), (1, 1226.852368)]))


def test_each_format_and_names_as_text(tmp_path):
    comparison = fmolp.compare(hostile_instance(), "zimmermann")
    for suffix, start in (("pdf", b"%PDF"), ("png", b"\x89PNG"), ("svg", b"<?xml")):
        fmolp.save(comparison, tmp_path / f"f.{suffix}", figure="memberships", labels={"zimmermann": "_$a^$"})
        assert (tmp_path / f"f.{suffix}").read_bytes().startswith(start)
    assert {*HOSTILE, "_$a^$"} <= {element.text for element in ElementTree.parse(tmp_path / "f.svg").iter()}


def test_a_figure_that_the_result_cannot_fill(tmp_path):
    with pytest.raises(fmolp.InputError, match="needs `solve` on a network"):
        fmolp.save(fmolp.compare(mixes([(0, 1), (1, 0)])), tmp_path / "f.pdf", figure="map")


def test_a_saved_plan_gives_its_map_and_a_saved_front_joins_a_comparison(cli):
    cli("solve", "lpg", "-o", "plan.json")
    cli("compare", "table3", "-o", "rows.json")
    cli("front", "table3", "-o", "front.json")
    assert (
        cli("report", "plan.json", "-o", "map.svg").status
        == cli("report", "rows.json", "front.json", "-o", "f.svg").status
        == 0
    )
    assert all(
        word in "".join(ElementTree.parse(name).getroot().itertext())
        for name, word in (("map.svg", "Körfez"), ("f.svg", "Pareto"))
    )
    assert cli("report", "plan.json", "front.json").status == 2


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("playwright")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=os.fspath(path), args=["--disable-quic"])
        yield launched
        launched.close()


@pytest.mark.parametrize("name", ["lpg", "study", "hostile"])
def test_the_page_works_offline_on_a_phone_and_in_print(browser, tmp_path, name):
    result = (
        fmolp.compare(hostile_instance()) if name == "hostile" else fmolp.read_result(LPG if name == "lpg" else STUDY)
    )
    fmolp.save(result, tmp_path / "r.html")
    fmolp.save(result, tmp_path / "t.tex", table="summary" if name == "study" else "comparison")
    context = browser.new_context(
        offline=True, viewport={"width": 360, "height": 700}, permissions=["clipboard-read", "clipboard-write"]
    )
    page, requests, errors = context.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto((tmp_path / "r.html").as_uri())

    assert [url for url in requests if not url.startswith("data:")] == [page.url] and page.locator(
        "script"
    ).count() == 1
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth > 0).length") == 2
    assert "ended optimal" in page.locator("li").first.inner_text()
    assert name != "hostile" or set(HOSTILE) <= set(page.locator("th").all_inner_texts())

    page.get_by_role("button").first.click()
    page.get_by_text("Copied").wait_for()
    assert page.evaluate("navigator.clipboard.readText()") == (tmp_path / "t.tex").read_text(encoding="utf-8")

    page.set_viewport_size({"width": 700, "height": 1000})
    page.emulate_media(media="print")
    assert (
        not page.locator("button").first.is_visible() and page.evaluate("document.documentElement.scrollWidth") <= 700
    )
    assert errors == []
    context.close()
