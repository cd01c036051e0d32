import os
from dataclasses import replace
from itertools import combinations, pairwise
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

import fmolp
from fmolp.report.figures import comparison as comparison_figures
from fmolp.report.figures.canvas import STYLE
from fmolp.report.tables.grid import Options

from examples import HOSTILE, contents_of, hostile_instance, mixes
from outside import ROOT, missing, program

LPG, STUDY = ROOT / "reports" / "lpg" / "results.json", ROOT / "tests" / "tasks" / "format-1" / "study.json"


def drawn(drawing):
    with matplotlib.rc_context(STYLE):
        figure = drawing.figure()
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


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: fmolp.read_result(LPG),
        lambda: fmolp.solve("lpg")._comparison,
        lambda: fmolp.compare("aneja-nair", "all", front=True),
        lambda: fmolp.compare(hostile_instance()),
        lambda: fmolp.compare("five-objectives", "all"),
        lambda: fmolp.sweep("aneja-nair", ["piecewise", "goal"], vary={"shape": "linear,hyperbolic,exponential[s=2]"}),
        lambda: fmolp.sweep("five-objectives", "torabi-hassini", vary={"gamma": "0:1:0.1", "alpha": [0, 1]}),
        lambda: fmolp.read_result(STUDY),
        lambda: fmolp.compare("narasimhan-1980", shape="hyperbolic"),
        lambda: fmolp.compare(mixes(1e7 * np.random.default_rng(1).random((9, 3))), front=True),
    ],
)
def test_figures_fit_one_column_and_no_labels_collide(make):
    for drawing in contents_of(make(), Options(titled=True)).figures().values():
        figure = drawn(drawing)
        placed = boxes(figure)
        assert figure.get_figwidth() == 3.4 and len(placed) >= 5  # a box plot of one method has no more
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


def test_a_front_of_three_objectives_is_a_map_of_the_third():
    """The front is the plane x + y + z = 6, so each band of colour must lie where 6 − x − y is within its levels."""
    front = fmolp.front(mixes(6 * np.eye(3)), exact=True)
    axes, bar = drawn(comparison_figures.figures_of(front, Options())["front"]).axes
    bands = axes.collections[0]
    assert len(bands.levels) > 4 and bar.get_ylabel() == "z3"
    for path, (low, high) in zip(bands.get_paths(), pairwise(bands.levels), strict=True):
        heights = 6 - path.vertices.sum(axis=1)
        assert (heights.min(), heights.max()) == pytest.approx((low, high), abs=1e-6)


def test_a_front_that_is_a_sliver_from_one_side_is_drawn_from_another():
    """All points but one have nearly the same z1, so z1 is the colour, in steps that tell those points apart."""
    others = np.random.default_rng(1).random((40, 2))
    points = [[1000 + 2 - a - b, a, b] for a, b in others] + [[2000, 0, 0]]
    front = replace(fmolp.front(mixes(6 * np.eye(3)), grid=1), points=points)
    axes, bar = drawn(comparison_figures.figures_of(front, Options())["front"]).axes
    assert (axes.get_xlabel(), axes.get_ylabel(), bar.get_ylabel()) == ("z2", "z3", "z1")
    assert len(np.unique(axes.collections[-1].get_facecolors(), axis=0)) >= 5


def test_two_sided_goals_are_drawn_with_both_sides_and_compared_by_distance():
    """Narasimhan's optimum has a profit of 630.4, which is 0.4 off its goal."""
    figures = comparison_figures.figures_of(fmolp.compare("narasimhan-1980", ["piecewise", "goal"]), Options())
    curve, mark, _ = drawn(figures["memberships"]).axes[0].lines
    assert curve.get_xydata()[1:-1].tolist() == [[620, 0], [630, 1], [640, 0]]
    assert mark.get_xydata()[0] == pytest.approx([630.4, 0.96])
    assert drawn(figures["front"]).axes[0].get_yticklabels()[0].get_text().endswith("goal:  0.4")


def test_bars_show_each_methods_membership_in_each_objective():
    comparison = fmolp.compare(mixes(6 - 6 * np.eye(3)), ["zimmermann", "single[z1]"])
    (axes,) = drawn(comparison_figures.figures_of(comparison, Options(titled=True))["degrees"]).axes
    widths = [[bar.get_width() for bar in group] for group in axes.containers]
    assert np.transpose(widths) == pytest.approx(np.array([[1 / 3] * 3, [1, 0, 0]]))
    assert axes.get_yticklabels()[0].get_text() == "Zimmermann"
    assert len({(group[0].get_facecolor(), group[0].get_hatch()) for group in axes.containers}) == 3


def test_a_curved_membership_is_drawn_as_its_curve():
    comparison = fmolp.compare("aneja-nair", "piecewise", shape="hyperbolic")
    curve, mark = drawn(comparison_figures.figures_of(comparison, Options())["memberships"]).axes[0].lines
    values, degrees = curve.get_xydata()[1:-1].T
    assert len(values) > 20 and degrees == pytest.approx(0.5 + np.tanh(6 * (0.5 - (values - 143) / 65)) / 2)
    assert mark.get_xydata()[0] == pytest.approx([160.859135, 0.937199], abs=1e-3)


def test_provenance_is_in_the_metadata_and_not_in_the_picture(tmp_path):
    comparison = fmolp.read_result(LPG)
    fmolp.save(comparison, tmp_path / "f.svg", figure="degrees")
    fmolp.save(comparison, tmp_path / "f.png", figure="degrees")
    svg = ElementTree.parse(tmp_path / "f.svg")
    words = [element.text for element in svg.iterfind(".//{*}text")]
    assert "synthetic data" in words and "Min cost" in words and "GeoNames" not in " ".join(words)
    with Image.open(tmp_path / "f.png") as picture:
        assert picture.info["Description"] == svg.find(".//{*}description").text == comparison.instance.description


@pytest.mark.slow
def test_each_format_and_names_as_text(tmp_path):
    comparison = fmolp.compare(hostile_instance(), "zimmermann")
    for suffix, start in (("pdf", b"%PDF"), ("png", b"\x89PNG"), ("svg", b"<?xml")):
        fmolp.save(comparison, tmp_path / f"f.{suffix}", figure="memberships", labels={"zimmermann": "_$a^$"})
        assert (tmp_path / f"f.{suffix}").read_bytes().startswith(start)
    assert {*HOSTILE, "_$a^$"} <= {element.text for element in ElementTree.parse(tmp_path / "f.svg").iter()}


def test_a_figure_that_the_result_cannot_fill(tmp_path):
    with pytest.raises(fmolp.InputError, match="needs `solve` on a network"):
        fmolp.save(fmolp.compare(mixes([(0, 1), (1, 0)])), tmp_path / "f.pdf", figure="map")


@pytest.mark.slow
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


@pytest.mark.slow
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
    shown = page.evaluate("[...document.images].filter(image => image.naturalWidth > 0).length")
    assert shown == len(contents_of(result, Options()).figures()) > 0
    assert "ended optimal" in page.locator("ul").first.inner_text()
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
