from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from urllib.parse import quote, unquote, urljoin, urlparse
from urllib.request import url2pathname

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

INSPECT = Path(__file__).with_name("inspect.js").read_text()


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def anchors(path):
    return {tag["id"] for tag in parsed(path).select("[id]")}


def faults(page, path):
    page.goto(path.as_uri())
    found = page.evaluate(INSPECT)
    for link in map(urlparse, set(page.eval_on_selector_all("a[href]", "links => links.map(a => a.href)"))):
        if link.scheme == "file":
            target = Path(url2pathname(link.path))
            if not target.is_file() or (link.fragment and unquote(link.fragment) not in anchors(target)):
                found.append(f"broken link: {link.geturl()}")
    return found + page.faults


def test_page(page, html, name):
    assert faults(page, html / "book" / f"{name}.html") == []


def test_wide_page(page, html, name):
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto((html / "book" / f"{name}.html").as_uri())
    assert page.evaluate(INSPECT) == []


def test_lettering_is_legible_on_a_phone(page, html, name, small_lettering):
    page.goto((html / "book" / f"{name}.html").as_uri())
    assert small_lettering(page) == []


def test_general_index(page, html):
    assert faults(page, html / "genindex.html") == []


def test_the_check_finds_each_kind_of_fault(page, tmp_path):
    (tmp_path / "bad.html").write_text(
        """<!doctype html><article><img src="gone.png"><img alt="remote" src="http://127.0.0.1/picture.png">
        <a href="#nowhere">link</a><span class="math">x</span><div class="cell_output">UserWarning: oh</div>
        <div style="width: 500px">wide</div><script>undefinedName()</script></article>"""
    )
    kinds = {fault.split(":")[0] for fault in faults(page, tmp_path / "bad.html")}
    assert kinds >= {"outside request", "script error", "unrendered maths", "broken link", "broken image"}
    assert kinds >= {"missing alt text", "warning in output", "sideways scrolling"}


def test_the_check_finds_an_equation_that_cannot_be_read(page, tmp_path):
    (tmp_path / "bad.html").write_text(
        """<!doctype html><article><div class="math"><span class="eqno">(1)</span>
        <mjx-container style="display: block; overflow: hidden"><div style="width: 2000px">x</div></mjx-container>
        </div></article>"""
    )
    page.set_viewport_size({"width": 1280, "height": 800})
    kinds = {fault.split(":")[0] for fault in faults(page, tmp_path / "bad.html")}
    assert kinds == {"no hint to scroll", "cut off", "number over its equation", "equation scrolls on a wide page"}


def test_the_printed_address_leads_to_the_front_page(page, html):
    page.goto((html / "index.html").as_uri())
    page.wait_for_url("**/book/index.html")
    assert "Expert Kaplan–Meier" in page.inner_text("article h1")


@pytest.mark.parametrize("chapter", ["crude", "sophisticated"])
def test_slider(page, html, chapter):
    page.goto((html / "book" / f"{chapter}.html").as_uri())
    seen = set()
    for key in "Home", "ArrowRight", "End":
        page.locator(".slider input").press(key)
        (picture,) = page.locator(".slider img:visible").all()
        assert picture.get_attribute("data-value") == page.inner_text(".slider output")
        seen.add(picture.get_attribute("src"))
    assert (len(seen), page.faults) == (3, [])


def test_search(page, html):
    page.goto((html / "book" / "index.html").as_uri())
    page.keyboard.press("Control+k")
    page.keyboard.type("Duhamel")
    page.keyboard.press("Enter")
    page.locator("#search-results a[href*='crude-theory']").first.click()
    page.wait_for_url("**/crude-theory.html*")
    assert page.faults == []


@pytest.fixture(params=["files", "server"])
def site(request, page, html):
    """The book's address, as a folder and on a loopback server."""
    if request.param == "files":
        yield html.as_uri()
        return
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=html)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        page.route(f"{address}/**", lambda route: route.continue_())  # `page` refuses every other server
        yield address
        page.unroute_all(behavior="ignoreErrors")
        server.shutdown()


@cache
def links_to_folded(html):
    """Each link to something in a folded box, as the page that has the link, its `href` and where it leads."""
    pages = {f"book/{path.name}": parsed(path) for path in sorted(html.glob("book/*.html"))}
    folded = {
        f"{name}#{tag['id']}"
        for name, soup in pages.items()
        for box in soup.select("article :is(details, .toggle, .admonition.dropdown)")
        for tag in box.select("[id]")
    }
    links = {
        (name, a["href"], urljoin(name, a["href"])) for name, soup in pages.items() for a in soup.select("a[href]")
    }
    return sorted(link for link in links if link[2] in folded)


