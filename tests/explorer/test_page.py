"""The page in a real browser, and the command in a process of its own."""

import signal
import socket
import subprocess
import sys
import threading
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest

import fmolp
from fmolp.explorer.serving import serving
from fmolp.explorer.session import Session

from browsing import double_click, drag, enter, handle, saved, shown

pytestmark = pytest.mark.slow


def test_a_drag_gives_a_new_level_and_the_saved_overlay_repeats_it(explore, cli, tmp_path):
    page = explore("aneja-nair")
    assert shown(page, "level")[0] == "0.7252"
    page.wait_for_selector("#front .vertex")
    assert page.locator("#front .vertex").count() == 5 and page.locator("#memberships .mark").count() == 10
    drag(page, "z1, point 2", -150)
    level, worst = shown(page, "level")[0], float(page.get_by_label("z1, point 2: value").input_value())
    # On the front's first segment z2 = 265 - 5 (z1 - 143), where the two lines meet at this level.
    assert 160 < worst < 180 and level == f"{5 * (worst - 143) / (5 * (worst - 143) + 98):.4f}"

    overlay = saved(page, tmp_path)
    assert page.text_content("#command") == f"fmolp compare {overlay.name}"
    assert f"{cli('compare', overlay.name, '--format', 'json').json['results'][0]['level']:.4f}" == level


def test_a_bad_entry_gets_its_message_and_a_reload_loses_nothing(explore):
    page = explore("aneja-nair", "piecewise")
    card = page.get_by_role("group", name="z1", exact=True)
    page.get_by_role("button", name="Keep").click()
    for _ in range(2):
        card.get_by_role("button", name="Add a point").click()
    enter(page.get_by_label("z1, point 2: membership"), "0.6")
    good = shown(page, "level")
    enter(page.get_by_label("z1, point 3: membership"), "0.9")
    for _ in range(2):
        assert shown(page, "level") == good != ["0.7252"]
        assert "not monotone" in card.get_by_role("alert").inner_text()
        assert page.get_by_label("z1, point 3: membership").input_value() == "0.9"
        assert shown(page, "level", "iterations") == ["0.7252"]
        page.reload()
    page.get_by_role("button", name="Return to iteration 1").click()
    assert shown(page, "level") == ["0.7252"] and card.get_by_role("alert").count() == 0
    assert card.get_by_role("slider").count() == 2


def test_points_are_added_moved_and_removed_by_keyboard_and_mouse(explore):
    page = explore("aneja-nair", "piecewise")
    page.get_by_role("button", name="Add a point").first.press("Enter")
    middle = handle(page, "z1, point 2")
    assert middle.get_attribute("aria-valuetext") == "175.5 at membership 0.5"
    for key in ("Shift+ArrowUp", "ArrowUp", "ArrowRight"):
        middle.press(key)
    assert middle.get_attribute("aria-valuetext") == "176 at membership 0.61" and shown(page, "level") != ["0.7252"]
    drag(page, "z1, point 2", 600, -120)  # it stops at its neighbours
    assert shown(page, "level") and page.get_by_role("alert").count() == 0
    middle.press("Delete")
    assert shown(page, "level") == ["0.7252"]
    double_click(page.get_by_role("group", name="Membership of z2"), 200, 100)
    assert shown(page, "level") != ["0.7252"] and handle(page, "z2, point 3").count() == 1
    double_click(handle(page, "z2, point 2"))
    assert shown(page, "level") == ["0.7252"]

    adder = page.get_by_label("Add a method")
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        adder.press(key)
    assert shown(page, "method") == ["piecewise", "zimmermann"]


