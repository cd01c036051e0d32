"""What is kept, saved, reset or undone is what is on the screen. In a real browser."""

import itertools
import shlex
import threading
import tomllib

import pytest

import fmolp

from browsing import double_click, drag, enter, handle, press, saved, says, shown

pytestmark = pytest.mark.slow

# On aneja-nair's published front, with z1's membership ending at 208 as stated, and at 180.
AS_STATED, TIGHTER = ["0.7252"], [f"{185 / 283:.4f}"]


def tighten(page, end="180"):
    enter(page.get_by_label("z1, point 2: value"), end)


def card(page, name):
    return page.get_by_role("group", name=name, exact=True)


def keep(page, number):
    press(page, "Keep")
    says(page, f"Kept as iteration {number}.")


def level_by_its_command(cli, overlay):
    _, *words = shlex.split(overlay.read_text().splitlines()[0].removeprefix("# "))
    return [f"{cli(*words, '--format', 'json').json['results'][0]['level']:.4f}"]


def test_an_overlay_of_an_overlay_stands_on_the_original_and_holds_all_changes(explore, cli, tmp_path):
    page = explore("aneja-nair", "piecewise")
    tighten(page)
    first = saved(page, tmp_path)
    page = explore(first, "piecewise")
    assert shown(page, "level") == TIGHTER
    enter(card(page, "z2").get_by_label("Goal", exact=True), "170")
    second = saved(page, tmp_path)
    first.unlink()
    document = tomllib.loads(second.read_text())
    assert second != first and document["model"] == "aneja-nair"
    assert document["objectives"] == {"z1": {"membership": [[143, 1], [180, 0]]}, "z2": {"goal": 170}}
    assert level_by_its_command(cli, second) == TIGHTER


def test_each_saved_state_has_its_own_name_and_command(explore, cli, tmp_path):
    page = explore("aneja-nair", "piecewise")
    first = saved(page, tmp_path)
    tighten(page)
    second = saved(page, tmp_path)
    assert [level_by_its_command(cli, overlay) for overlay in (first, second)] == [AS_STATED, TIGHTER]


def test_return_shows_the_kept_answer_itself_after_a_reload(explore):
    solves = itertools.count(1)

    @fmolp.method("restless")
    def restless(program):
        """Like a run that is stopped by the clock, it never ends in the same place twice."""
        program.require(program.objectives[0].value >= 143 + next(solves))
        program.minimize(program.objectives[0].value)

    page = explore("aneja-nair", "restless")
    kept = shown(page, "z1")
    keep(page, 1)
    page.reload()
    tighten(page)
    assert shown(page, "z1") != kept
    press(page, "Return to iteration 1")
    assert shown(page, "z1") == kept == shown(page, "z1", "iterations")


def test_keep_and_save_take_this_tabs_answer(explore, cli, tmp_path):
    page = explore("aneja-nair", "piecewise")
    other = explore(page)
    tighten(other)
    assert shown(other, "level") == TIGHTER
    keep(page, 1)
    assert shown(page, "level", "iterations") == AS_STATED == level_by_its_command(cli, saved(page, tmp_path))
    page.reload()
    assert shown(page, "level") == AS_STATED


def test_keep_waits_for_the_answer_that_was_asked_for(explore):
    release = threading.Event()

    @fmolp.method("slow")
    def slow(program):
        release.wait(30)
        program.maximize(program.level_below(program.memberships()))

    release.set()
    page = explore("aneja-nair", "slow")
    release.clear()
    tighten(page)
    press(page, "Keep")
    says(page, "will be kept when it is ready")
    tighten(page, "170")
    page.wait_for_selector("progress")
    release.set()
    assert shown(page, "level", "iterations") == TIGHTER != shown(page, "level")


