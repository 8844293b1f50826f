"""`mclearn export`, on a small edition. tests/project/test_book.py has the whole course."""

import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from mclearn.cli import main
from mclearn.commands import export
from mclearn.commands.publishing import contents, record

ROOT = Path(__file__).parents[2]
LESSON, SHEET = (
    Path("notebooks/06_control_variates.ipynb"),
    Path("exercises/06_control_variates.ipynb"),
)


def test_an_edition_with_awkward_names_in_an_ascii_locale_keeps_edited_pages(tmp_path):
    source, site = tmp_path / "mine", tmp_path / "là"
    for name in ("notebooks/été [1].ipynb", "notebooks/b.ipynb", "solutions/b.ipynb"):
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        title = [nbformat.v4.new_markdown_cell("# A < B & `<script>`")] * ("b." in name)
        nbformat.write(nbformat.v4.new_notebook(cells=title), source / name)
    (site / "notebooks").mkdir(parents=True)
    (site / "notebooks" / "b.html").write_text("my page")
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [
        sys.executable,
        "-m",
        "mclearn",
        "export",
        site,
        "--course",
        source,
        "--no-solutions",
    ]
    said = subprocess.check_output(command, env=os.environ | plain)
    index = (site / "index.html").read_text("utf-8")
    assert '%C3%A9t%C3%A9%20%5B1%5D.html">été [1]<' in index
    assert not re.search(r"&amp; .{0,80}<script>", index)
    assert (site / "notebooks" / "été [1].html").exists()
    assert (site / "notebooks" / "b.html").read_text() == "my page"
    assert b"Kept your version" in said
    assert not list(site.rglob("solutions"))


def test_an_export_replaces_its_own_files_and_the_first_releases_but_no_edit(tmp_path):
    names = [Path(name) for name in ("old.html", "ours.pdf", "edited.html")]
    digest = hashlib.sha256(b"page").hexdigest()
    (tmp_path / "old.html").write_bytes(f"page\n<!-- unedited export {digest} -->\n".encode())
    record.write(tmp_path, dict.fromkeys(names[1:], b"first"))
    (tmp_path / "edited.html").write_bytes(b"first, with my note")
    report = record.write(tmp_path, dict.fromkeys(names, b"second"))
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
    files = {name: pypdf.PdfReader(BytesIO(data)) for name, data in pdf.build(pages).items()}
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
