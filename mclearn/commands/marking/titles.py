"""Which part of a plain file or folder name is about the work, and which may be a person."""

import re
from functools import lru_cache

from mclearn.classroom.exercises import NUMBERED

_SHEET = re.compile("|".join(rf"((?<!\d)0?{k}_)?{name}" for k, name in NUMBERED.items()))
_ENDING = re.compile(r"(?i)(\.(ipynb|json|txt|zip|html?|pdf|docx?|py))+$")
_NUMBERED_WORDS = """assignment attempt copy coursework cw draft ex exam exercise homework hw lab
lesson notebook paper part problem project ps pset question quiz rev section set sheet task try
tutorial untitled version week worksheet"""
_OTHER_WORDS = """all answer archive backup check class code corrected course data done download
early export extra figure file final first fixed gradebook handin hand image in index instruction
last late latest lib main mclearn my new note of old out output plot readme report resit result
scratch second slide solution solved student submission submitted test the third updated upload
work"""
_COMMON = re.compile(
    rf"\b(?:(?:{'|'.join(_NUMBERED_WORDS.split())})s?(?: \d\d?| [a-d])?"
    rf"|(?:{'|'.join(_OTHER_WORDS.split())})(?:e?s)?|[qv] \d\d?)\b"
)


def is_notebook(name: str) -> bool:
    """Say whether a name is a notebook's, even if a browser added to its ending."""
    return bool(re.search(r"(?i)\.ipynb(\.(json|txt))*$", name))


def owner(name: str) -> str:
    """Return the student after whom a file is named.

    Examples
    --------
    >>> owner("ann_06_control_variates.ipynb"), owner("s_1234_greeks.ipynb")
    ('ann', 's_1234')
    """
    stem = _ENDING.sub("", name)
    return _SHEET.sub("", stem).strip(" _-.") or stem or name


@lru_cache(maxsize=4096)
def personal(name: str, folder: str = "") -> str:
    """Return the words of a name that neither its folder's nor just any student's work has.

    Examples
    --------
    >>> personal("Sheet 6 final (1).ipynb"), personal("hw2_Ann_Lee.ipynb")
    ('', 'ann lee')
    """
    bare = re.sub(r"\(\d\d?\)", "", _SHEET.sub(" sheet ", name))
    words = _COMMON.sub("", " ".join(_words(_ENDING.sub("", bare)))).split()
    inherited = [word for word in _words(folder) if word.isalpha() or len(word) > 2]
    return " ".join(word for word in words if word not in inherited)


def _words(name: str) -> list[str]:
    return re.findall(r"\d+|[^\W\d_]+", name.casefold())
