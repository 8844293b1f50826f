"""The marked answers in a notebook or any other file, and what stands in for them on a sheet."""

import ast
import io
import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from mclearn.commands import mentions, notebooks

_SECRET = r"(?:SOLUTIONS?|ANSWERS?|HIDDEN[ _-]*TESTS?|MARK(?:ING)?[ _-]*SCHEME)"


def _marker(word: str) -> str:
    """Return a pattern for capitals anywhere, and for any case in a comment or alone on a line."""
    gap = r"(?:[^\S\n]|[_:-])*"
    first = rf"{word}{gap}(?:OF{gap})?{_SECRET}"
    last = rf"{_SECRET}{gap}{word}S?(?: HERE)?(?![^\S\n]+\w)"
    words = rf"(?:{first}|{last})(?![A-Za-z])"
    comment = r"(?:#|<!--|//|/\*|%|\"\"\"|''')(?:[^\w\n]|_){0,9}"
    alone = rf"^[^\w\n]*(?=\w+[^\S\n]){words}[^\w\n]*$"
    anywhere = rf"(?<![A-Za-z])(?:{words}|{word.title()} [Ss]olution\b)"
    return rf"(?:{anywhere}|(?i:{comment}{words}|{alone}|\\{word}\{{{_SECRET}\}}))"


_BEGIN, _END = _marker("(?:BEGIN|START)"), _marker("END")
_MARKER = re.compile(f"(?P<begin>{_BEGIN})|{_END}", re.MULTILINE)
_HINT = re.compile(rb"solution|answer|hidden|scheme")
SOLUTION = re.compile(rf"^([ \t]*)[^\n]*?{_BEGIN}.*?{_END}[^\n]*", re.MULTILINE | re.DOTALL)
PROMPT = "  # your answer here"
INVITATION = "*Your answer here (double-click to edit).*"
_GAP = re.compile(r"(?m)^[^#\n]*(\.\.\.|NotImplementedError.*|= None|\bpass)\s*(#|$)")
_MARKED_LINE = re.compile(r"(?m)^([ \t]*)([^#\s].*)# SOLUTION\s*?$")
_ACCEPTED = re.compile(r"✓ correct: |this answer will be marked")
_IN_SECRET_FOLDER = re.compile(r"(?i)(^|/)(solutions|private)/|/(solutions|private)$")
_UNPAIRED = "a marker such as BEGIN SOLUTION has no partner, so the answer cannot be taken out"


def blank_code(match: re.Match[str]) -> str:
    """Return what stands in for a block of code."""
    if match[1]:
        return f"{match[1]}# your code here\n{match[1]}..."
    needed = [node.id for node in _nodes(match.string[match.end() :]) if isinstance(node, ast.Name)]
    made = {
        node.id if isinstance(node, ast.Name) else node.name
        for node in _nodes(match[0])
        if isinstance(node, ast.FunctionDef | ast.ClassDef)
        or (isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store))
    }
    return "\n".join(f"{name} = ...{PROMPT}" for name in dict.fromkeys(needed) if name in made)


def _nodes(code: str) -> list[ast.AST]:
    return [node for tree in mentions.parsed(code) for node in ast.walk(tree)]


def is_marked(content: bytes) -> bool:
    """Return whether a file of any kind, or a file zipped in it, has an answer's marker.

    Examples
    --------
    >>> is_marked(b"x = 1  ## begin solution"), is_marked(b"In the end solutions agree.")
    (True, False)
    """
    if content.startswith(b"PK\x03\x04"):
        with (
            suppress(zipfile.BadZipFile, zlib.error, RuntimeError, EOFError),
            zipfile.ZipFile(io.BytesIO(content)) as archive,
        ):
            return any(
                _IN_SECRET_FOLDER.search(name) or is_marked(archive.read(name))
                for name in archive.namelist()
            )
    if not _HINT.search(content.replace(b"\0", b"").lower()):
        return False
    try:
        texts = [cell.source for cell in notebooks.cells_of(content)]
    except ValueError:
        texts = [content.replace(b"\0", b"").decode(errors="replace").replace("\\n", "\n")]
    return any(map(_markers, texts))


def _markers(text: str) -> list[bool]:
    """Return whether each marker begins a block."""
    lines = [
        line for line in text.splitlines() if _HINT.search(line.lower().encode(errors="replace"))
    ]
    return [bool(marker["begin"]) for marker in _MARKER.finditer("\n".join(lines))]


