"""Pressing a presenter's keys as a lecturer would, for the browser tests."""

import io
import re

from PIL import Image
from playwright.sync_api import Page, expect

ARROWS = [("ArrowRight", "ArrowLeft"), ("ArrowDown", "ArrowUp")]


def on_screen(page: Page) -> list[str]:
    """Return the words that the class can see."""
    return page.locator("[data-mc-shown=now]").all_inner_texts()


def step(page: Page) -> int:
    """Return the number of the step that is showing."""
    return page.evaluate("window.mclearn.presenting.at")


def go_to(page: Page, selector: str) -> None:
    """Press Space until a step shows this element."""
    page.keyboard.press("Home")
    while not page.locator(f"[data-mc-shown=now] {selector}").count():
        before = step(page)
        page.keyboard.press("Space")
        assert step(page) == before + 1


def press_every_key(page: Page) -> None:
    """Check that each key moves exactly one visible step."""
    for forward, back in [("Space", "Shift+Space"), ("PageDown", "PageUp"), *ARROWS]:
        start, seen = step(page), on_screen(page)
        page.keyboard.press(forward)
        assert step(page) == start + 1
        assert on_screen(page) != seen
        page.keyboard.press(back)
        assert step(page) == start


def give_a_lecture(page: Page) -> None:
    """Use the keys, play an animation and open the notes."""
    page.wait_for_function("window.mclearn?.presenting")
    press_every_key(page)
    page.mouse.click(10, 700)
    press_every_key(page)
    expect(page.locator(".jp-InputPrompt:visible, .jp-Toolbar:visible")).to_have_count(0)

    start = step(page)
    page.keyboard.press("b")
    assert Image.open(io.BytesIO(page.screenshot())).convert("L").getextrema() == (0, 0)
    page.keyboard.press("Space")
    expect(page.locator("body.mc-blank")).to_have_count(0)
    assert step(page) == start
    page.keyboard.type("12\n")
    expect(page.locator(".mc-footer")).to_contain_text("12 / ")

    go_to(page, ".mc-player")
    frame = page.locator("[data-mc-shown=now] .mc-player input")
    expect(frame).to_have_value("0")
    page.locator("[data-mc-shown=now] .mc-player button").click()
    expect(frame).not_to_have_value("0")
    press_every_key(page)

    with page.expect_popup() as opened:
        page.keyboard.press("n")
    expect(opened.value.locator("strong").first).to_contain_text("min.")
    expect(page.get_by_text(re.compile(r"^[\d.]+ min\.$")).locator("visible=true")).to_have_count(0)
    start = step(page)
    opened.value.keyboard.press("PageDown")
    assert step(page) == start + 1
