"""The package keeps the shape that docs/architecture.md describes."""

import ast
import graphlib
import importlib
import inspect
from pathlib import Path

import pytest

from mclearn import models

PACKAGE = Path(__file__).parents[2] / "mclearn"
DOORS = "the front doors"
LAYERS = [
    *["inputs", "kernels", "blocks", "samplers", "models", "payoffs", "formulas", "controls"],
    *[
        "engine",
        "early_exercise",
        "pricing",
        "differentiation",
        DOORS,
        "classroom",
        "commands",
        "cli",
        "__main__",
    ],
]
MODULES = sorted(
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
    for path in PACKAGE.rglob("*.py")
)


def layer(module):
    part = [*module.split("."), DOORS][1]
    return LAYERS.index(part if part in LAYERS else DOORS)


def tree(module):
    source = PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py").read_text("utf-8")
    return ast.parse(source)


def imports(module):
    for node in ast.walk(tree(module)):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_run_down():
    upwards = [
        (module, name)
        for module in MODULES
        for name in imports(module)
        if name.split(".")[0] == "mclearn" and layer(name) > layer(module)
    ]
    assert upwards == []


def test_imports_make_no_circle_inside_a_folder_either():
    def home(name):
        return name if name in MODULES else name.rpartition(".")[0]

    graph = {module: {home(name) for name in imports(module)} - {module} for module in MODULES}
    graphlib.TopologicalSorter(graph).prepare()  # which raises CycleError, and names the circle


def library_nodes(*but):
    for module in MODULES:
        if layer(module) <= LAYERS.index(DOORS) and not module.startswith(but):
            yield from ((module, node) for node in ast.walk(tree(module)))


def test_only_the_market_reads_the_rate():
    nodes = library_nodes("mclearn.models.market")
    assert {module for module, node in nodes if getattr(node, "attr", "") == "rate"} == set()


def test_nothing_asks_for_the_class_of_a_model():
    tested = {
        (module, name.id)
        for module, node in library_nodes("mclearn.models.custom")
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "isinstance"
        for name in ast.walk(node.args[1])
        if isinstance(name, ast.Name) and name.id in set(models.__all__) - {"Curve"}
    }
    assert tested == set()


def test_numba_and_plotting_stay_in_their_own_folders():
    homes = {"numba": "kernels", "matplotlib": "classroom", "ipywidgets": "classroom"}
    for module in MODULES:
        for name in imports(module):
            folder = module.split(".")[1]
            assert homes.get(name.split(".")[0], folder) == folder, module


def test_every_plain_method_has_a_docstring_of_its_own_or_inherited():
    bare = [
        f"{kind.__name__}.{name}"
        for module in MODULES
        for kind in vars(importlib.import_module(module.removesuffix(".__init__"))).values()
        if inspect.isclass(kind) and kind.__module__ == module and kind.__name__[0] != "_"
        for name, member in vars(kind).items()
        if not name.startswith("_") and (inspect.isfunction(member) or hasattr(member, "__get__"))
        if not any(getattr(base, name, None).__doc__ for base in kind.__mro__ if name in vars(base))
    ]
    assert bare == []


@pytest.mark.parametrize(
    "name",
    [
        *["cli.main", "comparison.compare", "conditional.price_conditional", "engine.run"],
        *["engine.available_cores", "estimate.Estimate", "estimators.crude", "pricing.price"],
        *["risk.tail_value_at_risk", "selection.select_controls", "simulation.simulate"],
        *["variates.box_muller", "classroom.judges.numbers"],
    ],
)
def test_released_modules_stay_importable(name):
    module, _, member = name.rpartition(".")
    assert callable(getattr(importlib.import_module(f"mclearn.{module}"), member))
