"""Which paper a notebook is a copy of, and whether it is the version that is being marked."""

import difflib
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from mclearn.classroom import catalogue
from mclearn.classroom.judges import Exercise
from mclearn.commands import course as course_files
from mclearn.commands import links, solutions
from mclearn.commands.notebooks import Cell, cells_of

CALL = re.compile(r"""\b(?:check|submit)\(\s*(?:id\s*=\s*)?["']([^"']+)["']""")
PLACEHOLDER = re.compile(
    r"(?im)[*_]{0,3}Your answer here( \(double-click to edit\)\.?[*_]*|\.?[*_]*$)"
)
_PICK = re.compile(r"""\bpick\([^,()]+,\s*["']([^"']+)["']\s*,([^\n#]*)""")
_TAG = "answer:"
_ALIKE = 0.5  # the share of words at which one text is taken for a version of another


def tags_of(cell: Cell) -> list[str]:
    """Return the written questions that a cell is tagged as the answer to."""
    return [mark.removeprefix(_TAG).strip() for mark in cell.marks if mark.startswith(_TAG)]


def ids_of(cell: Cell) -> list[str]:
    """Return the exercises that a cell answers."""
    return (CALL.findall(cell.source) if cell.kind == "code" else []) + tags_of(cell)


def squeezed(text: str) -> str:
    """Return text without the spacing that an editor may change."""
    return " ".join(text.split())


def unlinked(cell: Cell) -> Cell:
    """Return a text cell with each link to a file as plain words."""
    return cell._replace(source=links.undone(cell.source, links.find(cell.source)).rstrip())


def as_handed_out(path: Path) -> list[Cell]:
    """Return a sheet's cells without any answers that were left in it, or none if it is damaged."""
    cells: list[Cell] = []
    with suppress(OSError, ValueError):
        cells = cells_of(content := path.read_bytes())
        if solutions.is_marked(content):
            cells = cells_of(solutions.blanked(Path("exercises", path.name), content)[0])
    return cells


@dataclass(frozen=True)
class Notebook:
    """A blank sheet, or a student's copy of one."""

    as_saved: list[Cell]

    @cached_property
    def cells(self) -> list[Cell]:
        """Its cells with their links undone, as a hand-out has those to what it leaves out."""
        return [cell if cell.kind == "code" else unlinked(cell) for cell in self.as_saved]

    @cached_property
    def code(self) -> list[str]:
        """The code cells."""
        return [cell.source for cell in self.cells if cell.kind == "code"]

    @cached_property
    def ids(self) -> list[str]:
        """The exercises that it answers, in order."""
        return list(dict.fromkeys(id for cell in self.cells for id in ids_of(cell)))

    @cached_property
    def text(self) -> str:
        """All that it says."""
        return squeezed(" ".join(cell.source for cell in self.cells))

    @cached_property
    def picks(self) -> set[tuple[str, str]]:
        """The name of each number that differs by student, and what it is picked from."""
        found = _PICK.findall("\n".join(self.code))
        return {(name, re.sub(r"""[\s"']""", "", values)) for name, values in found}

    @cached_property
    def lines(self) -> set[str]:
        """The lines of its questions and its picks, which may tell it from another paper."""
        texts = (cell.source for cell in self.cells if cell.kind != "code")
        lines = {squeezed(line) for text in texts for line in text.splitlines()}
        return {line for line in lines if not PLACEHOLDER.search(line)} | set(map(str, self.picks))

    def question(self, id: str) -> list[str]:
        """Return the text cells between an exercise's answer and the answer before it."""
        texts: list[str] = []
        for cell in self.cells:
            if id in ids_of(cell):
                return texts
            if ids_of(cell) or PLACEHOLDER.fullmatch(cell.source):
                texts = []
            elif cell.kind != "code":
                texts.append(squeezed(cell.source))
        return []


