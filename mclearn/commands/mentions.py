"""The files and modules that some code names, as far as can be told without running it."""

import ast
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress

_MAGIC = re.compile(r"^([ \t]*)[%!]+(?=[a-z])(.*)", re.MULTILINE)
_LOADED = re.compile(r"""(?:import_module\(["']|load_ext +|%aimport +)([\w.]+)""")
_JOINERS = ("Path", "PurePath", "join", "joinpath")


def parsed(code: str) -> list[ast.AST]:
    """Return a cell's syntax trees. A magic is its words, and broken code the lines that parse."""
    with warnings.catch_warnings(action="ignore"):
        for text in (code, _MAGIC.sub(lambda magic: f"{magic[1]}{magic[2].split()}", code)):
            with suppress(SyntaxError, ValueError, RecursionError):
                return [ast.parse(text)]
    lines = code.splitlines()
    return [tree for line in lines for tree in parsed(line.strip())] if len(lines) > 1 else []


def paths(code: str) -> set[str]:
    """Return whatever may be a path, with a star for each part that is worked out.

    Examples
    --------
    >>> sorted(paths('open(Path("..") / "prices" / f"{year}.csv")'))
    ['../prices/*.csv']
    """
    return {path.replace("\\", "/") for tree in parsed(code) for path in _paths(tree)}


def _paths(node: ast.AST) -> Iterator[str]:
    worked_out: list[ast.AST] = []

    def spelt(part: ast.AST) -> str:
        match part:
            case ast.Constant(str(text)):
                return re.sub(r"\{\w*\}|%[sd]", "*", text)
            case ast.JoinedStr(parts):
                return "".join(map(spelt, parts))
            case ast.BinOp(left, ast.Div() | ast.Add() as sign, right):
                return spelt(left) + "/" * isinstance(sign, ast.Div) + spelt(right)
            case ast.Call(ast.Name(name) | ast.Attribute(_, name), parts) if name in _JOINERS:
                return "/".join(map(spelt, parts))
        worked_out.extend(ast.iter_child_nodes(part))
        return "*"

    if (path := spelt(node)).strip("*/"):
        yield path
        yield from re.findall(r"""(?:src|href)=["']([^"']+)""", path)
    for inner in worked_out:
        yield from _paths(inner)


def modules(code: str) -> set[str]:
    """Return what is imported, as paths with no suffix.

    Examples
    --------
    >>> sorted(modules("from tools.plots import fan"))
    ['tools', 'tools/plots', 'tools/plots/fan']
    """
    names = [name.split(".") for name in _LOADED.findall(code)]
    for node in (node for tree in parsed(code) for node in ast.walk(tree)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            package = getattr(node, "module", None) or ""
            names += [f"{package}.{alias.name}".strip(".*").split(".") for alias in node.names]
    return {"/".join(parts[: k + 1]) for parts in names for k in range(len(parts))}
