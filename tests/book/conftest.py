"""Open the built book from file:// in Chromium, with every other kind of request blocked."""

import os
import shutil
from pathlib import Path
from urllib.request import urlopen

import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

HTML = Path(__file__).parents[2] / "_build" / "html"


def pytest_generate_tests(metafunc):
    if "name" in metafunc.fixturenames:
        metafunc.parametrize("name", sorted(path.stem for path in (HTML.parents[1] / "book").glob("*.md")))


@pytest.fixture(scope="session")
def html():
    return HTML


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "Install Chromium, or set CHROMIUM to its path."
    with sync_playwright() as playwright:
        # Only a test's own server can be looked up, which also silences the browser's background traffic.
        yield playwright.chromium.launch(
            executable_path=path, args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        )


@pytest.fixture
def page(browser):
    """A page the width of a phone. Whatever goes wrong in it is collected in `page.faults`."""
    page = browser.new_page(viewport={"width": 390, "height": 800})
    page.faults = []

    def refuse(route):
        page.faults.append(f"outside request: {route.request.url}")
        route.abort()

    page.route(lambda url: not url.startswith(("file:", "data:")), refuse)
    page.on("pageerror", lambda error: page.faults.append(f"script error: {error}"))
    page.on("requestfailed", lambda request: page.faults.append(f"failed request: {request.url}"))
    yield page
    page.close()


@pytest.fixture
def small_lettering():
    """Lists the computed pictures whose lettering is under 10 px on a page. The build notes its size in each PNG."""

    def find(page):
        page.evaluate("document.querySelectorAll('.toggle-hidden').forEach(e => e.classList.remove('toggle-hidden'))")
        faults = []
        for image in page.locator(".cell_output img:visible").all():
            with urlopen(image.evaluate("image => image.src")) as file, Image.open(file) as png:
                size = float(png.info["Lettering"]) * image.bounding_box()["width"] / png.width
            if size < 10:
                faults.append(f"lettering of {size:.1f} px: {image.get_attribute('alt')[:60]}")
        return faults

    return find
