"""The totals, a page for each student, the written answers, and the commonest mistakes."""

import re
from collections import Counter, defaultdict
from html import escape

from mclearn.commands.marking.cells import figure, one_line, spreadsheet
from mclearn.commands.marking.ledger import Entry, Ledger, add_up
from mclearn.commands.marking.scoring import NOT_ATTEMPTED
from mclearn.commands.marking.tables import written_rows
from mclearn.commands.notebooks import digest

_STYLE = """body { font: 17px/1.4 sans-serif; max-width: 55em; margin: 2em auto; padding: 0 1em }
td, th { text-align: left; vertical-align: top; padding: 0.3em 0.8em; border-top: 1px solid #ccc }
td, pre { white-space: pre-wrap } pre { background: #f4f4f4; padding: 0.8em }"""
_MOST_SHOWN = 8


def totals(ledger: Ledger) -> bytes:
    """Return a row for each student. A sheet not handed in is blank; "3 + ?" is not final."""
    sheets = ledger.sheets()
    rows = [["student", *sheets, "total", "out of", "late"]]
    for student, account in sorted(ledger.accounts.items()):
        sums = {name: add_up([*paper.entries.values()]) for name, paper in account.papers.items()}
        late = max(map(ledger.lateness, account.papers.values()), default="")  # "yes" wins
        ending = [str(account.total), figure(account.out_of(sheets)), late]
        rows.append([student, *(str(sums.get(sheet, "")) for sheet in sheets), *ending])
    return spreadsheet(rows)


def page_names(students: list[str]) -> dict[str, str]:
    """Return a file name for each student that is safe on any system, and is theirs alone."""
    safe = {student: re.sub(r"[^\w -]", "_", student)[:60].strip() for student in students}
    uses = Counter(name.casefold() for name in safe.values())
    reserved = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)?")
    return {
        student: name
        + f"-{digest(student)[:6]}" * bool(uses[name.casefold()] > 1 or reserved.fullmatch(name))
        + ".html"
        for student, name in safe.items()
    }


def page(ledger: Ledger, student: str) -> bytes:
    """Return a student's feedback, with nothing in it that is for the instructor alone."""
    parts = []
    for sheet, paper in ledger.accounts[student].papers.items():
        entries = {id: e for id, e in paper.entries.items() if e.origin != "gone" or e.typed}
        score = add_up(list(entries.values()))
        lines = "".join(
            f"<tr><td>{escape(id)}</td><td>{_points(entry)}</td>"
            f"<td>{escape(_feedback(id, entry))}</td></tr>"
            for id, entry in entries.items()
        )
        title = f"{sheet}: {figure(score.points)} of {figure(paper.out_of)}"
        title += " so far" * (not score.settled)
        source = [paper.file, f"handed in {paper.time}" * bool(paper.time and paper.is_dated)]
        source = [*filter(None, source), *["late"] * (ledger.lateness(paper) == "yes")]
        answers = [(id, entry.answer) for id, entry in entries.items() if entry.answer]
        answers += [each for each in paper.written if each[1] not in dict(answers).values()]
        parts += [
            f"<h2>{escape(title if paper.is_sheet else sheet or 'Your work')}</h2>",
            f"<p>From {escape(', '.join(source))}.</p>" * bool(paper.file),
            f"<table><tr><th>exercise</th><th>points</th><th>feedback</th></tr>{lines}</table>",
            "<h3>Written answers</h3>" * bool(answers),
            *(_answer(*each) for each in answers),
        ]
    return _document(student, parts)


def _points(entry: Entry) -> str:
    if entry.points is None:
        return "not marked yet"
    return figure(entry.points) + f" of {figure(entry.out_of)}" * bool(entry.out_of)


def _feedback(exercise: str, entry: Entry) -> str:
    # Why a mark was withheld is for the instructor: it may quote a private check.
    withheld = exercise and entry.automatic is None and entry.origin == "run"
    is_right = entry.out_of and entry.automatic == entry.out_of
    note = "" if withheld else entry.note or "Correct." * bool(is_right)
    if entry.is_overridden and entry.points is not None and entry.origin != "unknown":
        note = "Your instructor set this mark." + f" Before that: {note}" * bool(note)
    return "\n".join(filter(None, [note, entry.comment]))


def written_page(ledger: Ledger) -> bytes | None:
    """Return all the answers to each written question together, if there are any."""
    questions = defaultdict(list)
    for (student, sheet, id), _, entry in written_rows(ledger):
        answer = _answer(f"{student}: {_points(entry)}", entry.answer or "")
        questions[f"{sheet}: {id}"].append(answer + f"<p>{escape(entry.comment)}</p>")
    for student, sheet, paper in ledger.papers():
        marked = {entry.answer for entry in paper.entries.values()}
        for heading, text in (each for each in paper.written if each[1] not in marked):
            questions[f"{sheet}: {heading} (for no points)"].append(_answer(student, text))
    parts = [f"<h2>{escape(title)}</h2>{''.join(own)}" for title, own in questions.items()]
    return _document("Written answers", parts) if parts else None


def _answer(title: str, text: str) -> str:
    return f"<h4>{escape(title)}</h4><pre>{escape(text)}</pre>"


def _document(title: str, parts: list[str]) -> bytes:
    head = f'<meta charset="utf-8"><title>{escape(title)}</title><style>{_STYLE}</style>'
    body = f"<h1>{escape(title)}</h1>{''.join(parts)}"
    return f'<!doctype html><html lang="en">{head}\n{body}</html>'.encode(errors="replace")


def commonest_mistakes(ledger: Ledger) -> list[str]:
    """Return lines that say which mistakes most students made."""
    everyone = [(key[2], entry) for key, _, entry in ledger.rows() if key[2]]
    asked = Counter(id for id, _ in everyone)
    examples: dict[tuple[str, str], str] = {}
    counts: Counter[tuple[str, str]] = Counter()
    for id, entry in everyone:
        if entry.automatic in (None, entry.out_of) or entry.note == NOT_ATTEMPTED:
            continue
        # One mistake gives each student other numbers, so compare the words alone.
        kind = id, re.sub(r"-?\d[\d.,e+-]*", "", entry.note)
        examples.setdefault(kind, one_line(entry.note))
        counts[kind] += 1
    lines = [
        f"  {count} of {asked[kind[0]]}, {kind[0]}: {examples[kind][:240]}"
        for kind, count in counts.most_common(_MOST_SHOWN)
    ]
    blanks = Counter(id for id, entry in everyone if entry.note == NOT_ATTEMPTED).most_common(3)
    skipped = ", ".join(f"{id} ({count} of {asked[id]})" for id, count in blanks)
    return (
        ["The commonest mistakes:"] * bool(lines)
        + lines
        + [f"Most often not attempted: {skipped}"] * bool(blanks)
    )
