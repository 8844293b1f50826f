"""`mclearn export`, on a small edition. tests/project/test_book.py has the whole course."""

import base64
import hashlib
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pytest
from bs4 import BeautifulSoup

from mclearn.cli import main
from mclearn.commands import course, export
from mclearn.commands.publishing import contents, lite, record

ROOT = Path(__file__).parents[2]
LESSON, SHEET = (
    Path("notebooks/06_control_variates.ipynb"),
    Path("exercises/06_control_variates.ipynb"),
)


PICTURES = {
    "inline": ("![inline](../figures/a.png)", "a.png"),
    "spaces": ("![spaces](<../figures/my 图.png>)", "my 图.png"),
    "accent": ("![accent](../figures/\u00e9.svg)", "e\u0301.svg"),
    "case": ("![case](../figures/A.PNG)", "a.png"),
    "html": ("<img alt=html src='../figures/my%20图.png'>", "my 图.png"),
    "label": ("![label][1]\n\n[1]: ../figures/a.png", "a.png"),
    "label again": ("![label again][1]\n\n[1]: ../figures/b.png", "b.png"),
}
LINKS = """## 2. Data (raw)

[data](../data/s&p.csv) <a href="../exercises/helper.py">module</a> [own](../index.ipynb)
[heading](<../notebooks/c.ipynb#2.-Data-(raw)>) [answers](../solutions/b.ipynb) ![no](attachment:no)
"""


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """An edition with awkward names, exported in an ASCII locale over a page of someone's own."""
    source, site = tmp_path_factory.mktemp("mine"), tmp_path_factory.mktemp("out") / "là"
    text = nbformat.v4.new_markdown_cell

    def notebook(*cells):
        return nbformat.writes(nbformat.v4.new_notebook(cells=list(cells))).encode()

    def pasted(word):
        picture = {"image.png": {"image/png": base64.b64encode(word.encode()).decode()}}
        return text(f"![{word}](attachment:image.png)", attachments=picture)

    def lesson(up):
        texts = [*(written for written, _ in PICTURES.values()), LINKS]
        return notebook(*(text(t.replace("../", up)) for t in texts), pasted("one"), pasted("two"))

    foreign = nbformat.v4.new_notebook(cells=[text("# In a folder")])
    foreign.cells[0].outputs = []  # as some editors leave it
    titled = notebook(text("# A < B & `<script>`"))
    files = {
        "notebooks/été [1].ipynb": notebook(),
        "notebooks/b.ipynb": titled,
        "solutions/b.ipynb": titled,
        "notebooks/c.ipynb": lesson("../"),
        "notebooks/slides/c.ipynb": lesson("../../"),
        "notebooks/week 1/d.ipynb": json.dumps(foreign).encode(),
        "index.ipynb": notebook(text("# At the top")),
        "data/s&p.csv": b"1,2",
        "exercises/helper.py": b"A = 1",
        **{f"figures/{name}": name.encode() for _, name in PICTURES.values()},
    }
    course.write(source, {Path(name): content for name, content in files.items()})
    course.put(site / "notebooks" / "b.html", b"my page")
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "mclearn", "export", site, "--course", source]
    return site, subprocess.check_output([*command, "--no-solutions"], env=os.environ | plain)


def test_an_edition_with_awkward_names_in_an_ascii_locale_keeps_edited_pages(exported):
    site, said = exported
    index = (site / "index.html").read_text("utf-8")
    assert '%C3%A9t%C3%A9%20%5B1%5D.html">été [1]<' in index
    assert not re.search(r"&amp; .{0,80}<script>", index)
    assert (site / "notebooks" / "été [1].html").exists()
    assert (site / "notebooks" / "b.html").read_text() == "my page"
    assert b"Kept your version" in said
    assert not list(site.rglob("solutions"))


