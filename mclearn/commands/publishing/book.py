"""The course as a book of linked pages that need no network, built by Sphinx."""

import copy
import os
import re
import shutil
import tempfile
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat

import mclearn
from mclearn import classroom
from mclearn.blocks.text import as_utf8
from mclearn.commands import course
from mclearn.commands.publishing import decks
from mclearn.commands.publishing.contents import PARTS, TITLE, Files, Page, files_under, is_folded
from mclearn.commands.publishing.running import run_module
from mclearn.engine import available_cores

_MANUAL = (
    "api",
    "models",
    "running",
    "teaching",
    "marking",
    "replication",
    "performance",
    "architecture",
)
_METHODS = {"Estimate": "ci", "CustomModel": "log_returns, log_mgf"}
_SETTINGS = {
    "project": "mclearn",
    "extensions": ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"],
    "nb_execution_mode": "off",
    "nb_merge_streams": True,
    "nb_code_prompt_show": "Show the code",
    "nb_code_prompt_hide": "Hide the code",
    "myst_enable_extensions": ["dollarmath"],
    "myst_dmath_double_inline": True,
    "myst_heading_anchors": 3,
    "mathjax_path": decks.MATHJAX,
    "mathjax3_config": {"options": {"enableMenu": False}},
    "autodoc_typehints": "none",
    "default_role": "code",
    "napoleon_use_ivar": True,
    "html_title": "mclearn",
    "html_theme": "sphinx_book_theme",
    "html_theme_options": {"use_download_button": False, "navbar_persistent": []},
    "html_static_path": ["_static"],
    "html_css_files": ["book.css"],
    "html_copy_source": False,
    "html_show_copyright": False,
    "html_use_index": False,
    "html_domain_indices": False,
    "html_context": {"default_mode": "auto"},
    "author": "",
}
_WELCOME = """\
Read a lesson, then try its exercises. Each lesson also has slides for a 50-minute lecture.
The search box finds any word in the course.
"""
_HOW_TO_RUN = """
**Run in your browser**, at the top of a page, opens it as a notebook, with nothing to install.
The first start downloads Python, which takes a minute. Your work is saved in that browser: to hand
in a sheet, choose **File ▸ Download** there.
"""


def build(pages: list[Page], files: Files, lite: bool, pdf: bool) -> Files:
    """Return every file of the site, with links to the browser's notebooks and to PDFs if asked."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        source = Path(scratch, "source")
        sources = {page.name: _chapter(page, _links(page, lite, pdf)) for page in pages}
        sources[Path("index.md")] = _index(pages, lite, pdf)
        sources[Path("docs/reference.rst")] = _reference()
        sources[Path("conf.py")] = "".join(f"{k} = {v!r}\n" for k, v in _SETTINGS.items())
        shutil.copytree(course.packaged() / "docs", source / "docs")
        course.write(source, {name: text.encode() for name, text in sources.items()})
        course.put(source / "_static/book.css", Path(__file__).with_name("book.css").read_bytes())
        jobs = str(available_cores() if os.name == "posix" else 1)
        run_module("sphinx", ["-q", "-j", jobs, "-d", "trees", "source", "site"], Path(scratch))
        site = files_under(Path(scratch, "site"))
    site = {name: content for name, content in site.items() if name.suffix not in (".map", ".po")}
    for page in filter(lambda page: page.is_deck, pages):
        site[page.name.with_suffix(".html")] = decks.render(page, _links(page, lite, pdf))
    return site | decks.assets() | {Path(".nojekyll"): b""}  # or GitHub Pages hides _static


def _address(name: Path) -> str:
    return quote(os.fsencode(name.as_posix()))


def _links(page: Page, lite: bool, pdf: bool) -> str:
    """Return the buttons at the top of a page."""
    targets = {}
    if lite:
        targets["Run in your browser"] = f"lite/lab/index.html?path={_address(page.name)}"
    if pdf:
        targets["PDF"] = f"pdf/{_address(page.name.with_suffix('.pdf'))}"
    return " ".join(
        f'<a class="mc-button" href="{page.root}{to}">{text}</a>' for text, to in targets.items()
    )


def _chapter(page: Page, links: str) -> str:
    """Return a notebook for Sphinx. Of a deck it needs only the words, to search them."""
    title = page.title + ": slides" * page.is_deck
    cells = [nbformat.v4.new_markdown_cell(f"# {title}\n\n{links}")]
    for cell in copy.deepcopy(page.cells):
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"(?m)^#+ ", "", cell.source) if page.is_deck else cell.source
        elif page.is_deck:
            continue
        cell.metadata = {"tags": ["hide-input"] if is_folded(cell) else []}
        for output in cell.get("outputs", []):
            _inline_picture(output)
        cells.append(cell)
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    metadata = {"language_info": {"name": "python", "pygments_lexer": "ipython3"}}
    return str(nbformat.writes(nbformat.v4.new_notebook(cells=cells, metadata=metadata)))


def _inline_picture(output: Any) -> None:
    """Put a figure in the page itself, with its own alt text."""
    data = output.get("data", {})
    if "image/png" in data and "text/html" not in data:
        alt = escape(output.metadata.get("image/png", {}).get("alt", "A figure"))
        data["text/html"] = f'<img src="data:image/png;base64,{data["image/png"]}" alt="{alt}">'
    data.pop("image/png", None)


def _index(pages: list[Page], lite: bool, pdf: bool) -> str:
    by_name: dict[str, list[Page]] = {}
    for page in sorted(pages, key=lambda page: list(PARTS).index(page.part)):
        by_name.setdefault(page.name.name, []).append(page)
    rows = []
    for first, *others in by_name.values():
        title = re.sub(r"\\(.)", r"\1", first.title)
        links = [(first, title), *((page, PARTS[page.part].lower()) for page in others)]
        lesson, *rest = (
            f'<a href="{_address(page.name.with_suffix(".html"))}">{escape(text)}</a>'
            for page, text in links
        )
        rows.append(f"<li>{lesson} <small>{' · '.join(rest)}</small></li>")
    trees = {
        caption: [page.name.with_suffix("").as_posix() for page in pages if page.part == part]
        for part, caption in PARTS.items()
    }
    manual = [f"docs/{name}" for name in _MANUAL]
    trees = trees | {"Manual": [manual[0], "docs/reference", *manual[1:]]}
    return "\n".join(
        [
            f"# {TITLE}\n\n{_WELCOME}{_HOW_TO_RUN * lite}",
            '\n<a class="mc-button" href="pdf/course.pdf">The whole course as a PDF</a>\n' * pdf,
            f'<ul class="mc-contents">{"".join(rows)}</ul>\n',
            *(
                f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n"
                + "\n".join(map(as_utf8, names))
                + "\n```\n"
                for caption, names in trees.items()
                if names
            ),
        ]
    )


def _reference() -> str:
    """Return a page with every public name's docstring."""
    lines = ["Functions and classes", "=" * 21]
    for module in (mclearn, mclearn.controls, classroom):
        lines += ["", module.__name__, "-" * len(module.__name__)]
        for name in module.__all__:
            member = getattr(module, name)
            if callable(member):
                kind = "autoclass" if isinstance(member, type) else "autofunction"
                lines += ["", f".. {kind}:: {module.__name__}.{name}"]
                lines += [f"   :members: {_METHODS[name]}"] if name in _METHODS else []
    return "\n".join(lines)
