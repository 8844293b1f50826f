"""The exported course in a real browser: the book, its slides, and notebooks that run there."""

import os
import re
from importlib.util import find_spec
from urllib.parse import unquote

import pytest

from mclearn.cli import main
from mclearn.commands.notebooks import cells_of

try:
    import check_pages
    import check_slides
    import local_pyodide
    import run_in_browser
    from lab_browser import CHROMIUM, browser_page
    from lecturing import give_a_lecture, step
    from playwright.sync_api import expect
except ImportError:
    CHROMIUM = None

REQUIRED = os.environ.get("MCLEARN_NEEDS_BROWSER")
pytestmark = pytest.mark.skipif(
    not CHROMIUM and not REQUIRED,
    reason="the browser tests need Chromium on the PATH, and Playwright from the dev extra",
)
LITE = REQUIRED or (CHROMIUM and find_spec("jupyterlite_core") and local_pyodide.is_fetched())


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export") / "site"
    main(["export", str(folder), "--no-solutions", *["--lite"] * bool(LITE)])
    expect.set_options(timeout=120_000)
    return folder


def test_every_link_leads_somewhere_and_none_to_a_solution(site):
    assert not list(site.rglob("solutions"))
    for path in (
        path for path in site.rglob("*.html") if not {"lite", "_static"} & set(path.parts)
    ):
        html = path.read_text("utf-8")
        for link in set(re.findall(r'<\w+ [^>]*?(?:href|src)="(?!\w+:|#)([^"#?]+)', html)):
            assert (path.parent / unquote(link)).exists(), (path.name, link)
        assert (
            not re.search(r'<img (?!alt="[^"]{40})[^>]*src="data:', html) or "slides" in path.parts
        )


def test_the_book_works_offline_and_is_legible_light_and_dark_on_a_phone_and_a_desktop(site):
    with browser_page() as page:
        failed = []
        page.on("requestfailed", lambda request: failed.append(request.url))
        page.goto((site / "index.html").as_uri())
        page.locator(".mc-contents").get_by_role("link", name="Start here").click()
        expect(page.locator("details.hide pre").first).to_be_hidden()
        page.locator("a.right-next").click()
        page.wait_for_url("**/01_random_numbers.html")
        for path in check_pages.pages_of(site):
            assert check_pages.inspect(page, path) == []
            least = 11 if path.parent.name == "notebooks" else 0
            formulas = page.locator(".math").count()
            assert page.locator("mjx-container").count() >= formulas >= least, path
            assert page.locator("[data-mml-node=merror]").count() == 0, path
        assert [url for url in failed if not url.endswith((".html", ".woff2"))] == []


def test_search_finds_a_methods_lesson_first_and_quotes_it(site):
    lessons = {"antithetic": "05", "control variate": "06", "Sobol": "08", "Makeham": "19"}
    with browser_page() as page:
        for query, number in lessons.items():
            page.goto(f"{(site / 'search.html').as_uri()}?q={query}")
            first = page.locator("ul.search li").first
            assert first.locator("a").get_attribute("href").startswith(f"notebooks/{number}")
            assert query[:5].lower() in first.locator(".context").inner_text().lower()
        page.goto(f"{(site / 'search.html').as_uri()}?q=<img src=x>zebra")
        expect(page.locator("#search-results")).to_have_text("No page has all of those words.")


def test_the_front_page_shows_each_reader_where_to_start_in_one_screen(site):
    with browser_page() as page:
        page.goto((site / "index.html").as_uri())
        expect(page.locator(".mc-front svg")).to_be_in_viewport(ratio=1)
        expect(page.locator(".mc-front nav div")).to_have_count(3)
        expect(page.locator(".mc-front nav")).to_be_in_viewport(ratio=1)


def test_slides_follow_taps_and_swipes(site):
    with browser_page(has_touch=True) as page:
        page.goto((site / "notebooks" / "slides" / "00_start_here.html").as_uri())
        page.wait_for_function("window.mclearn?.presenting")
        browser, steps = page.context.new_cdp_session(page), []
        for start, end in [(1250, 1250), (1250, 1250), (30, 30), (900, 600), (600, 900)]:
            for kind, places in [("Start", [start]), ("Move", [end]), ("End", [])]:
                touches = [{"x": x, "y": 10} for x in places]
                event = {"type": f"touch{kind}", "touchPoints": touches}
                browser.send("Input.dispatchTouchEvent", event)
            page.evaluate("new Promise(requestAnimationFrame)")
            steps.append(step(page))
        assert steps == [1, 2, 1, 2, 1]
        page.locator(".mc-footer").tap()
        expect(page.locator("body.mc-presenting")).to_have_count(0)


def test_every_deck_fits_its_slides_and_answers_to_the_keys(site):
    with browser_page() as page:
        for deck in sorted(site.glob("notebooks/slides/*.html")):
            page.goto(deck.as_uri())
            assert check_slides.inspect(page, deck.name) == []
        page.goto((site / "notebooks" / "slides" / "00_start_here.html").as_uri())
        give_a_lecture(page)


@pytest.mark.skipif(not LITE, reason="it needs the publish extra, and tools/local_pyodide.py run")
def test_a_lesson_and_a_check_run_with_nothing_installed_and_answers_are_kept(site, tmp_path):
    local_pyodide.add_to(site)
    with run_in_browser.served(site) as lab:
        page, sheet = lab.page, "exercises/09_making_it_fast.ipynb"
        page.goto(f"{lab.address}/notebooks/00_start_here.html")
        page.get_by_role("link", name="Run in your browser").click()
        lab.wait_for("notebooks/00_start_here.ipynb")
        assert run_in_browser.run_all(lab) == []
        picture = lab.panel.locator("img.widget-image").first
        picture.scroll_into_view_if_needed()
        before = picture.get_attribute("src")
        lab.panel.locator(".noUi-handle").first.press("ArrowRight")
        expect(picture).not_to_have_attribute("src", before)

        page.evaluate(
            "path => jupyterapp.commands.execute('docmanager:open', {path}).then(() => 0)", sheet
        )
        lab.wait_for(sheet)
        answer = 'check("amdahl", [2.27, 1.25, 3.45])'
        cell = lab.panel.locator(".jp-CodeCell", has_text='check("amdahl"')
        cell.locator(".cm-content").fill(answer)
        lab.command("notebook:run-all-above")
        lab.command("notebook:run-cell")
        expect(cell.locator(".jp-OutputArea")).to_contain_text("✓ correct")

        page.wait_for_function("!jupyterapp.shell.currentWidget.context.model.dirty")  # autosaved
        page.goto(f"{lab.address}/lite/lab/index.html?path={sheet}")
        page.wait_for_function(
            "path => window.jupyterapp?.shell.currentWidget?.context?.path == path", arg=sheet
        )
        with page.expect_download() as download:
            lab.command("docmanager:download")
        download.value.save_as(saved := tmp_path / "Ada" / "sheet.ipynb")
    assert answer in [cell.source for cell in cells_of(saved.read_bytes())]