def test_a_milp_and_a_users_method_with_its_own_control(explore):
    @fmolp.method("at-least")
    def at_least(program, floor: float = 0):
        first, second = program.objectives
        program.require(second.value >= floor)
        program.maximize(first.value)

    # 2 x + 3 y <= 7 in whole numbers leaves (3, 0), (2, 1) and (0, 2).
    instance = fmolp.Instance.from_arrays([[1, 0], [0, 1]], [[2, 3]], row_upper=[7], senses="max", integer=True, objective_names=["x", "y"])  # fmt: skip
    page = explore(instance, "piecewise")
    assert shown(page, "level") == ["0.5000"]
    page.get_by_label("Add a method").select_option("at-least")
    assert shown(page, "x") == ["2", "3"]
    enter(page.get_by_label("floor"), "1.5")
    assert shown(page, "x") == ["2", "0"] and shown(page, "method")[1] == "at-least[floor=1.5]"
    page.wait_for_selector("#front .vertex")
    assert page.locator("#front .vertex").count() == 3 and page.locator("#front .front").count() == 0


def test_five_objectives_get_parallel_coordinates_and_a_drag_keeps_the_other_curves(explore):
    page = explore("five-objectives", "piecewise")
    page.wait_for_selector("#front .strand", state="attached")
    assert page.locator("#front .axis").count() == 5
    others = handle(page, "z2, point 1").get_attribute("aria-valuetext")
    drag(page, "z3, point 1", 120)
    assert float(shown(page, "level")[0]) < 0.5
    assert page.get_by_label("Ends of memberships").input_value() == "anti-ideal"
    assert handle(page, "z2, point 1").get_attribute("aria-valuetext") == others
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_names_stay_text(explore):
    names = ["<script>", "<img src=x onerror=alert(1)>"]
    instance = fmolp.Instance.from_arrays([[1, 0], [0, 1]], [[1, 1]], row_upper=[4], senses="max", objective_names=names, name="</title><b>")  # fmt: skip
    page = explore(instance)
    drag(page, "<script>, point 2", -60)
    page.get_by_role("button", name="Keep").click()
    page.get_by_label("objective", exact=True).select_option(label="<script>")
    assert shown(page, "method")[-1] == "single[<script>]"
    page.wait_for_selector("#iterations table")
    assert page.locator("#memberships h3").all_inner_texts() == names and page.inner_text("h1") == "</title><b>"
    assert page.locator("script").count() == 1 and page.locator("img").count() == 0


def test_an_objective_that_a_rule_adds_is_listed_and_can_be_given_a_membership(explore):
    page = explore("jimenez", ["piecewise", "single"])
    page.get_by_label("Rule for fuzzy data").select_option("lai-hwang")
    shown(page, "method")
    assert page.get_by_label("objective", exact=True).locator("option").all_inner_texts()[1:] == [
        "cost", "cost.below", "cost.above",
    ]  # fmt: skip
    for name in ("cost", "cost.below", "cost.above"):
        if not handle(page, f"{name}, point 1").count():
            double_click(page.get_by_role("group", name=f"Membership of {name}", exact=True), 90, 30)
            shown(page, "method")
        assert handle(page, f"{name}, point 2").count() == 1
    assert 0 <= float(shown(page, "level")[0]) <= 1 and page.get_by_role("alert").count() == 0


def test_goals_without_memberships_are_marked_and_a_double_click_adds_one(explore):
    page = explore("dewright")
    charts = page.locator("#memberships svg[role=group]")
    assert [chart.locator("line.goal").count() for chart in charts.all()] == [1, 1, 1]
    card = page.locator(".membership").filter(has_not=page.get_by_role("slider")).first
    name = card.get_attribute("aria-label")
    double_click(card.locator("svg[role=group]"), 60, 40)
    shown(page, "method")
    assert handle(page, f"{name}, point 2").count() == 1 and page.get_by_role("alert").count() == 0


def test_a_goal_and_its_peak_move_together(explore):
    page = explore("narasimhan-1980", "piecewise")
    card = page.locator(".membership").first
    peak = card.get_by_role("slider").nth(1)
    card.locator("summary").click()
    enter(card.get_by_label("Goal", exact=True), "632")
    shown(page, "level")
    assert peak.get_attribute("aria-valuenow") == "632"
    peak.press("Shift+ArrowLeft")
    shown(page, "level")
    assert float(peak.get_attribute("aria-valuenow")) < 632 and page.get_by_role("alert").count() == 0


