"""Finding what a student wrote in words, among the text that was printed on the sheet."""

import re
from collections.abc import Container
from pathlib import Path

from mclearn.commands import course as course_files
from mclearn.commands.marking.papers import (
    PLACEHOLDER,
    Notebook,
    as_handed_out,
    ids_of,
    squeezed,
    tags_of,
    unlinked,
)
from mclearn.commands.notebooks import digest, first_release


def printed_in(course: Path | None) -> set[str]:
    """Return the fingerprint of every cell on a blank sheet."""
    printed = set(first_release()["sheet text"].split())
    for top in filter(None, (course_files.packaged(), course)):
        for path in top.glob("exercises/*.ipynb"):
            printed.update(digest(cell.source) for cell in Notebook(as_handed_out(path)).cells)
    return printed


def own_text(copy: Notebook, printed: Container[str]) -> list[tuple[str, str]]:
    """Return each text cell that the student wrote or changed, with the heading above it."""
    found, heading = [], ""
    for cell in (cell for cell in copy.as_saved if cell.kind != "code"):
        heading = (re.findall(r"^#+ (.*)", cell.source, re.MULTILINE) or [heading])[-1]
        is_printed = any(digest(form.source) in printed for form in (cell, unlinked(cell)))
        if not is_printed and (text := PLACEHOLDER.sub("", cell.source).strip()):
            found.append((heading, text))
    return found


def in_cells(id: str, copy: Notebook, blank: Notebook) -> str | None:
    """Return the text in and around a question's tagged cell, or None if it has no such place.

    Students delete the cell and make another, add more, or type under the question itself. So the
    answer is all their text from the question to the next thing that was printed.
    """
    tagged = {k for k, cell in enumerate(copy.cells) if id in tags_of(cell)}
    prompts = [cell.source for cell in blank.cells if id in tags_of(cell)]
    question = blank.question(id)[-1:] if prompts else []
    texts = [squeezed(cell.source) for cell in copy.cells]
    asked = [k for k, text in enumerate(texts) if any(part in text for part in question)]
    if len(asked) > 1:  # several questions end with the same words
        asked = [k for k in asked if k + 1 in tagged]
    if not tagged and not asked:
        return None
    others = {squeezed(cell.source) for cell in blank.cells if id not in tags_of(cell)}
    printed = [squeezed(c.source) for c in blank.cells if c.kind != "code" and not tags_of(c)]
    places = {*tagged, *asked}
    for start in sorted(places):
        for k in range(start + 1, len(texts)):
            is_next = any(
                texts[k].startswith(text) for text in printed if not PLACEHOLDER.search(text)
            )
            if is_next or set(ids_of(copy.cells[k])) - {id}:
                break
            if copy.cells[k].kind != "code" or texts[k] not in others:
                places.add(k)
    parts = [
        texts[k].replace(question[0], "") if k in asked else copy.cells[k].source
        for k in sorted(places)
    ]
    parts = [PLACEHOLDER.sub("", part).strip() for part in parts if part not in prompts]
    return "\n\n".join(filter(None, parts))


def is_prompt(text: str, id: str, blank: Notebook) -> bool:
    """Return whether the text handed to a check is what the blank sheet has in its quotes."""
    words = squeezed(text)
    cells = (squeezed(cell.source) for cell in blank.cells if id in ids_of(cell))
    return bool(PLACEHOLDER.fullmatch(words)) or any(
        words in cell and re.search(rf"""[=,(] ?r?["']+ ?{re.escape(words)} ?["']""", cell)
        for cell in cells
    )
