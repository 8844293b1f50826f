"""A sheet's cells as nbgrader needs them: answers between its markers, and checks on their own."""

import ast
import difflib
import re
from collections import Counter
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

import nbformat

from mclearn.classroom import catalogue
from mclearn.classroom.judges import Exercise
from mclearn.commands import solutions

_CALL = re.compile(
    r"""(?m)^[^#\n]*?(?<!def )(?:(?<![\w.])|classroom\.)(check|submit)\(\s*"""
    r"""(?:id\s*=\s*)?(?:["']([^"']+)["'])?"""
)
_FOR_CREDIT = (
    "it uses submit, whose answers stay in private/, and students can read all that nbgrader "
    "marks with. Mark it with mclearn mark."
)
_PART_MARKS = """from mclearn.classroom import checking

_share = float(checking.shown({id!r}, {answer}).share)
assert _share, "This answer earns no points yet."
_share * {points!r}  # the points earned"""
_TAG = "answer:"


class _Step(NamedTuple):
    """Some code, and the check that follows it, if one does."""

    code: str
    id: str = ""
    answer: str = ""


def convert(blank: list[Any], worked: list[Any], sources: list[catalogue.Source]) -> list[Any]:
    r"""Return cells that nbgrader releases as the blank ones, or raise a ValueError that says why.

    Whatever only the worked copy has goes between nbgrader's markers, so none of it is released.

    Examples
    --------
    >>> sheet = [nbformat.v4.new_code_cell('x = ...\ncheck("amdahl", x)')]
    >>> [one.source for one in convert(sheet, sheet, catalogue.load(None, None))]
    ['x = ...', "check('amdahl', x, strict=True)"]
    """
    exercises = _exercises(blank, sources)
    built_in = {e.id for source in sources if not source.path for e in source.exercises}
    answers = {one.get("id", k): one.source for k, one in enumerate(worked)}
    to_come = Counter(id for one in blank for id in _ids(one))  # only the last of each counts
    cells = []
    for k, one in enumerate(blank):
        answer, name, tags = answers.get(one.get("id", k), one.source), f"cell-{k}", _tags(one)
        if one.cell_type == "code":
            parts = list(_code(one.source, answer, name, exercises, to_come, built_in))
        elif tags or solutions.INVITATION in one.source:
            is_whole = len(tags) == 1 and sum(tags[0] in _ids(other) for other in blank) == 1
            points = exercises[tags.pop()].points if is_whole else 0
            text = _merged(one.source, answer, "<!-- {} SOLUTION -->", always=True)
            parts = [cell("markdown", text, name, points, solution=True, grade=True)]
        else:
            parts = [cell(one.cell_type, one.source, name)]
        if one.get("attachments"):
            parts[0].attachments = one.attachments
        to_come.subtract(tags)
        cells += parts + [_task(exercises[id]) for id in tags if not to_come[id]]
    _tell_apart(cells)
    return cells


def cell(kind: str, text: str, name: str, points: float | None = None, **roles: bool) -> Any:
    """Return a cell with these of nbgrader's roles: solution, grade, locked or task."""
    made = getattr(nbformat.v4, f"new_{kind}_cell")(text)
    made.id = re.sub(r"[^\w-]", "_", name, flags=re.ASCII)[:56]
    if any(roles.values()):
        none = dict.fromkeys(("solution", "grade", "locked", "task"), False)
        worth = {} if points is None else {"points": points}
        made.metadata["nbgrader"] = (
            {"grade_id": made.id, "schema_version": 3} | none | roles | worth
        )
    return made


def _exercises(blank: list[Any], sources: list[catalogue.Source]) -> dict[str, Exercise]:
    """Return a sheet's exercises, if nbgrader can give the right points for every one."""
    calls = [call for one in blank if one.cell_type == "code" for call in _CALL.findall(one.source)]
    if any(function == "submit" for function, _ in calls):
        raise ValueError(_FOR_CREDIT)
    ids = [id for one in blank for id in _ids(one)]
    for id in (id for _, id in calls if id not in ids):
        raise ValueError(
            f"nbgrader needs check({id or 'its-id'!r}, answer) on a line of its own, "
            "with its id spelt out, and not in a loop, a function or a magic."
        )
    known = {exercise.id: exercise for source in sources for exercise in source.exercises}
    for id in ids:
        catalogue.refuse_repeats([s for s in sources if any(e.id == id for e in s.exercises)], id)
        if id not in known:
            faults = (source.fault for source in sources if source.fault)
            raise ValueError(next(faults, f"no file in checks/ has the exercise {id!r}."))
    return known


def _tags(one: Any) -> list[str]:
    tags = map(str, one.metadata.get("tags", []))
    return [tag.removeprefix(_TAG).strip() for tag in tags if tag.startswith(_TAG)]


