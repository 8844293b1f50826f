"""Present lessons in Chromium, and list the slides that overflow a 1280 by 720 screen.

Run ``python tools/check_slides.py notebooks/FILE...``. Pictures go to build/slides/.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from lab_browser import mclearn_lab

_HEIGHT = """() => {
    const cells = [...document.querySelectorAll('.jp-deck-mod-onscreen')];
    const wide = cells.flatMap(cell => [...cell.querySelectorAll('.jp-RenderedHTMLCommon')])
        .some(part => part.scrollWidth > part.clientWidth + 2);
    return [cells.reduce((sum, cell) => sum + cell.offsetHeight, 0), wide];
}"""


def overflowing(path: Path) -> list[str]:
    """Run a lesson, page through its deck, and describe each slide that does not fit."""
    faults, cells = [], nbformat.read(path, as_version=4).cells
    kinds = [cell.metadata.get("slideshow", {}).get("slide_type") for cell in cells]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        shutil.copy(path, scratch)
        with mclearn_lab(Path(scratch)) as lab:
            lab.open(path.name)
            lab.command("notebook:run-all-cells")
            lab.select(0)
            lab.command("deck:start")
            lab.page.wait_for_timeout(1500)
            for number in (k for k, kind in enumerate(kinds) if kind in ("slide", "subslide")):
                lab.select(number)
                lab.page.wait_for_timeout(300)
                height, wide = lab.page.evaluate(_HEIGHT)
                lab.page.screenshot(path=f"build/slides/{path.stem[:2]}-{number:03}.png")
                if height > 720 or wide:
                    size = f"{height} px high{' and too wide' * wide}"
                    faults.append(
                        f"{path.name}, cell {number}: {size}: {cells[number].source[:60]!r}"
                    )
    return faults


if __name__ == "__main__":
    found = [fault for name in sys.argv[1:] for fault in overflowing(Path(name))]
    sys.exit("\n".join(found) or None)
