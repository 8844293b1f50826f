"""The course as its users meet it: in a real browser, on loopback."""

import os
import re
import shutil
import urllib.error
import urllib.request

import nbformat
import pytest

try:
    from lab_browser import CHROMIUM, mclearn_lab
    from lecturing import give_a_lecture, go_to, press_every_key, step
    from playwright.sync_api import TimeoutError as PlaywrightTimeout
    from playwright.sync_api import expect
except ImportError:
    CHROMIUM = None

pytestmark = pytest.mark.skipif(
    not CHROMIUM and not os.environ.get("MCLEARN_NEEDS_BROWSER"),
    reason="the browser tests need Chromium on the PATH, and Playwright from the dev extra",
)


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "cours d'été"


@pytest.fixture
def lab(folder):
    expect.set_options(timeout=60_000)
    with mclearn_lab(folder) as running:
        yield running


def assert_nothing_is_lost(lab):
    try:
        lost = lab.page.wait_for_function("window.mclearn?.lost && [...window.mclearn.lost]")
    except PlaywrightTimeout:
        pytest.fail("JupyterLab did not start lab.js: has it changed how it loads an extension?")
    assert lost.json_value() == [], "JupyterLab has changed what lab.js leans on"


def move_a_slider(lab):
    picture = lab.page.locator("img.widget-image").first
    before = picture.screenshot()
    address = picture.get_attribute("src")
    lab.page.locator(".noUi-handle").first.press("ArrowRight")
    expect(picture).not_to_have_attribute("src", address)
    assert picture.screenshot() != before


def test_a_lesson_runs_and_its_widget_is_live_and_then_leaves_a_picture(lab, folder):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="403"):  # Jupyter's authentication is on
        direct.open(f"{lab.address}/api/contents")

    lab.open()
    lab.command("notebook:clear-all-cell-outputs")
    lab.command("notebook:run-all-cells")
    expect(lab.page.locator(".jp-OutputArea", has_text="variance ratio")).to_have_count(1)
    expect(lab.page.locator('[data-mime-type="application/vnd.jupyter.stderr"]')).to_have_count(0)
    move_a_slider(lab)

    lab.command("docmanager:save")
    shutil.copy(folder / "notebooks" / "00_start_here.ipynb", folder / "saved.ipynb")
    lab.page.wait_for_timeout(1000)  # as with any user, the open tabs are saved and come back
    lab.open("saved.ipynb")  # with a new kernel, which has no such widget
    picture = lab.panel.locator(".mc-still img").first
    expect(picture).to_have_attribute("alt", re.compile(".{40}"))
    expect(picture).to_be_visible()
    expect(lab.panel.get_by_text("Error displaying").locator("visible=true")).to_have_count(0)
    assert_nothing_is_lost(lab)


def test_a_deck_answers_to_the_real_keys_and_its_widget_is_live(lab):
    lab.open("notebooks/slides/00_start_here.ipynb")
    lab.page.get_by_role("button", name="Present", exact=True).click()
    give_a_lecture(lab.page)  # nothing has been run, so these are the stored figures
    lab.page.keyboard.press("r")
    lab.page.locator("img.widget-image").first.wait_for(state="attached")
    go_to(lab.page, "img.widget-image")
    picture = lab.page.locator("[data-mc-shown=now] img.widget-image")
    expect(picture).to_be_in_viewport(ratio=1)
    address = picture.get_attribute("src")
    lab.page.locator("[data-mc-shown=now] .noUi-handle").first.hover()
    lab.page.mouse.down()
    lab.page.mouse.move(640, 150, steps=5)
    lab.page.mouse.up()
    expect(picture).not_to_have_attribute("src", address)
    address, start = picture.get_attribute("src"), step(lab.page)
    readout = lab.page.locator("[data-mc-shown=now] .widget-readout").first
    readout.click()
    lab.page.keyboard.press("Control+a")
    lab.page.keyboard.type("0\n")  # which the slider raises to its least value
    expect(picture).not_to_have_attribute("src", address)
    assert step(lab.page) == start
    press_every_key(lab.page)
    lab.page.keyboard.press("Escape")
    expect(lab.page.get_by_role("button", name="Present", exact=True)).to_be_visible()
    lab.command("deck:toggle")  # the toolbar's other button leads to the same place
    lab.page.wait_for_function("window.mclearn.presenting")
    assert_nothing_is_lost(lab)


def test_a_deck_still_presents_if_jupyterlab_changes_its_toolbar(lab):
    lab.open("notebooks/slides/00_start_here.ipynb")
    assert_nothing_is_lost(lab)
    lab.page.get_by_role("button", name="Present", exact=True).wait_for()
    lab.page.evaluate("""() => {
        window.jupyterapp.shell.currentWidget.toolbar.insertItem = undefined;
        document.querySelector(".mc-present").remove();
    }""")
    lab.page.get_by_role("button", name="Present", exact=True).click()
    lab.page.wait_for_function("window.mclearn.presenting")
    assert lab.page.evaluate("[...window.mclearn.lost]") == ["how a toolbar takes a button"]


def test_a_lesson_that_holds_its_own_slides_still_presents(lab, folder):
    cells = [
        nbformat.v4.new_markdown_cell(text, metadata={"slideshow": {"slide_type": "slide"}})
        for text in ("# First", "## Second")
    ]
    metadata = nbformat.read(folder / "notebooks" / "00_start_here.ipynb", as_version=4).metadata
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=metadata), folder / "old.ipynb")
    lab.open("old.ipynb")
    lab.command("deck:start")
    expect(lab.page.locator(".jp-deck-mod-onscreen h1")).to_be_visible()
    expect(lab.page.locator(".jp-Cell h2")).to_be_hidden()
    lab.select(1)
    expect(lab.page.locator(".jp-deck-mod-onscreen h2")).to_be_visible()


def test_an_exercise_answered_wrongly_and_then_rightly(lab):
    lab.open("exercises/09_making_it_fast.ipynb")
    lab.command("notebook:run-all-cells")
    cell = lab.page.locator(".jp-CodeCell", has_text='check("amdahl"')
    feedback = cell.locator(".jp-OutputArea")
    expect(feedback).to_contain_text("not attempted")
    for answer, message in [("0.44, 0.8, 0.29", "reciprocal"), ("2.27, 1.25, 3.45", "✓ correct")]:
        cell.locator(".cm-content").fill(f'check("amdahl", [{answer}])')
        lab.page.keyboard.press("Control+Enter")
        expect(feedback).to_contain_text(message)
