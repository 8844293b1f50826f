"""A PDF prints what JupyterLab shows, and says so when it cannot."""

import base64
import unicodedata
from functools import partial
from io import BytesIO
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output, new_raw_cell
from PIL import Image

from mclearn.commands.publishing import contents, pdf

typst = pytest.importorskip("typst", reason="PDFs need the publish extra")
pypdf = pytest.importorskip("pypdf", reason="reading PDFs needs the dev extra")

SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="20"><text y="15">{}</text></svg>'
PRINTED = {
    r"$A \cap B \otimes C$": "A∩B⊗C",
    "$$\n- a + b\n$$": "−a+b",
    "\\begin{align}\nu &= v*w*z \\tag{7} \\label{e} \\\\\n- p &= q\n\\end{align}": "u=v∗w∗z(7)",
    r"By \eqref{e}.": "By(7).",
    r"$\newcommand{\pair}[2][k]{\langle #1, #2 \rangle}\DeclareMathOperator{\Var}{Var}$": "",
    r"$\pair{m} \pair[n]{m} \Var X$": "⟨k,m⟩⟨n,m⟩VarX",
    r"$\begin{cases} 1 & \text{if 5% of $y$} \\ 0 & \color{red} h \end{cases}$": "10if5%ofyh",
    r"${g \over j} \begin{array}{l|r} 8 & 9 \\ \hline \end{array}$ % kept": "gj89%kept",
    r"\\(\alpha\\) but \(plain\)": "αbut(plain)",
    r"From $5 to $10, or \$3, for $\beta$": "From$5to$10,or$3,forβ",
    "`fs[0](np.pi)` and `$x$`": "fs[0](np.pi)and$x$",
    '#panic("x") @ref <1> // a /* b */ ~ = c': '#panic("x")@ref<1>//a/*b*/~=c',
    "## Greeks (delta)\n## Greeks (delta)\n[up](#Greeks-(delta)) [far][r]\n\n[r]: https://a.b": (
        "Greeks(delta)upfar"
    ),
    "| $|s|$ | t |\n|-|-|\n| $P(A|B)$ | end |": "|s|tP(A|B)end",
    "<table><tr><td>one<td>two<tr><td colspan=2>three</table><!-- no -->four": "onetwothreefour",
    "3. outer\n   - inner\n4. next": "3.outer•inner4.next",
    "![a chart](https://a.example/p.png)": "[achart:https://a.example/p.png]",
    "*Your answer here (double-click to edit).*": "Youranswerhere.",
}


def picture(kind, width):
    Image.new("RGB", (width, 8), "red").save(saved := BytesIO(), kind)
    return saved.getvalue()


def encoded(kind, width):
    return base64.b64encode(picture(kind, width)).decode()


def shown(kind, data):
    return new_code_cell(outputs=[new_output("display_data", {kind: data, "text/plain": "repr"})])


def table(rows, columns, name):
    head = "".join(f"<th>{name}head{x}</th>" for x in range(columns))
    body = "".join(
        "<tr>" + "".join(f"<td>{name}{y}x{x};</td>" for x in range(columns)) for y in range(rows)
    )
    return shown("text/html", f"<table><thead><tr>{head}</thead><tbody>{body}</table>")


NOTEBOOKS = {
    "words": ["# The running title", *PRINTED],
    "pictures": [
        '![a](<my figures/a b.png>) ![b][r] <img src="../c.bmp"> ![d](d.svg)\n\n[r]: e%20f.jpg',
        new_markdown_cell(
            "![g](attachment:g%20h.png)", attachments={"g h.png": {"image/png": encoded("PNG", 14)}}
        ),
        shown("image/jpeg", encoded("JPEG", 15)),
        shown("image/svg+xml", SVG.format("drawn")),
        shown("text/markdown", r"**bold** $\gamma$"),
        shown("text/latex", r"$\displaystyle \delta$"),
        new_code_cell(
            outputs=[new_output("error", ename="", evalue="", traceback=["\x1b[31mOops\x1b[0m!"])]
        ),
    ],
    "tables": [*(table(12, 2, name) for name in "ABCDE"), table(70, 2, "L"), table(2, 30, "W")],
    "faults": [
        new_raw_cell("counted"),
        "first ![gone](gone.png)",
        "second ![](broken.svg)",
        r"third $\nonsense x$ $\left( y$ $\def\a{\a}\a$",
        "<div> " * 1100 + "fourth",
        "fifth 中 é",
    ],
}


