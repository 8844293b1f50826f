"""Present decks in Chromium at 1280 by 720, and list the slides that would not serve a room.

Run ``python tools/check_slides.py [--lab] [DECK...]``. It checks overflow, titles and type size,
on the exported slides or, with ``--lab``, in JupyterLab with the widgets live. Pictures of every
slide go to build/slides/, six to a sheet.
"""

import argparse
import io
import shutil
import sys
import tempfile
from pathlib import Path

from lab_browser import browser_page, mclearn_lab
from PIL import Image
from playwright.sync_api import Page

from mclearn.commands import course
from mclearn.commands.publishing import contents
from mclearn.commands.publishing import decks as slides

ROOT = Path(__file__).resolve().parents[1]
_FAULTS = """number => {
    const presenter = window.mclearn.presenting, slide = presenter.slides[number], faults = [];
    presenter.go(presenter.steps.findLastIndex(step => step.slide === slide));
    const parts = slide.cells.flatMap(({node}) => [...node.querySelectorAll('*')]);
    const seen = parts.filter(part => part.checkVisibility());
    const first = slide.cells[0].node.querySelector('.jp-RenderedMarkdown > *');
    if (!first?.matches('h1, h2, h3')) faults.push('has no title');
    if (presenter.height() > 721) faults.push(`is ${presenter.height()} px high`);
    const right = presenter.stage.getBoundingClientRect().right - 30;
    const hidden = 'mjx-assistive-mml *, .MathJax *, .noUi-base *';
    const tooWide = part => !part.matches(hidden) && part.getBoundingClientRect().right > right;
    const clipped = part => part.matches('div') && part.scrollWidth > part.clientWidth + 8;
    if (seen.some(part => tooWide(part) || (!part.closest('.jupyter-widgets') && clipped(part))))
        faults.push('is too wide');
    const texts = seen.filter(part => part.matches('p, li, td, th, .jp-OutputArea pre'));
    const least = Math.min(...texts.map(text => parseFloat(getComputedStyle(text).fontSize)));
    if (least < 26) faults.push(`has ${least} px type`);
    if (seen.some(part => part.matches('img') && part.offsetHeight < 340 && part.offsetWidth < 900))
        faults.push('leaves too little room for its picture');
    if (seen.some(part => part.matches('mjx-merror, [data-mml-node=merror]')))
        faults.push('has a broken formula');
    return faults.map(fault => `slide ${number + 1} (${first?.textContent.slice(0, 40)}) ${fault}`);
}"""
_LAST_FRAMES = """() => document.querySelectorAll('[data-mc-shown=now] .mc-player input')
    .forEach(slider => { slider.value = slider.max; slider.oninput() })"""


def inspect(page: Page, name: str, pictures: Path | None = None) -> list[str]:
    """Page through the deck that is being presented, and describe its faults."""
    page.wait_for_function("window.mclearn?.presenting")
    faults, shots = [], []
    for number in range(page.evaluate("window.mclearn.presenting.slides.length")):
        faults += [f"{name}: {fault}" for fault in page.evaluate(_FAULTS, number)]
        if pictures:
            page.evaluate(_LAST_FRAMES)
            shots.append(Image.open(io.BytesIO(page.screenshot(type="jpeg", quality=90))))
    for first in range(0, len(shots), 6):
        sheet = Image.new("RGB", (2 * 970, 3 * 550), "grey")
        for k, shot in enumerate(shots[first : first + 6]):
            sheet.paste(shot.resize((960, 540)), (5 + k % 2 * 970, 5 + k // 2 * 550))
        sheet.save(pictures / f"{name[:2]}-{first // 6 + 1}.png", compress_level=1)
    return faults


def check_exported(decks: list[Path], scratch: Path, pictures: Path | None = None) -> list[str]:
    """Export decks, and inspect the pages."""
    faults = []
    with browser_page() as page:
        for deck in decks:
            name = deck.relative_to(deck.parents[2])
            html = slides.render(*contents.pages({name: deck.read_bytes()}))
            course.write(scratch, slides.assets() | {name.with_suffix(".html"): html})
            page.goto((scratch / name).with_suffix(".html").as_uri())
            faults += inspect(page, deck.name, pictures)
    return faults


def check_live(decks: list[Path], scratch: Path, pictures: Path | None = None) -> list[str]:
    """Run decks in JupyterLab, and inspect them there."""
    faults = []
    with mclearn_lab(scratch) as lab:
        for deck in decks:
            shutil.copy(deck, scratch)
            lab.open(deck.name)
            lab.command("notebook:run-all-cells")
            lab.page.locator("img.widget-image").first.wait_for(state="attached")
            lab.command("mclearn:present")
            lab.page.wait_for_timeout(1000)
            faults += inspect(lab.page, deck.name, pictures)
            lab.page.keyboard.press("Escape")
            lab.command("notebook:shutdown-kernel")
    return faults


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("decks", nargs="*", type=Path)
    parser.add_argument("--lab", action="store_true")
    given = parser.parse_args()
    paths = [path.resolve() for path in given.decks] or sorted(
        ROOT.glob("notebooks/slides/*.ipynb")
    )
    folder = ROOT / "build" / "slides"
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        found = (check_live if given.lab else check_exported)(paths, Path(temporary), folder)
    sys.exit("\n".join(found) or None)