def _ids(one: Any) -> list[str]:
    steps = _steps(one.source) if one.cell_type == "code" else []
    return [step.id for step in steps if step.id] + _tags(one)


def _code(
    blank: str,
    worked: str,
    name: str,
    exercises: dict[str, Exercise],
    to_come: Counter[str],
    built_in: set[str],
) -> Iterator[Any]:
    """Yield a cell's code, with each of its checks in a locked cell."""
    steps, solved = _steps(blank), _steps(worked)
    solved = solved if [s.id for s in solved] == [s.id for s in steps] else steps
    for (code, id, answer), other in zip(steps, solved, strict=True):
        if code or len(steps) == 1:
            text = _merged(code, other.code, "# {} SOLUTION")
            yield cell("code", text, name, solution=text != code)
        if not id:
            continue
        to_come[id] -= 1
        exercise = exercises[id]
        if to_come[id] or exercise.is_written:
            yield cell("code", f"check({id!r}, {answer})", name)
            yield from [] if to_come[id] else [_task(exercise)]
        else:
            text = _PART_MARKS.format(id=id, answer=answer, points=exercise.points)
            text = f"check({id!r}, {answer}, strict=True)" if id in built_in else text
            yield cell("code", text, id, exercise.points, grade=True, locked=True)


def _task(exercise: Exercise) -> Any:
    """Return the cell at which an answer is marked by hand, if no one cell holds it."""
    text = f"*Your instructor marks `{exercise.id}` by hand.*"
    return cell("markdown", text, exercise.id, exercise.points, task=True, locked=True)


def _steps(code: str) -> list[_Step]:
    """Cut code at its checks. An answer that is typed into a check is given a name before it."""
    lines, steps, start = code.split("\n"), [], 0
    for node in _statements(lines):
        match node:
            case ast.Expr(ast.Call(ast.Name("check") | ast.Attribute(_, "check")) as call):
                given = dict(zip(("id", "answer"), call.args, strict=False))
                given |= {str(keyword.arg): keyword.value for keyword in call.keywords}
            case _:
                continue
        id, answer = getattr(given.get("id"), "value", None), given.get("answer")
        text = "\n".join(lines[node.lineno - 1 : node.end_lineno])
        rest = text.replace(ast.get_source_segment(code, node) or "", "", 1).strip(" ;")
        if not (isinstance(id, str) and answer and _CALL.match(text)) or rest[:1] not in "#":
            continue
        before = lines[start : node.lineno - 1]
        name = answer.id if isinstance(answer, ast.Name) else re.sub(r"\W", "_", f"answer_{id}")
        if not isinstance(answer, ast.Name):
            written = ast.get_source_segment(code, answer) or ""
            written = f"({written})" if "\n" in written else written
            before.append(f"{name} = {written}  {rest}".rstrip())
        steps.append(_Step("\n".join(before).strip("\n"), id, name))
        start = node.end_lineno or node.lineno
    return [*steps, _Step("\n".join(lines[start:]).strip("\n"))]


def _statements(lines: list[str]) -> list[ast.stmt]:
    """Parse code, passing over each line that is not Python, such as a magic or a bare `x =`."""
    lines = list(lines)
    for _ in range(2 * len(lines)):
        try:
            return ast.parse("\n".join(lines)).body
        except SyntaxError as error:
            k = min(error.lineno or 1, len(lines)) - 1
            indent = lines[k].removesuffix(lines[k].lstrip())
            lines[k] = "" if lines[k].strip() == "pass" else f"{indent}pass"
    return []


def _merged(blank: str, worked: str, marker: str, always: bool = False) -> str:
    """Return the blank text, with the lines that only the worked text has between markers."""
    ours = blank.split("\n")
    theirs = [line for line in worked.split("\n") if not solutions.is_marked(line.encode())]
    begin, end = marker.format("BEGIN"), marker.format("END")
    lines = []
    matcher = difflib.SequenceMatcher(None, ours, theirs, autojunk=False)
    for change, start, stop, first, last in matcher.get_opcodes():
        lines += ours[start:stop]
        if change != "equal" and "".join(theirs[first:last]).strip():
            lines += [begin, *theirs[first:last], end]
    # nbgrader erases all of an answer's cell that has no markers, question and all.
    return "\n".join(lines + [begin, end] * (always and begin not in lines))


def _tell_apart(cells: list[Any]) -> None:
    """Give every cell an id of its own, by which nbgrader also knows it."""
    taken: set[str] = set()
    for one in cells:
        ids = (f"{one.id}-{k}" if k else one.id for k in count())
        one.id = next(id for id in ids if id not in taken)
        taken.add(one.id)
        if "nbgrader" in one.metadata:
            one.metadata["nbgrader"]["grade_id"] = one.id