@dataclass(frozen=True)
class Paper:
    """A sheet's exercises, and its blank in exercises/ (with no cells, if there is none)."""

    name: str
    sources: list[catalogue.Source]
    blank: Notebook

    @property
    def title(self) -> str:
        """Its name in the marks."""
        return catalogue.BUILT_IN.get(self.name, self.name)

    @cached_property
    def exercises(self) -> list[Exercise]:
        """What its checks hold, for a student with no id."""
        return catalogue.by_sheet(self.sources)[self.name]

    @cached_property
    def ids(self) -> set[str]:
        """Its exercises. If a check does not load, the blank sheet says what they are."""
        is_broken = any(source.fault for source in self.sources)
        return {e.id for e in self.exercises} | set(self.blank.ids if is_broken else ())

    @cached_property
    def built_in(self) -> set[str]:
        """The exercises that come with mclearn: every release has them, or what they replaced."""
        return {e.id for source in self.sources if not source.path for e in source.exercises}

    @cached_property
    def for_credit(self) -> set[str]:
        """The exercises in private/."""
        return {e.id for source in self.sources if source.is_private for e in source.exercises}

    def set_for(self, copy: Notebook) -> list[Exercise]:
        """Return the exercises to mark, less any built-in one that the instructor took out."""
        printed = {*self.blank.ids, *copy.ids}
        printed |= {e.replaced_by for e in self.exercises if e.id in printed}
        cut = self.built_in - printed if self.blank.cells else set()
        return [e for e in catalogue.on_sheet(self.exercises, copy.ids) if e.id not in cut]

    def was_seen(self, id: str, copy: Notebook) -> bool:
        """Return whether a copy shows that it once had an exercise's cell."""
        question = self.blank.question(id)
        has_text = bool(question) and all(text in copy.text for text in question)
        return id in self.built_in or has_text or id in CALL.findall(copy.text)

    def is_reworded(self, id: str, copy: Notebook) -> bool:
        """Return whether a copy has another version of a question, or of its numbers."""
        if id in self.built_in:
            return False
        theirs = {name for name, _ in copy.picks}
        if id in self.for_credit and any(n in theirs for n, _ in self.blank.picks - copy.picks):
            return True
        lacking = [text.split() for text in self.blank.question(id) if text not in copy.text]
        return any(
            difflib.SequenceMatcher(None, ours, text.split(), autojunk=False).ratio() >= _ALIKE
            for ours in lacking
            for text in copy.question(id)
        )

    def fits_better(self, other: "Paper", copy: Notebook) -> bool:
        """Return whether a copy has something of this paper alone, and nothing of the other's."""
        return self._shows_in(copy, other) and not other._shows_in(copy, self)

    def _shows_in(self, copy: Notebook, other: "Paper") -> bool:
        # With no blank of the other paper, there is no knowing what text the two share.
        lines = self.blank.lines - other.blank.lines if other.blank.cells else set()
        return bool((self.ids - other.ids) & set(copy.ids) or (lines - {""}) & copy.lines)


def of_course(course: Path | None) -> list[Paper]:
    """Return the built-in papers, and the instructor's own."""
    sources = catalogue.load(course, "")
    papers = []
    for name in catalogue.by_sheet(sources):
        own = [source for source in sources if source.sheet == name]
        cells = next(filter(None, map(as_handed_out, _blanks(course, own))), [])
        papers.append(Paper(name, own, Notebook(cells)))
    return papers


def _blanks(course: Path | None, sources: list[catalogue.Source]) -> Iterator[Path]:
    """Yield where a paper's blank sheet may be, likeliest first."""
    stems = [source.path.stem for source in sources if source.path]
    built_in = catalogue.BUILT_IN.get(sources[0].sheet)
    if course:
        yield from (course / "exercises" / f"{stem}.ipynb" for stem in [*stems, built_in] if stem)
        namesakes = [
            path
            for path in course.glob("exercises/*.ipynb")
            if catalogue.sheet_name(path.stem) == sources[0].sheet
        ]
        yield from namesakes * (len(namesakes) == 1)
    if built_in:
        yield course_files.packaged() / "exercises" / f"{built_in}.ipynb"


def recognise(copy: Notebook, papers: list[Paper]) -> tuple[list[Paper], list[Paper]]:
    """Return the papers that a notebook answers, and those between which nothing decides."""
    ids = set(copy.ids)
    possible = [paper for paper in papers if paper.ids & ids]

    def rivals(paper: Paper, among: list[Paper]) -> list[Paper]:
        return [other for other in among if other is not paper and other.ids & paper.ids & ids]

    left = [p for p in possible if not any(o.fits_better(p, copy) for o in rivals(p, possible))]
    left = left or possible
    return [p for p in left if not rivals(p, left)], [p for p in left if rivals(p, left)]
