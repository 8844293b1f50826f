"""The course as a book of linked pages that need no network, built by Sphinx."""

import copy
import json
import os
import re
import shutil
import tempfile
from html import escape, unescape
from pathlib import Path

import nbformat
from markdown_it import MarkdownIt

import mclearn
from mclearn import classroom
from mclearn.commands import course
from mclearn.commands.publishing import addresses, contents, decks, front, pictures, search
from mclearn.commands.publishing.contents import PARTS, TITLE, Files, Page, files_under, is_folded
from mclearn.commands.publishing.running import run_module
from mclearn.engine import available_cores

_MANUAL = (
    "api",
    "models",
    "running",
    "teaching",
    "marking",
    "marking-details",
    "replication",
    "performance",
    "architecture",
)
_METHODS = {"Estimate": "ci", "CustomModel": "log_returns, log_mgf"}
_SETTINGS = {
    "project": "mclearn",
    "extensions": [
        "myst_nb",
        "sphinx.ext.autodoc",
        "sphinx.ext.napoleon",
        pictures.__name__,
        search.__name__,
    ],
    "nb_execution_mode": "off",
    "nb_merge_streams": True,
    "nb_code_prompt_show": "Show the code",
    "nb_code_prompt_hide": "Hide the code",
    "myst_enable_extensions": ["amsmath", "dollarmath"],
    "myst_dmath_double_inline": True,
    "myst_all_links_external": True,  # as written, to be mended with those of the decks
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
_OWN_PAGES = {"index", "search", "genindex", "self", "docs/reference"}
_OWN_PAGES |= {f"docs/{name}" for name in _MANUAL}
_HOW_TO_RUN = """
**Run in your browser**, at the top of a page, opens it as a notebook, with nothing to install.
The first start downloads Python, which takes a minute. Your work is saved in that browser: to hand
in a sheet, choose **File ▸ Download** there.
"""


def build(pages: list[Page], files: Files, lite: bool, pdf: bool) -> Files:
    """Return every file of the site, with links to the browser's notebooks and to PDFs if asked."""
    pages = copy.deepcopy(pages)
    beside = {name: content for name, content in files.items() if name.suffix != ".ipynb"}
    for page in pages:
        beside |= pictures.detach(page)
    # Sphinx sees only the notebooks, so none of an edition's files can pass for its settings.
    sources = {_place(page, ".ipynb"): _chapter(page, _links(page, lite, pdf)) for page in pages}
    site = beside | _run_sphinx(sources | {Path("index.md"): _index(pages, lite, pdf)})
    for page in filter(lambda page: page.is_deck, pages):
        site[_place(page)] = decks.render(page, _links(page, lite, pdf))
    places = {Path("docs", f"{name}.md"): Path("docs", f"{name}.html") for name in _MANUAL}
    site |= addresses.mended(site, places | {page.name: _place(page) for page in pages})
    return site | decks.assets() | {Path(".nojekyll"): b""}  # or GitHub Pages hides _static


def _run_sphinx(chapters: dict[Path, str]) -> Files:
    """Return the site that Sphinx makes of some chapters and the manual."""
    texts = chapters | {
        Path("docs/reference.rst"): _reference(),
        Path("conf.py"): "".join(f"{k} = {v!r}\n" for k, v in _SETTINGS.items()),
    }
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        source = Path(scratch, "source")
        shutil.copytree(course.packaged() / "docs", source / "docs")
        course.write(source, {name: text.encode() for name, text in texts.items()})
        course.put(source / "_static/book.css", Path(__file__).with_name("book.css").read_bytes())
        jobs = str(available_cores() if os.name == "posix" else 1)
        run_module("sphinx", ["-q", "-j", jobs, "-d", "trees", "source", "site"], Path(scratch))
        site = files_under(Path(scratch, "site"))
    return {name: content for name, content in site.items() if name.suffix not in (".map", ".po")}


def _document(page: Page) -> str:
    """Return Sphinx's name for a page, clear of the book's own pages and of toctree's syntax."""
    name = re.sub(r"[<>\s]+$|^\s|[<>]", "-", addresses.spelling(page.name.with_suffix("")))
    return f"{name}-notebook" if name.lower() in _OWN_PAGES else name


def _place(page: Page, suffix: str = ".html") -> Path:
    return Path(os.fsdecode(f"{_document(page)}{suffix}".encode()))


def _links(page: Page, lite: bool, pdf: bool) -> str:
    """Return the buttons at the top of a page."""
    targets = {}
    if lite:
        targets["Run in your browser"] = f"lite/lab/index.html?path={addresses.of(page.name)}"
    if pdf:
        targets["PDF"] = addresses.of(page.pdf)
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
            pictures.inline(output)
        cells.append(cell)
    addresses.keep_labels_apart(cells)
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    metadata = {"language_info": {"name": "python", "pygments_lexer": "ipython3"}}
    return str(nbformat.writes(nbformat.v4.new_notebook(cells=cells, metadata=metadata)))


def _index(pages: list[Page], lite: bool, pdf: bool) -> str:
    parts = contents.parts(pages)
    trees = {caption: list(map(_document, within)) for caption, within in parts.items()}
    manual = [f"docs/{name}" for name in _MANUAL]
    firsts = {within[0].part: addresses.of(_place(within[0])) for within in parts.values()}
    return "\n".join(
        [
            f"# {TITLE}\n",
            front.opening(firsts),
            _HOW_TO_RUN * lite,
            '\n<a class="mc-button" href="pdf/course.pdf">The whole course as a PDF</a>\n' * pdf,
            _list_of([page for within in parts.values() for page in within]),
            *(
                f"```{{toctree}}\n:hidden:\n:caption: {json.dumps(caption, ensure_ascii=False)}\n\n"
                + "\n".join(names)
                + "\n```\n"
                for caption, names in [
                    *trees.items(),
                    ("Manual", [manual[0], "docs/reference", *manual[1:]]),
                ]
            ),
        ]
    )


def _list_of(pages: list[Page]) -> str:
    """Return the front page's list, in which a lesson's sheet and slides share its row."""
    by_name: dict[str | Path, list[Page]] = {}
    for page in pages:
        by_name.setdefault(page.name.name if page.part in PARTS else page.name, []).append(page)
    rows = []
    for first, *others in by_name.values():
        title = unescape(re.sub(r"<[^>]*>", "", MarkdownIt().renderInline(first.title)))
        links = [(first, title), *((page, page.caption.lower()) for page in others)]
        lesson, *rest = (
            f'<a href="{addresses.of(_place(page))}">{escape(text)}</a>' for page, text in links
        )
        rows.append(f"<li>{lesson} <small>{' · '.join(rest)}</small></li>")
    return f'<ul class="mc-contents">{"".join(rows)}</ul>\n'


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