@pytest.fixture(scope="module")
def built():
    files = {
        Path("notebooks/my figures/a b.png"): picture("PNG", 11),
        Path("notebooks/e f.jpg"): picture("JPEG", 12),
        Path("c.bmp"): picture("BMP", 13),
        Path("notebooks/d.svg"): SVG.format("filed").encode(),
        Path("notebooks/broken.svg"): b"<svg <",
    }
    for name, cells in NOTEBOOKS.items():
        cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
        notebook = nbformat.v4.new_notebook(cells=cells)
        files[Path(f"notebooks/{name}.ipynb")] = nbformat.writes(notebook).encode()
    warnings = []
    with pytest.MonkeyPatch.context() as patch:  # as on a computer with no fonts of its own
        patch.setattr(typst, "Fonts", partial(typst.Fonts, include_system_fonts=False))
        made = pdf.build(contents.pages(files), files, warnings.append)
    pages = {name.stem: pypdf.PdfReader(BytesIO(data)).pages for name, data in made.items()}
    texts = {
        name: [
            "".join(unicodedata.normalize("NFKC", p.extract_text()).split()) for p in pages[name]
        ]
        for name in NOTEBOOKS
    }
    return SimpleNamespace(pages=pages, texts=texts, warnings=warnings)


def test_markdown_and_formulas_are_printed_as_jupyterlab_shows_them(built):
    text = "".join(built.texts["words"])
    assert [source for source, words in PRINTED.items() if words not in text] == []
    assert "\\" not in text
    links = [note.get_object() for note in built.pages["words"][0]["/Annots"]]
    assert sum("/Dest" in link for link in links) == 1  # to the heading


def test_pictures_and_outputs_are_printed(built):
    widths = [image.image.width for page in built.pages["pictures"] for image in page.images]
    assert sorted(widths) == [11, 12, 13, 14, 15]
    assert "fileddrawnboldγδOops!" in "".join(built.texts["pictures"])


def test_a_short_table_is_whole_a_long_one_repeats_its_head_and_a_wide_one_is_continued(built):
    pages = built.texts["tables"]
    for name in "ABCDE":
        assert any(f"{name}head0" in page and f"{name}11x1;" in page for page in pages)
    assert sum("Lhead0" in page for page in pages) > 1
    text = "".join(pages)
    assert all(f"W1x{x};" in text for x in range(30))
    assert text.count("W1x0;") > 1


def test_later_pages_have_a_running_head(built):
    assert all("variancereductiontables" in page for page in built.texts["tables"][1:])


def test_a_fault_costs_no_more_than_its_cell_and_is_named(built):
    text = "".join(built.texts["faults"])
    assert all(word in text for word in ["first", "second", "third", "fourth", "fifth"])
    expected = [
        ("cell 2", "gone.png"),
        ("cell 3", "SVG"),
        ("cell 4", r"\nonsense"),
        ("cell 4", r"\right is missing"),
        ("cell 4", "calls itself"),
        ("cell 5", "printed as typed"),
        ("has 中.", "Noto"),
    ]
    assert len(built.warnings) == len(expected)
    for words in expected:
        assert any(
            all(word in warning for word in ["notebooks/faults.ipynb", *words])
            for warning in built.warnings
        )


def test_a_notebook_named_course_keeps_its_own_pdf():
    notebook = nbformat.v4.new_notebook(cells=[new_markdown_cell("# Welcome")])
    files = {Path("course.ipynb"): nbformat.writes(notebook).encode()}
    made = pdf.build(contents.pages(files), files)
    assert set(made) == {Path("pdf/course.pdf"), Path("pdf/course-notebook.pdf")}
