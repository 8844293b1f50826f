"""Handouts as PDFs, set by Typst. A cell that cannot be set costs that cell and a warning."""

import json
import re
import tempfile
import unicodedata
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from mclearn.commands import console
from mclearn.commands.publishing import contents
from mclearn.commands.publishing.contents import TITLE, Files, Page, is_folded
from mclearn.commands.publishing.typesetting import vocabulary
from mclearn.commands.publishing.typesetting.cells import Writer
from mclearn.commands.publishing.typesetting.literals import string
from mclearn.commands.publishing.typesetting.press import Press
from mclearn.engine import available_cores

_ESCAPE = re.compile(r"(?<!\\)\\u\{([0-9a-f]+)\}")  # how a formula's letters are written


class _Piece(NamedTuple):
    """A cell as Typst, with what it sends to the end of the handout."""

    place: str
    source: str
    body: str
    notes: tuple[str, ...] = ()
    starts_slide: bool = False

    def as_typed(self) -> "_Piece":
        return self._replace(body=f"#printed({string(self.source)})", notes=())


class _Handout:
    """A notebook as Typst, and the warnings about it."""

    def __init__(
        self, page: Page, files: Files, press: Press, characters: Mapping[str, str]
    ) -> None:
        self.page, self._press = page, press
        self.warnings: list[str] = []
        self._place = "the title"
        writer = Writer(page, files, press.folder, characters, self._warn)
        heading, self._running = writer.title()
        self._pieces = [] if page.is_deck else [_Piece(self._place, page.title, heading)]
        for number, cell in zip(_numbers(page, files), page.cells, strict=True):
            self._place = f"cell {number}"
            self._add(cell, writer)

    def _warn(self, problem: str) -> None:
        self.warnings.append(f"{self.page.name.as_posix()}, {self._place}: {problem}.")

    def _add(self, cell: Any, writer: Writer) -> None:
        kind = cell.metadata.get("slideshow", {}).get("slide_type") if self.page.is_deck else None
        if kind in ("skip", "notes"):
            return
        tags = cell.metadata.get("tags", [])
        with_code = "show-code" in tags if self.page.is_deck else not is_folded(cell)
        piece = _Piece(self._place, cell.source, "", (), kind in ("slide", "subslide"))
        earlier = len(writer.notes)
        try:
            body = writer.cell(cell, with_code)
            self._pieces.append(piece._replace(body=body, notes=tuple(writer.notes[earlier:])))
        except Exception as error:  # whatever is in a notebook, the others are still printed
            self._warn(f"it is printed as typed, since it could not be read ({error})")
            self._pieces.append(piece.as_typed())

    def typst(self, pieces: list[_Piece] | None = None) -> str:
        """Return the whole notebook, or some of its cells."""
        pieces = self._pieces if pieces is None else pieces
        if self.page.is_deck:
            slides: list[str] = []
            for piece in pieces:
                slides += [""] * (piece.starts_slide or not slides)
                slides[-1] += f"{piece.body}\n\n"
            return "\n".join(f"#slide[{slide}]" for slide in slides)
        notes = [note for piece in pieces for note in piece.notes]
        end = ["#pagebreak(weak: true)\n== Hints and answers", *notes] if notes else []
        return "\n\n".join([f"#running[{self._running}]", *(p.body for p in pieces), *end])

    def pdf(self) -> bytes:
        """Return the PDF, in which any cell that Typst refuses is printed as typed."""
        try:
            return self._press.pdf(self.typst())
        except ValueError:
            if self._press.refusal(self.typst([])):
                self._running = f"#{string(self.page.title)}"
            for index, piece in enumerate(self._pieces):
                if reason := self._press.refusal(self.typst([piece])):
                    self._place, self._pieces[index] = piece.place, piece.as_typed()
                    self._warn(f"it is printed as typed, since it could not be typeset ({reason})")
            return self._press.pdf(self.typst())


def build(pages: list[Page], files: Files, say: Callable[[str], None] = console.say) -> Files:
    """Return a PDF of each notebook, and one of them all but the slides, under pdf/.

    Parameters
    ----------
    pages : list of Page
        The notebooks.
    files : dict
        The edition's files, among which their pictures are.
    say : callable
        Is given a warning for each thing that could not be printed as JupyterLab shows it.
    """
    characters = vocabulary.characters(json.dumps([[p.title, p.cells] for p in pages]))
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        ThreadPoolExecutor(available_cores()) as pool,
    ):
        press = Press(Path(scratch), TITLE)
        handouts = [_Handout(page, files, press, characters) for page in pages]
        names = [page.pdf for page in pages]
        try:
            made = dict(zip(names, pool.map(_Handout.pdf, handouts), strict=True))
            made[Path("pdf/course.pdf")] = press.pdf(_whole_course(handouts))
        except ValueError as error:
            raise OSError(0, f"it could not be typeset: {error}", "pdf") from None
        warnings = [warning for handout in handouts for warning in handout.warnings]
        warnings += _lost_letters(handouts, press)
    for warning in dict.fromkeys(warnings):
        say(f"Warning: in the PDF of {warning}")
    return made


def _numbers(page: Page, files: Files) -> list[int]:
    """Return each cell's position in its notebook, whose raw cells a page lacks."""
    cells = contents.read(page.name, files[page.name]).cells if page.name in files else []
    numbers = [number for number, cell in enumerate(cells, 1) if cell.cell_type != "raw"]
    return numbers if len(numbers) == len(page.cells) else list(range(1, len(page.cells) + 1))


def _whole_course(handouts: list[_Handout]) -> str:
    parts = [f"#align(center, text(22pt, strong({string(TITLE)})))\n#outline(depth: 2)"]
    chapters = {
        handout.page.name: f"#[#set heading(offset: 1)\n{handout.typst()}\n]"
        for handout in handouts
    }
    pages = [handout.page for handout in handouts if not handout.page.is_deck]
    for caption, within in contents.parts(pages).items():
        first, *others = (chapters[page.name] for page in within)
        parts += [f"= #{string(caption)}\n{first}", *others]
    return "\n#pagebreak()\n".join(parts)


def _lost_letters(handouts: list[_Handout], press: Press) -> list[str]:
    """Return a warning for each notebook with letters that no font has."""
    used = {}
    for handout in handouts:
        text = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), handout.typst())
        used[handout.page.name] = {x for x in set(text) if unicodedata.category(x)[0] in "LNPS"}
    lacking = press.lacking(sorted(x for x in set().union(*used.values()) if not x.isascii()))
    return [
        f"{name.as_posix()}: no font on this computer has {' '.join(lost[:20])}"
        + f" and {len(lost) - 20} more" * (len(lost) > 20)
        + ". Install one that does, and export again. The free Noto fonts cover nearly every script"
        " (on Debian and Ubuntu: fonts-noto-core, fonts-noto-cjk and fonts-noto-color-emoji)."
        for name, letters in used.items()
        if (lost := sorted(letters.intersection(lacking)))
    ]