def settle(page):
    """Wait for the maths to be set, and for the page to stop scrolling."""
    page.wait_for_load_state()
    page.evaluate("""async () => {
        await window.MathJax?.startup?.promise;
        await document.fonts.ready;
        for (let before; before !== scrollY; ) {
            before = scrollY;
            for (let frame = 0; frame < 10; frame++) await new Promise(requestAnimationFrame);
        }
    }""")


def assert_target_is_seen(page):
    settle(page)
    target = page.locator(":target")
    assert target.evaluate("target => target.checkVisibility({visibilityProperty: true})"), page.url
    top = target.evaluate("target => target.getBoundingClientRect().top")
    header = page.locator(".bd-header-article").bounding_box()
    assert header["y"] + header["height"] - 1 <= top < page.viewport_size["height"] / 2, page.url


def test_every_address_in_a_folded_box_shows_its_target(page, html, site):
    targets = sorted({target for _, _, target in links_to_folded(html)})
    assert targets
    for target in targets:
        page.goto("about:blank")  # or a second target on one page would not load it afresh
        page.goto(f"{site}/{target}")
        assert_target_is_seen(page)
    assert page.faults == []


def test_every_link_into_a_folded_box_opens_it_each_time(page, html, site):
    clicked = 0
    for source, href, target in links_to_folded(html):
        if not parsed(html / source).select(f'a[href="{href}"]:not(.headerlink)'):
            continue  # a target's link to itself is folded away with it
        for _ in range(2):
            if not page.url.startswith(f"{site}/{source}"):
                page.goto(f"{site}/{source}")
                settle(page)
            page.locator(f'a[href="{href}"]:not(.headerlink)').first.dispatch_event("click")
            page.wait_for_url(f"{site}/{target}")
            assert_target_is_seen(page)
            page.locator(":is(.toggle, details):has(:target) > :is(.admonition-title, summary)").first.dispatch_event(
                "click"
            )
            expect(page.locator(":target")).to_be_hidden()
            clicked += 1
    assert (clicked > 0, page.faults) == (True, [])


def search(page, site, words):
    page.goto(f"{site}/search.html?q={quote(words)}")
    expect(page.locator(".search-summary")).to_contain_text("Search finished", timeout=30_000)
    return page.eval_on_selector_all("#search-results a", "links => links.map(a => a.getAttribute('href'))")


@pytest.mark.parametrize(
    ("words", "entry"),
    [
        ("ekm.crude_expert", "book/api.html#expertkm.crude_expert"),
        ("ekm.kernels.Gaussian", "book/api.html#expertkm.kernels.Gaussian"),
        ("ekm.kaplan_meier", "book/api.html#expertkm.kaplan_meier"),
        ("Kaplan-Meier", "book/glossary.html#term-KaplanMeier"),
        ("kaplan meier", "book/glossary.html#term-KaplanMeier"),
        ("run-off", "book/glossary.html#term-run-off"),
    ],
)
def test_search_finds_names_as_they_are_typed(page, site, words, entry):
    assert entry in search(page, site, words)[:3]


def test_a_hit_is_highlighted_and_leaves_the_maths_whole(page, site):
    search(page, site, "lambda")  # a word of the text, and a command in its TeX
    page.locator("#search-results a[href='book/reopening.html']").click()
    page.wait_for_url("**/reopening.html")
    settle(page)
    expect(page.locator("article p > .highlighted").first).to_have_text("lambda")
    assert page.evaluate(INSPECT) + page.faults == []


def test_choosing_a_section_closes_the_contents_on_a_phone(page, site):
    page.goto(f"{site}/book/crude.html")
    page.locator("button.secondary-toggle").click()
    page.locator("dialog[open] a[href='#lessons']").click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    assert_target_is_seen(page)


def test_a_folded_proof_with_wide_maths_shows_its_whole_title(page, html):
    page.goto((html / "book" / "sophisticated-theory.html").as_uri())
    page.locator(".toggle-hidden .scroll-hint").first.wait_for(state="attached")
    hidden_pixels = "boxes => boxes.map(box => box.firstElementChild.offsetHeight - box.offsetHeight)"
    assert max(page.eval_on_selector_all(".admonition.toggle-hidden", hidden_pixels)) <= 0
