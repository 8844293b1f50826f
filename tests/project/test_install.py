"""The package as installed, and the files that install it."""

import importlib.util
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "mclearn"


def test_environment_yml_matches_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())
    assert environment["channels"][0] == "conda-forge"
    python, *from_conda, _, from_pip = environment["dependencies"]
    *not_on_conda, itself = from_pip["pip"]
    assert (python, itself) == ("python=3.12", "-e .")
    everywhere = [name for name in project["dependencies"] if ";" not in name]
    assert sorted(from_conda + not_on_conda) == sorted(
        everywhere + project["optional-dependencies"]["test"]
    )


def test_import_leaves_slow_libraries_until_they_are_needed():
    code = "import sys, mclearn; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numba" in loaded
    assert not {"scipy.stats", "matplotlib", "ipywidgets", "IPython", "tqdm"} & set(loaded)


def test_pricing_works_with_nowhere_to_write(tmp_path):
    # Files in place of folders block even root, for whom permissions would not.
    copy = shutil.copytree(PACKAGE, tmp_path / "mclearn", ignore=shutil.ignore_patterns("__pyc*"))
    (copy / "kernels" / "__pycache__").touch()
    (tmp_path / "home").touch()
    homes = ("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR")
    code = (
        "import mclearn as mc; print(mc.__file__); "
        "e = mc.price(mc.European('call', 100, 1), mc.BlackScholes(100, 0.05, 0.2), seed=1); "
        "assert abs(e.value - 10.450584) < 4 * e.stderr"
    )
    environment = os.environ | dict.fromkeys(homes, str(tmp_path / "home" / "x"))
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert (run.returncode, run.stderr) == (0, "")
    assert str(copy) in run.stdout


@pytest.fixture
def start(tmp_path, monkeypatch):
    """start.py in a folder of its own, with its commands recorded instead of run."""
    for name in ("start.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    spec = importlib.util.spec_from_file_location("start", tmp_path / "start.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.commands, module.pip_status = [], 0

    def call(command, **_):
        module.commands.append(" ".join(command[2:]))
        module.SCRIPTS.mkdir(exist_ok=True)
        module.PYTHON.touch()
        return module.pip_status if "pip" in command else 0

    monkeypatch.setattr(subprocess, "call", call)
    return module


def test_start_installs_once_and_again_when_the_dependencies_change(start):
    start.install()
    start.install()
    assert start.commands == [f"venv {start.VENV}", "pip install -e ."]
    (start.ROOT / "pyproject.toml").write_text("changed")
    start.install()
    assert start.commands[2:] == ["pip install -e ."]


def test_start_adds_the_test_tools_only_when_they_are_needed(start):
    for for_tests in (False, True, False, True):
        start.install(for_tests)
    assert start.commands[1:] == ["pip install -e .", "pip install -e .[test]"]


def test_start_repairs_a_broken_install_and_deletes_nothing(start):
    start.pip_status = 1
    with pytest.raises(SystemExit, match="again to resume"):
        start.install()
    (start.VENV / "mine.txt").touch()
    start.pip_status = 0
    start.install()
    assert start.commands[-1] == "pip install --ignore-installed -e ."
    assert (start.VENV / "mine.txt").exists()