def blanked(name: Path, content: bytes) -> tuple[bytes, list[str]]:
    """Return a file as students may see it, and the places where it had answers.

    A sheet loses its stored outputs too. Raise ValueError if an answer cannot be taken out.

    Examples
    --------
    >>> blanked(Path("a.md"), b"<!-- BEGIN SOLUTION --> 42 <!-- END SOLUTION -->")
    (b'*Your answer here (double-click to edit).*', ['its text'])
    """
    suffix = name.suffix.lower()
    if suffix == ".ipynb":
        places: list[str] = []
        is_sheet = "exercises" in name.parts
        return notebooks.edited(content, lambda book: _blank(book, is_sheet, places)), places
    if not is_marked(content):
        return content, []
    if suffix not in (".py", ".md"):
        raise ValueError("it holds answers, which cannot be taken out of this kind of file")
    return _blank_text(notebooks.decoded(content), suffix == ".py").encode(), ["its text"]


def _blank_text(text: str, is_code: bool) -> str:
    if not (markers := _markers(text)):
        return text

    def stand_in(block: re.Match[str]) -> str:
        if re.search(r"(?i)hidden|scheme", block[0].partition("\n")[0]):
            return f"{block[1]}..." if is_code and block[1] else ""
        return blank_code(block) or PROMPT.strip() if is_code else block[1] + INVITATION

    blank, count = SOLUTION.subn(stand_in, re.sub(r"\r\n?", "\n", text))
    if markers != [True, False] * (len(markers) // 2) or not count or _markers(blank):
        raise ValueError(_UNPAIRED)
    return blank


def _blank(notebook: dict[str, Any], is_sheet: bool, places: list[str]) -> None:
    cells = notebook["cells"]
    clears = is_sheet or any(re.search(r"(?m)^submit\(", cell["source"]) for cell in cells)
    has_gap = False  # since the last check
    for number, cell in enumerate(cells, 1):
        is_code, was = cell["cell_type"] == "code", cell["source"]
        try:
            cell["source"] = _blank_text(_with_markers(cell), is_code)
        except ValueError as error:
            raise ValueError(f"in cell {number}, {error}") from None
        if cell["source"] != was:
            places.append(f"cell {number}")
        # What this cell and later ones print may come from an answer.
        clears |= is_code and (cell["source"] != was or _reads_answers(cell))
        if (clears or cell["source"] != was) and isinstance(cell.get("attachments"), dict):
            text, attached = unquote(cell["source"]), cell["attachments"].items()
            cell["attachments"] = {name: a for name, a in attached if f"attachment:{name}" in text}
        has_gap |= is_code and (cell["source"] != was or bool(_GAP.search(was)))
        if is_sheet and _ACCEPTED.search(str(cell.get("outputs"))):
            if not has_gap:
                raise ValueError(
                    f"cell {number} gave an answer when it was last run. Put that between BEGIN "
                    "SOLUTION and END SOLUTION or, if students may see it, clear the cell's output"
                )
            has_gap = False
        if clears and is_code and cell.get("outputs"):
            cell.update(outputs=[], execution_count=None)
    if clears and "widgets" in (metadata := notebook.get("metadata") or {}):
        notebook["metadata"] = {key: metadata[key] for key in metadata if key != "widgets"}


def _reads_answers(cell: dict[str, Any]) -> bool:
    """Return whether a cell's code names the answers' folders, or has printed a marked one."""
    printed = ("".join(output.get("text", "")) for output in cell.get("outputs") or [])
    names = re.search(r"(?i)\b(solutions|private)\b", cell["source"]) and (
        mentions.paths(cell["source"]) | {f"{name}/" for name in mentions.modules(cell["source"])}
    )
    return any(map(_markers, printed)) or any(map(_IN_SECRET_FOLDER.search, names or ()))


def _with_markers(cell: dict[str, Any]) -> str:
    """Return a cell's text, with markers round what a tag, a toolbar or a comment calls answers."""
    text, metadata = str(cell["source"]), cell.get("metadata") or {}
    tags = {str(tag).lower() for tag in metadata.get("tags") or []}
    is_answer = (metadata.get("nbgrader") or {}).get("solution") or tags & {"solution", "answer"}
    if _markers(text):
        return text
    is_blank = _GAP.search(text) or re.fullmatch(r"(?i)\W*(your (answer|code) here.*\s*)?", text)
    if is_blank or not is_answer:
        return _MARKED_LINE.sub(r"\1# BEGIN SOLUTION\n\1\2\n\1# END SOLUTION", text)
    checks = re.search(r"(?m)(^(check|submit)\(.*\)\s*)*\Z", text)
    end = checks.start() if checks else len(text)
    return f"# BEGIN SOLUTION\n{text[:end]}\n# END SOLUTION\n{text[end:]}".rstrip()