@pytest.mark.parametrize("name", ["notebooks/c.html", "notebooks/slides/c.html"])
def test_a_page_shows_its_pictures_and_links_to_its_files(name, exported):
    path = exported[0] / name
    page = BeautifulSoup(path.read_bytes(), "html.parser").main

    def fetch(address):
        return (path.parent / unquote(address.partition("#")[0])).read_text("utf-8")

    shown = {picture["alt"]: fetch(picture["src"]) for picture in page("img")}
    assert shown == {alt: file for alt, (_, file) in PICTURES.items()} | {
        "one": "one",
        "two": "two",
    }
    links = {link.text: link for link in page("a")}
    downloads = {word: fetch(a["href"]) for word, a in links.items() if a.has_attr("download")}
    assert downloads == {"data": "1,2", "module": "A = 1"}
    assert "<h1>At the top" in fetch(links["own"]["href"])
    assert links["heading"]["href"].endswith("c.html#data-raw")
    assert "answers" not in links


def test_no_link_is_dead_though_the_manual_names_lessons_that_are_left_out(exported):
    site = exported[0]
    assert "In a folder" in (site / "index.html").read_text("utf-8")
    for path in (path for path in site.rglob("*.html") if "_static" not in path.parts):
        html = path.read_text("utf-8")
        for link in re.findall(r'<a [^>]*href="(?!\w+:)([^"#?]+)', html):
            assert (path.parent / unquote(link)).is_file(), (path.name, link)


def test_text_that_jupyterlite_would_garble_is_named(capsys, monkeypatch):
    monkeypatch.setattr(lite, "run_module", lambda *_: None)
    monkeypatch.setattr(lite, "_extension", str)
    names = {"old.csv": "cp1252", "new.csv": "utf-8-sig", "a.npy": "cp1252"}
    lite.build({Path(name): "é".encode(encoding) for name, encoding in names.items()})
    assert re.findall(r"\w+\.\w+", capsys.readouterr().out) == ["old.csv"]


def test_an_export_replaces_its_own_files_and_the_first_releases_but_no_edit(tmp_path):
    names = [Path(name) for name in ("old.html", "ours.pdf", "edited.html")]
    digest = hashlib.sha256(b"page").hexdigest()
    (tmp_path / "old.html").write_bytes(f"page\n<!-- unedited export {digest} -->\n".encode())
    record.Site(tmp_path).write(dict.fromkeys(names[1:], b"first"))
    (tmp_path / "edited.html").write_bytes(b"first, with my note")
    report = record.Site(tmp_path).write(dict.fromkeys(names, b"second"))
    assert (report.written, report.kept) == (names[:2], names[2:])


@pytest.mark.parametrize("flag", ["--lite", "--pdf"])
def test_a_missing_extra_gets_one_line(flag, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "find_spec", lambda name: None)
    with pytest.raises(SystemExit, match=rf"^mclearn: {flag} needs the publish extra[^\n]*$"):
        main(["export", str(tmp_path / "site"), flag])
    assert not (tmp_path / "site").exists()


def test_pdfs_move_hints_to_the_end_and_keep_code_as_text():
    pytest.importorskip("typst", reason="PDFs need the publish extra")
    pypdf = pytest.importorskip("pypdf", reason="reading PDFs needs the dev extra")
    from io import BytesIO

    from mclearn.commands.publishing import pdf

    names = [LESSON, SHEET, Path("notebooks/slides", LESSON.name)]
    pages = contents.pages({name: (ROOT / name).read_bytes() for name in names})
    awkward = '#panic("$x") ``` \\ ]' + " + long_name" * 30 + " + the_end"
    pages[1].cells.append(nbformat.v4.new_code_cell(awkward))
    files = {name: pypdf.PdfReader(BytesIO(data)) for name, data in pdf.build(pages, {}).items()}
    lesson, sheet, deck, book = (
        "\n".join(p.extract_text() for p in f.pages) for f in files.values()
    )

    questions, _, hints = sheet.partition("Hints and answers")
    assert questions.count("at the end") == len(re.findall(r"Note \d+\.", hints)) > 5
    assert '#panic("$x")' in questions
    assert "the_end" in questions
    assert not re.search(r"\\frac|\$\$|<details>|plt\.", lesson + deck)
    assert "min." not in deck  # the lecturer's notes
    figures = sum("image/png" in str(cell.get("outputs")) for cell in pages[0].cells)
    assert (
        sum(len(page.images) for page in files["pdf" / LESSON.with_suffix(".pdf")].pages) >= figures
    )
    assert len(book) > len(lesson) + len(sheet)
