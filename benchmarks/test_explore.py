"""A drag on the page, from the key or pointer to the new table on the screen, against solving from the start."""

import itertools
import shutil
import statistics

import pytest

import fmolp
from fmolp.explorer.serving import serving
from fmolp.explorer.session import Session

# Moves a point by one step, and gives the milliseconds until the page has drawn the answer.
MOVE = """([handle, key]) => new Promise((resolve) => {
  const start = performance.now();
  const results = document.querySelector("#results");
  const observer = new MutationObserver(() => {
    if (results.ariaBusy === "true") return;
    observer.disconnect();
    requestAnimationFrame(() => resolve(performance.now() - start));
  });
  observer.observe(results, { attributes: true });
  handle.dispatchEvent(new KeyboardEvent("keydown", { key }));
})"""


def test_a_drag_on_lpg_is_answered_within_100_ms(race, remark):
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or pytest.skip("chromium is not installed")
    session, milliseconds, levels = Session("lpg", None, {}), [], set()
    # Every step is to a place where the point has not been, so no answer can be one remembered.
    keys = itertools.cycle(["ArrowLeft", "ArrowLeft", "ArrowUp"])
    with serving(session) as address, playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium, args=["--disable-quic"]).new_page()
        page.goto(address)
        page.wait_for_selector("#front .vertex")
        handle = page.get_by_role("slider", name="cost, point 2").element_handle()

        def drag():
            milliseconds.append(page.evaluate(MOVE, [handle, next(keys)]))
            levels.add(session.answer.comparison["piecewise"].level)

        seconds, _ = race(drag, 30, cold=lambda: fmolp.compare("lpg"))
    assert len(levels) > 20
    remark("cold solve over drag", seconds["cold"] / seconds["ours"])
    remark("slowest drag, ms", float(max(milliseconds)))
    assert remark("median drag, ms", float(statistics.median(milliseconds))) < 100
