"""A cache that fails costs only time, and one that is stale is never used."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from mclearn.kernels.cache import install
from mclearn.kernels.exponential import scaled_exp

PACKAGE = Path(__file__).parents[2] / "mclearn"
# This kernel gets its polynomial from a helper in another file.
EXP = """
import numpy as np
from mclearn.kernels.exponential import scaled_exp
scaled_exp(np.ones(1), 1.0, out := np.empty(1))
print(out[0].round(6), sum(scaled_exp.stats.cache_hits.values()))
"""


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(PACKAGE, tmp_path / "mclearn", ignore=shutil.ignore_patterns("__pyc*"))


def run(copy, before=""):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-c", before + EXP]
    return subprocess.check_output(command, cwd=copy.parent, env=environment, text=True).split()


def test_damaged_files_are_replaced_and_a_changed_helper_is_noticed(copy):
    assert run(copy) == ["2.718282", "0"]
    for pattern in ("*.nbi", "*.nbc"):
        next(copy.rglob(pattern)).write_bytes(b"")
        assert run(copy) == ["2.718282", "0"]
    assert run(copy) == ["2.718282", "1"]
    helper = copy / "kernels" / "compiler.py"
    helper.write_text(helper.read_text("utf-8").replace("total * x +", "total * x -"), "utf-8")
    assert run(copy)[0] != "2.718282"


def test_a_full_disk(copy):
    pytest.importorskip("resource")
    limit = "import resource, sys; sys.dont_write_bytecode = True\n"
    limit += "resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
    assert run(copy, limit) == ["2.718282", "0"]


def test_numba_still_has_the_private_parts_that_the_cache_uses():
    try:
        install(numba.njit(scaled_exp.py_func))
    except Exception as error:
        pytest.fail(
            f"numba {numba.__version__} has changed what kernels/cache.py leans on ({error!r}). "
            "Until that is mended, every process compiles its own kernels."
        )


@pytest.mark.parametrize(
    "change",
    ["del caching.FunctionCache", "caching.FunctionCache.__init__ = lambda self, function: None"],
)
def test_kernels_are_still_compiled_if_those_parts_change(copy, change):
    assert run(copy, f"from numba.core import caching, ccallback\n{change}") == ["2.718282", "0"]
