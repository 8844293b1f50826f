"""An IPython shell that runs the rest of a cell after an import or a magic has failed.

Whatever the failed statement might have changed is hidden for the rest of that cell. So an older
value never stands in for the answer that the student meant to give.
"""

import ast
import re
from types import ModuleType
from typing import Any

from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell

from mclearn.commands.marking import notes

_MAGIC = ("run_line_magic", "run_cell_magic", "system", "getoutput")
_RUNS_CODE = ("run", "time", "prun")
_JUDGED = {"check", "submit"}
_TIMED = re.compile(r"\A\s*%%time[ \t]*\r?\n")


class Shell(InteractiveShell):  # type: ignore[misc]
    """Shows nothing, and remembers which names are unset for want of a library."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.lacking: set[str] = set()  # with "*" if they could be any
        self.cost_an_answer = False  # in the last cell, for want of one of those
        self._passed_over: list[BaseException] = []

    def enable_gui(self, *_: Any, **__: Any) -> None:
        """Open no window."""

    def showtraceback(self, *_: Any, **__: Any) -> None:
        """Spend no time on what nobody sees."""

    def outcome(self, source: str) -> tuple[list[BaseException], BaseException | None]:
        """Run a cell. Return the errors that were passed over, and the one that ended it."""
        self._passed_over, self.cost_an_answer = [], False
        # %%time would run the whole cell as one statement.
        result = self.run_cell(_TIMED.sub("", source), store_history=True)
        self.lacking -= set(self.user_ns)
        return self._passed_over, result.error_before_exec or result.error_in_exec

    async def run_ast_nodes(
        self, nodes: list[ast.stmt], cell_name: str, *, result: Any, **settings: Any
    ) -> bool:
        """Run statements one at a time, and return whether an error ended them."""
        statements = [part for node in nodes for part in _one_name_each(node)]
        before: dict[str, Any] = {}  # as JupyterLab would have left things, at the first error
        hidden: set[str] = set()
        try:
            for node in statements:
                how = settings | ({} if node is statements[-1] else {"interactivity": "none"})
                if not await super().run_ast_nodes([node], cell_name, result=result, **how):
                    continue
                error = result.error_in_exec
                follows = isinstance(error, NameError) and bool(
                    {error.name, "*"} & (self.lacking | hidden)
                )
                if not isinstance(error, Exception) or not (
                    follows or isinstance(error, ImportError) or _is_import(node) or _magic(node)
                ):
                    return True
                before = before or dict(self.user_ns)
                doubtful = self._might_change(node)
                hidden |= doubtful
                for name in doubtful:
                    self.user_ns.pop(name, None)
                if self._is_for_want_of_something(node, error):
                    self.lacking |= doubtful
                    self.cost_an_answer |= bool(
                        _names(node, ast.Load) & _JUDGED or _names(node, ast.Store) & set(before)
                    )
                if not (follows and self._passed_over):
                    self._passed_over.append(error)
                if not follows and (_is_import(node) or node is not statements[-1]):
                    said = described(error).removeprefix("The code raised ")
                    notes.leave(f"A line failed, and the rest of its cell was run: {said}")
                result.error_in_exec = None
            return False
        finally:
            for name in hidden & set(before):
                self.user_ns.setdefault(name, before[name])

    def _is_for_want_of_something(self, node: ast.stmt, error: Exception) -> bool:
        """Return whether a statement may well have worked on the student's own machine."""
        if isinstance(error, NameError):
            return bool({error.name, "*"} & self.lacking)
        return isinstance(error, ImportError | UsageError) or _magic(node)[:1] == ["run"]

    def _might_change(self, node: ast.stmt) -> set[str]:
        own = {
            name
            for name, value in self.user_ns.items()
            if name not in self.user_ns_hidden and not name.startswith("__") and _is_own(value)
        }
        magic = _magic(node)
        bound = set(re.findall(r"(\w+)\s*[-+*/]?=(?!=)", " ".join(magic[1:])))
        bound, used = bound | _names(node, ast.Store), _names(node, ast.Load)
        for part in ast.walk(node):
            if isinstance(part, ast.alias):
                bound.add(part.asname or part.name.partition(".")[0])
            elif isinstance(part, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
                bound.add(part.name)
        if magic[:1] == ["run"]:
            bound.add("*")
        calls_own = any(callable(self.user_ns[name]) for name in used & own)
        if "*" in bound or calls_own or (magic and magic[0] in _RUNS_CODE):
            return bound | own
        return bound | (used & own)


def described(error: BaseException) -> str:
    """Return what a student is told of an error."""
    if isinstance(error, EOFError):
        return "The code waits for input(), which nobody can give during marking."
    return f"The code raised {type(error).__name__}: {error}"[:500]


def _is_own(value: Any) -> bool:
    """Return whether a value may be the student's work, and not part of a library."""
    if isinstance(value, ModuleType):
        return False
    return not callable(value) or not str(getattr(value, "__module__", "")).startswith(
        ("mclearn", "numpy", "scipy", "math")
    )


def _names(node: ast.stmt, use: type[ast.expr_context]) -> set[str]:
    parts = (part for part in ast.walk(node) if isinstance(part, ast.Name | ast.Attribute))
    return {
        part.id if isinstance(part, ast.Name) else part.attr
        for part in parts
        if isinstance(part.ctx, use) and (isinstance(part, ast.Name) or part.attr in _JUDGED)
    }


def _is_import(node: ast.stmt) -> bool:
    return isinstance(node, ast.Import | ast.ImportFrom)


def _magic(node: ast.stmt) -> list[str]:
    """Return the name and the arguments of a magic or a shell command; of other code, nothing."""
    call = getattr(node, "value", None)
    if isinstance(call, ast.Call) and getattr(call.func, "attr", "") in _MAGIC:
        is_ours = ast.unparse(call.func).startswith("get_ipython()")
        return [str(getattr(given, "value", "")) for given in call.args if is_ours]
    return []


def _one_name_each(node: Any) -> list[ast.stmt]:
    """Split `import a, b`, so that the failure of one does not cost the other."""
    if not _is_import(node):
        return [node]
    return [type(node)(**vars(node) | {"names": [name]}) for name in node.names]
