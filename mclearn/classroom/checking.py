"""`check` and `summary`: what a student calls."""

import difflib
import threading
from typing import Any

from IPython.display import display

from mclearn.blocks.table import Table
from mclearn.blocks.text import printable
from mclearn.classroom import catalogue, exercises, marking
from mclearn.classroom.verdicts import BLANK, BROKEN, PASSED, WRITTEN, WRONG, Feedback, feedback_on
from mclearn.engine.workers import HAS_THREADS

__all__ = [
    "BLANK",
    "BROKEN",
    "PASSED",
    "WRITTEN",
    "WRONG",
    "Feedback",
    "check",
    "judge",
    "shown",
    "summary",
]

_latest: dict[str, str] = {}  # each exercise's last verdict in this kernel
_LONG = 10.0  # seconds
_STILL_RUNNING = (
    "The check is still running your code. To stop it, choose Kernel > Interrupt Kernel."
)


def judge(id: str, answer: Any, sheets: catalogue.Sheets | None = None) -> Feedback:
    """Return the feedback on an answer, without showing or recording it."""
    catalogue.refuse_odd(id)
    if sheets is None:
        sources = catalogue.nearby()
    else:
        sources = [catalogue.Source(name, None, own) for name, own in sheets.items()]
    found = [(source, e) for source in sources for e in source.exercises if e.id == id]
    if not found:
        raise _missing("exercise", id, [e.id for s in sources for e in s.exercises], sources)
    first = found[0][0]
    catalogue.refuse_repeats([s for s, _ in found if first.course in (None, s.course)], id)
    return feedback_on(found[0][1], answer)


def check(id: str, answer: Any, *, strict: bool = False) -> None:
    """Show at once whether an answer is right, and if not, what the likely mistake is.

    A blank answer, a wrong one and an exception in your function are all reported, not raised.

    Parameters
    ----------
    id : str
        The exercise's name, as given on its sheet.
    answer
        What the exercise asks for: numbers, an estimate, a word, text, or a function to be tried.
    strict : bool
        Whether anything but a right answer raises an `AssertionError`, as autograders need.

    Examples
    --------
    >>> check("amdahl", ...)
    ○ not attempted: amdahl
    """
    if marking.session:
        marking.session.report(id, answer)
        return
    feedback = shown(id, answer)
    if strict and feedback.verdict not in (PASSED, WRITTEN):
        raise AssertionError(repr(feedback))


def shown(id: str, answer: Any) -> Feedback:
    """Show the feedback on an answer, keep it for `summary`, and return it."""
    notice = threading.Timer(_LONG, print, [printable(_STILL_RUNNING)])
    if HAS_THREADS:
        notice.start()
    try:
        feedback = judge(id, answer)
    except KeyboardInterrupt:
        display(Feedback(id, WRONG, "You stopped the check. Look for a loop that never ends."))
        raise
    finally:
        notice.cancel()
    _latest[id] = feedback.verdict
    display(feedback)
    return feedback


def summary(lesson: str | int | None = None) -> None:
    """Show the latest verdict on each of a sheet's exercises, since the kernel started.

    Parameters
    ----------
    lesson : str, optional
        The sheet's name or number, such as "04_stratified_sampling" or "04". By default, the
        sheets that have been checked.

    Examples
    --------
    >>> summary("09_making_it_fast")  # doctest: +ELLIPSIS
    exercise ... 0 of 6 correct
    amdahl ... ○ not attempted
    ...
    """
    if marking.session:
        return
    sources = catalogue.nearby()
    sheets = catalogue.by_sheet(sources)
    if lesson is None:
        names = [name for name, sheet in sheets.items() if any(e.id in _latest for e in sheet)]
        if not names:
            print("Nothing has been checked since the kernel started.")
    else:
        numbered = str(lesson).isdigit() and exercises.NUMBERED.get(int(lesson))
        stem = str(lesson).removesuffix(".ipynb")
        names = [numbered or (stem if stem in sheets else catalogue.sheet_name(stem))]
        if names[0] not in sheets:
            raise _missing("sheet", names[0] or lesson, list(sheets), sources)
    for name in names:
        rows = [
            [exercise.id, _latest.get(exercise.id, WRITTEN if exercise.is_written else BLANK)]
            for exercise in catalogue.on_sheet(sheets[name], _latest)
        ]
        passed = sum(verdict == PASSED for _, verdict in rows)
        judged = sum(verdict != WRITTEN for _, verdict in rows)
        display(Table(["exercise", f"{passed} of {judged} correct"], rows))


def _missing(kind: str, name: Any, names: list[str], sources: list[catalogue.Source]) -> ValueError:
    """Say why something was not found, and where it was looked for."""
    if faults := [source.fault for source in sources if source.fault]:
        return ValueError(f"cannot check {name!r}. Please tell your instructor that {faults[0]}")
    if folders := sorted({str(source.path.parent) for source in sources if source.path}):
        where = f"it is not in {' or '.join(folders)}"
    else:
        where = f"no checks/ folder was found in {' or '.join(map(str, catalogue.places()))}"
    close = difflib.get_close_matches(str(name), names, n=1)
    return ValueError(
        f"the check for the {kind} {name!r} is missing: it is not built in, and {where}. "
        "Put the checks/ folder that goes with this sheet beside the notebook, or ask your "
        "instructor for it." + (f" Did you mean {close[0]!r}?" if close else "")
    )
