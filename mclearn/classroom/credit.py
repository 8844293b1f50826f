"""Work for credit: numbers that differ by student, and answers that are judged only in marking."""

import hashlib
from collections.abc import Sequence
from typing import Any, TypeVar

from mclearn.classroom import marking
from mclearn.classroom.answers import Unattempted, refuse_blank

Value = TypeVar("Value")


def pick(student: str | int, name: str, values: Sequence[Value]) -> Value:
    """Choose one of some values for a student: the same one on every machine.

    Parameters
    ----------
    student : str or int
        The student's id. Case and surrounding spaces make no difference.
    name : str
        What is being chosen, so that two choices are independent.
    values : sequence

    Returns
    -------
    object

    Examples
    --------
    >>> pick("s1234", "strike", range(80, 121)) == pick(" S1234", "strike", range(80, 121))
    True
    """
    if len(values) == 0:
        raise ValueError(f"values must hold at least one choice for {name!r}")
    digest = hashlib.sha256(f"{_clean(student)}\n{name}".encode()).digest()
    return values[int.from_bytes(digest) % len(values)]


def submit(id: str, answer: Any, student: str | int) -> None:
    """Name an answer that counts for credit. It is judged when the notebook is marked, not now.

    Parameters
    ----------
    id : str
        The exercise's name, as given on its sheet.
    answer
        What the exercise asks for.
    student : str or int
        The id with which the student's numbers were picked.

    Examples
    --------
    >>> submit("my-put", 5.57, "s1234")
    my-put: this answer will be marked when you hand in the notebook.
    """
    if marking.session:
        marking.session.report(id, answer, _clean(student))
        return
    try:
        refuse_blank(answer)
    except Unattempted:
        print(f"{id}: not attempted.")
    else:
        reminder = "" if _clean(student) else " First type in your student id, above."
        print(f"{id}: this answer will be marked when you hand in the notebook.{reminder}")


def _clean(student: str | int) -> str:
    return str(student).strip().casefold()
