import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.scoe.history.conftest import sample  # noqa: F401
from tests.scoe.web.support import serving

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def site(sample):  # noqa: F811
    with serving(sample.home) as address:
        yield address


# Playwright's event loop would stand in the way of later tests, so it ends with each module.
@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Debian's chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    """Fails the test on any console error. A load that the page's policy blocks is one."""
    errors = []
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    yield page
    page.close()
    assert errors == []