def test_a_drag_takes_an_end_far_outward(explore):
    page = explore("aneja-nair", "piecewise")
    drag(page, "z1, point 2", 500)
    assert shown(page, "level") and float(page.get_by_label("z1, point 2: value").input_value()) > 208 + 3 * 65


CUT = """() => [...document.querySelectorAll(".scroll, .pane, input[type=text]")]
  .filter((element) => element.scrollWidth > element.clientWidth + 1).map((element) => element.outerHTML.slice(0, 99))"""


def test_every_figure_can_be_read_at_1366_px(explore):
    names = ["production_cost", "inventory_holding_cost", "workforce_changes", "delivery_lateness", "carbon_emissions"]
    costs = [[40114.85 * (row == column) for column in range(5)] for row in range(5)]
    instance = fmolp.Instance.from_arrays(costs, [[1] * 5], row_upper=[5], senses="max", objective_names=names)
    page = explore(instance, ["piecewise", "torabi-hassini[gamma=0.875]"])
    page.get_by_role("button", name="Keep").click()
    assert shown(page, "carbon_emissions", "iterations")[0] == "40,114.85" and page.evaluate(CUT) == []
    for figure in page.locator("#iterations td.n").all():
        figure.click(trial=True, timeout=2000)  # it fails where something covers the figure


def test_a_slow_solve_shows_progress_and_gives_way(explore):
    release = threading.Event()

    @fmolp.method("slow")
    def slow(program):
        release.wait(30)
        program.minimize(program.objectives[0].value)

    page = explore("aneja-nair", "piecewise")
    page.get_by_label("Add a method").select_option("slow")
    page.wait_for_selector("progress")
    with page.expect_response(lambda response: response.status == 409):
        page.get_by_role("button", name="Remove slow").click()
        assert shown(page, "method") == ["piecewise"] and page.locator("progress").is_hidden()
        release.set()
    assert shown(page, "method") == ["piecewise"]


def test_goals_can_be_moved_before_the_first_answer(browser):
    release = threading.Event()

    @fmolp.method("held")
    def held(program):
        release.wait(30)
        program.maximize(program.level_below(program.memberships()))

    tables = {"x": [(0, 0), (4, 1)], "y": [(0, 0), (4, 1)]}
    instance = fmolp.Instance.from_arrays([[1, 0], [0, 1]], [[1, 1]], row_upper=[4], senses="max", objective_names=["x", "y"], memberships=tables)  # fmt: skip
    with serving(Session(instance, "held", {})) as address, browser.new_page() as page:
        page.goto(address)
        enter(page.get_by_label("x, point 2: value"), "1")
        release.set()
        assert shown(page, "level") == ["0.8000"]  # x = L and y = 4 L


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_the_command_prints_its_address_needs_the_token_and_stops_at_ctrl_c(tmp_path):
    command = [sys.executable, "-m", "fmolp", "explore", "aneja-nair", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell starts background jobs with Ctrl-C ignored, and children inherit that.
    listen = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    fetch = build_opener(ProxyHandler({})).open
    with subprocess.Popen(command, cwd=tmp_path, **pipes, **listen) as process:
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:") and b"Memberships" in fetch(address).read()
            with pytest.raises(HTTPError, match="403"):
                fetch(address.partition("?")[0])
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=20) == ("", "\nfmolp: stopped: interrupted\n")
        finally:
            process.kill()
    assert process.returncode == 130 and list(tmp_path.iterdir()) == []


def test_a_busy_port_or_an_unknown_method_is_refused_before_serving(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = cli("explore", "aneja-nair", "--no-browser", "--port", taken.getsockname()[1])
    assert (busy.status, busy.out) == (2, "") and "already in use" in busy.err
    unknown = cli("explore", "aneja-nair", "--no-browser", "-m", "zimerman")
    assert (unknown.status, unknown.out) == (2, "") and "did you mean 'zimmermann'" in unknown.err
