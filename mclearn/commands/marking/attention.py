"""What the ledger holds that needs the instructor's attention."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from mclearn.commands.marking.cells import figure
from mclearn.commands.marking.ledger import Ledger

_LATENESS = {
    "yes": "Late, with nothing taken off",
    "maybe": "After --due by the file's own time, which may be that of your download",
    "untimed": "With no time to compare to --due",
}


def remarks(ledger: Ledger, marks_file: str, written_file: str) -> list[str]:
    """Return a line for everything that is unsettled, doubtful or late."""
    lines = [*_on_the_class(ledger), *_on_rows(ledger), *_on_papers(ledger)]
    unread = Counter(
        key[2]
        for key, _, entry in ledger.rows()
        if entry.answer is not None and not entry.shown and entry.origin != "gone"
    )
    if unread:
        questions = ", ".join(f"{id} ({count})" for id, count in unread.items())
        lines.append(f"Written answers await your points in {written_file}: {questions}.")
    if unsettled := sum(not account.total.settled for account in ledger.accounts.values()):
        lines.append(
            f"{unsettled} of {len(ledger.accounts)} totals are not final yet. Points that you "
            f"type in {marks_file} are added when you run this again."
        )
    return lines


def _on_the_class(ledger: Ledger) -> Iterator[str]:
    accounts, sheets = ledger.accounts, ledger.sheets()
    if waiting := sorted(student for student, account in accounts.items() if account.waiting):
        yield f"Marking was stopped before it reached: {', '.join(waiting)}"
    handed_in = Counter(sheet for _, sheet, _ in ledger.papers())
    for sheet, out_of in sheets.items():
        if len(sheets) > 1 and 2 * handed_in[sheet] <= len(accounts) - len(waiting):
            yield (
                f"Only {handed_in[sheet]} of {len(accounts)} handed in {sheet}, yet it adds "
                f"{figure(out_of)} to what every total is out of."
            )
    for student, account in sorted(accounts.items()):
        if account.total.points > account.out_of(sheets) + 1e-3:
            yield f"{student}: the total is above the maximum, {figure(account.out_of(sheets))}."


def _on_rows(ledger: Ledger) -> Iterator[str]:
    withheld, gone = defaultdict(list), defaultdict(list)
    for (student, sheet, exercise), _, entry in ledger.rows():
        where = ", ".join(filter(None, (student, exercise or sheet)))
        if entry.mistake:
            yield f'{where}: "{entry.typed}" {entry.mistake}, so the mark is unsettled.'
        elif entry.needs_recheck:
            yield (
                f"{where}: kept your {entry.typed or 'comment'}, but the answer or the automatic "
                f"mark (now {figure(entry.automatic) or 'none'}) has changed since you typed it. "
                "Change it, or clear its recheck cell."
            )
        elif entry.typed is not None:
            continue
        elif entry.origin == "gone":
            gone[exercise or sheet].append(student)
        elif not exercise:
            yield f"{where}: {entry.note}"
        elif entry.is_withheld:
            withheld[exercise].append(student)
    for exercise, who in withheld.items():
        yield f"{exercise} has no mark yet for: {', '.join(who)}"
    for exercise, who in gone.items():
        yield f"{exercise} is no longer on the sheet, and does not count, for: {', '.join(who)}"


def _on_papers(ledger: Ledger) -> Iterator[str]:
    flags, ids, late = defaultdict(list), defaultdict(list), defaultdict(list)
    for student, sheet, paper in ledger.papers():
        for flag in paper.flags:
            flags[sheet, flag].append(student)
        for id in paper.ids_typed:
            ids[sheet, id].append(student)
        is_untimed = paper.is_sheet and not paper.time and ledger.options.get("due")
        late[ledger.lateness(paper) or "untimed" * bool(is_untimed)].append(student)
    for (sheet, flag), who in flags.items():
        yield ", ".join(who) + f" ({sheet})" * bool(sheet) + f": {flag}"
    for (sheet, id), who in ids.items():
        if len(who) > 1 or not id:
            typed = f"the same id, {id}" if id else "no id"
            yield f"On {sheet}, these typed {typed}: {', '.join(who)}"
    for kind, what in _LATENESS.items():
        if late[kind]:
            yield f"{what}: {', '.join(dict.fromkeys(late[kind]))}"