def test_a_double_click_keeps_or_removes_one_and_a_removal_is_undone(explore):
    page = explore("aneja-nair", "piecewise")
    double_click(page.get_by_role("button", name="Keep"))
    assert shown(page, "level", "iterations") == AS_STATED
    tighten(page)
    keep(page, 2)
    double_click(page.get_by_role("button", name="Remove iteration 1"))
    says(page, "Iteration 1 is removed")
    assert shown(page, "level", "iterations") == TIGHTER
    assert page.evaluate("document.activeElement.ariaLabel") == "Remove iteration 1"
    page.keyboard.press("Control+z")
    page.get_by_role("button", name="Remove iteration 2").wait_for()
    assert shown(page, "level", "iterations") == AS_STATED + TIGHTER
    page.keyboard.press("Control+y")
    page.get_by_role("button", name="Remove iteration 2").wait_for(state="detached")
    assert shown(page, "level", "iterations") == TIGHTER


def test_keep_with_an_impossible_entry_and_save_without_a_server_say_so(explore):
    page = explore("aneja-nair", "piecewise")
    tighten(page, "100")
    press(page, "Keep")
    says(page, "Nothing was kept. An entry needs mending first.")
    assert page.locator("#iterations table").count() == 0
    tighten(page)
    assert shown(page, "level") == TIGHTER
    page.wait_for_selector("#front .vertex")
    page.stop_server()
    press(page, "Save")
    press(page, "Overlay as TOML")
    says(page, "Nothing was saved. The server does not answer.")


def test_a_typed_table_survives_a_move_under_other_ends(explore):
    page = explore("aneja-nair", "piecewise")
    ends, worst = page.get_by_label("Ends of memberships"), page.get_by_label("z2, point 2: value")
    enter(worst, "230")
    ends.select_option("payoff")
    assert shown(page, "level") == AS_STATED and worst.input_value() == "265"
    tighten(page)
    assert shown(page, "level") == TIGHTER
    ends.select_option("stated")
    assert shown(page, "level") != TIGHTER and worst.input_value() == "230"


def test_reset_redraws_the_curve_while_another_entry_is_impossible(explore):
    page = explore("aneja-nair", "piecewise")
    drag(page, "z1, point 2", -100)
    enter(card(page, "z2").get_by_label("Weight"), "-1")
    card(page, "z1").get_by_role("button", name="Reset").click()
    shown(page, "level")
    assert handle(page, "z1, point 2").get_attribute("aria-valuenow") == "208"
    assert "0 or more" in card(page, "z2").get_by_role("alert").inner_text()


def test_reset_under_anti_ideal_gives_the_level_before_the_drag(explore):
    page = explore("aneja-nair", "piecewise", bounds="anti-ideal")
    assert shown(page, "level") == ["0.8333"]
    drag(page, "z1, point 2", -100)
    assert shown(page, "level") != ["0.8333"]
    card(page, "z1").get_by_role("button", name="Reset").click()
    assert shown(page, "level") == ["0.8333"]


def test_one_drag_is_one_step_and_undo_outlasts_a_reload(explore):
    page = explore("aneja-nair", "piecewise")
    tighten(page)
    drag(page, "z2, point 2", -80)
    dragged = shown(page, "level")
    page.reload()
    assert shown(page, "level") == dragged != TIGHTER
    for keys, level in (("z", TIGHTER), ("z", AS_STATED), ("z", AS_STATED), ("Shift+Z", TIGHTER), ("y", dragged)):
        page.keyboard.press(f"Control+{keys}")
        assert shown(page, "level") == level
    press(page, "Start again from the instance")
    assert shown(page, "level") == AS_STATED
    press(page, "Undo")
    assert shown(page, "level") == dragged


def test_undo_resets_a_field_that_was_entered_with_a_space(explore):
    page = explore("aneja-nair", "piecewise")
    tighten(page, "180")
    assert shown(page, "level") == TIGHTER
    tighten(page, "190 ")
    assert shown(page, "level") != TIGHTER
    page.keyboard.press("ControlOrMeta+z")
    assert shown(page, "level") == TIGHTER and page.get_by_label("z1, point 2: value").input_value() == "180"


def test_the_saved_iterations_include_those_of_another_tab(explore):
    page = explore("aneja-nair", "piecewise")
    keep(page, 1)
    tighten(other := explore(page))
    keep(other, 2)
    press(page, "Save")
    with page.expect_download() as download:
        page.locator("[data-file='iterations.tex']").click()
    assert "Iteration 2" in download.value.path().read_text()
    assert shown(page, "level", "iterations") == AS_STATED + TIGHTER
