from contextlib import ExitStack

import pytest

from fmolp.explorer.serving import serving
from fmolp.explorer.session import Session

from outside import missing, program


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def browser(request):
    is_firefox = request.param == "firefox"
    path = program("firefox-esr", "firefox") if is_firefox else program("chromium", "chromium-browser", "google-chrome")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("playwright")
    with sync_playwright() as playwright:
        options = {"channel": "moz-firefox"} if is_firefox else {"args": ["--disable-quic"]}
        launched = playwright[request.param].launch(executable_path=path, **options)
        yield launched
        launched.close()


@pytest.fixture
def explore(browser):
    """Opens the page on an instance, or another tab on a page. No script may fail, or fetch from elsewhere."""
    faults = []
    with ExitStack() as stack:

        def opened(instance, methods=None, **settings):
            server = stack.enter_context(ExitStack())
            address = getattr(instance, "url", None) or server.enter_context(
                serving(Session(instance, methods, settings))
            )
            page = stack.enter_context(browser.new_page(viewport={"width": 1366, "height": 768}))
            page.stop_server = server.close
            own = (address.partition("?")[0], "data:")
            page.on("pageerror", lambda error: faults.append(error))
            page.on("dialog", lambda dialog: faults.append(dialog.message))
            page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
            page.goto(address)
            page.wait_for_selector("#comparison table")
            return page

        yield opened
    assert faults == []
