"""List what is hard to read in an exported book: ``python tools/check_pages.py SITE``.

Every page is opened in Chromium, light and dark, at the width of a phone and of a desktop.
"""

import sys
from pathlib import Path

from lab_browser import browser_page
from playwright.sync_api import Page

WIDTHS = (390, 1280)
_COLOURS = """theme => {
    Object.assign(document.documentElement.dataset, {theme, mode: theme});
    const pen = new OffscreenCanvas(1, 1).getContext('2d', {willReadFrequently: true});
    const brightness = layers => {  // WCAG's relative luminance, of colours laid over one another
        for (const colour of ['white', ...layers]) pen.fillStyle = colour, pen.fillRect(0, 0, 1, 1);
        const [r, g, b] = [...pen.getImageData(0, 0, 1, 1).data].map(v => v / 255)
            .map(v => v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4);
        return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
    };
    const known = new Map(), tried = new Set(), faults = [];
    const behind = part => {
        if (!part) return [];
        if (!known.has(part)) {
            const own = getComputedStyle(part).backgroundColor, rest = behind(part.parentElement);
            known.set(part, own == 'rgba(0, 0, 0, 0)' ? rest : [...rest, own]);
        }
        return known.get(part);
    };
    const texts = document.createTreeWalker(document.querySelector('main'), NodeFilter.SHOW_TEXT);
    for (let text; text = texts.nextNode();) {
        const part = text.parentElement;
        if (!text.data.trim() || part.closest('.headerlink') || !part.checkVisibility()) continue;
        const layers = [...behind(part), getComputedStyle(part).color];
        if (tried.has(`${layers}`)) continue;
        tried.add(`${layers}`);
        const ratio = brightness(layers) / brightness(layers.slice(0, -1));
        const contrast = Math.max(ratio, 1 / ratio);
        if (contrast < 4.5) faults.push(`"${text.data.trim().slice(0, 30)}" has a contrast of `
            + `${contrast.toFixed(1)}: ${layers.at(-1)} on ${layers.at(-2)}`);
    }
    return faults;
}"""
_LAYOUT = """() => {
    const faults = [], all = selector => [...document.querySelectorAll(selector)];
    if (document.documentElement.scrollWidth > innerWidth) faults.push('is wider than the screen');
    const ink = cell => {
        const range = new Range();
        range.selectNodeContents(cell);
        return range.getBoundingClientRect();
    };
    const touching = all('article td + td').find(cell => {
        const [left, right] = [ink(cell.previousElementSibling), ink(cell)];
        return left.width && right.width && right.left - left.right < 8;
    });
    if (touching) faults.push(`has columns that touch, at "${touching.textContent.slice(0, 30)}"`);
    const scrolling = all('article span.math, article span.math mjx-container').filter(formula =>
        /auto|scroll/.test(getComputedStyle(formula).overflowX)
        && formula.scrollWidth > formula.clientWidth
        && formula.scrollWidth < formula.closest('p, li, td, th, div').clientWidth);
    if (scrolling.length) faults.push(`has ${scrolling.length} formulas that fit, and yet scroll`);
    return faults;
}"""


def inspect(page: Page, path: Path) -> list[str]:
    """Return the faults of one page, with its hints and code unfolded."""
    page.goto(path.resolve().as_uri())
    page.evaluate("window.MathJax?.startup?.promise")
    page.add_style_tag(content="* { transition: none !important }")
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    faults = []
    for theme in ("dark", "light"):
        faults += [f"{theme}: {fault}" for fault in page.evaluate(_COLOURS, theme)]
    for width in WIDTHS:
        page.set_viewport_size({"width": width, "height": 800})
        faults += [f"{width} px: {fault}" for fault in page.evaluate(_LAYOUT)]
    return [f"{path.parent.name}/{path.name}, {fault}" for fault in faults]


def pages_of(site: Path) -> list[Path]:
    """Return the book's pages, which leaves out slides and JupyterLite."""
    others = {"lite", "_static", "slides"}
    return sorted(p for p in site.rglob("*.html") if not others & set(p.relative_to(site).parts))


if __name__ == "__main__":
    with browser_page() as page:
        found = [fault for path in pages_of(Path(sys.argv[1])) for fault in inspect(page, path)]
    sys.exit("\n".join(found) or None)
