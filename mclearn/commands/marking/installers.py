"""Stand-ins for pip, conda and the like, so that a sheet cannot change the instructor's Python.

They come first on the paths, which catches an installer however a cell or a script calls it.
"""

import os
from pathlib import Path

from mclearn.commands.marking import notes

MAGICS = ("pip", "conda", "mamba", "micromamba", "uv")
SKIPPED = "The code calls an installer, such as pip. That was skipped."
_PROGRAMS = (
    *MAGICS,
    *("pip3", "pipx", "pipenv", "poetry", "pixi", "easy_install"),
    *("apt", "apt-get", "brew", "sudo"),
)
_MODULES = (
    *("pip/__init__", "pip/__main__", "pip/_internal/__init__", "pip/_internal/main"),
    *("pip/_internal/cli/main", "conda/__init__", "conda/__main__", "conda/cli", "uv", "ensurepip"),
)
_MODULE = f"""import os

def main(*arguments, **settings):
    with open(os.environ.get({notes.VARIABLE!r}, os.devnull), "a") as file:
        print({SKIPPED!r}, file=file)
    return 0

if __name__ == "__main__":
    main()
"""
_SCRIPT = (
    f'@echo {SKIPPED}>>"%{notes.VARIABLE}%"\n'
    if os.name == "nt"
    else f'#!/bin/sh\necho "{SKIPPED}" >>"${notes.VARIABLE}"\n'
)
# For an installer that is called by its full path, and so is the real one.
_HARMLESS = {"PIP_DRY_RUN": "1", "PIP_NO_INDEX": "1", "CONDA_DRY_RUN": "1", "UV_OFFLINE": "1"}


def write_stand_ins(folder: Path) -> None:
    """Write the programs and modules that `disarmed` points to."""
    files = {f"programs/{name}{'.bat' * (os.name == 'nt')}": _SCRIPT for name in _PROGRAMS}
    for name, text in (files | {f"modules/{name}.py": _MODULE for name in _MODULES}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
        (folder / name).chmod(0o755)


def disarmed(environment: dict[str, str], folder: Path) -> dict[str, str]:
    """Return an environment in which the stand-ins in `folder` come before the real installers."""
    paths = {
        variable: f"{folder / name}{os.pathsep}{environment.get(variable, '')}"
        for variable, name in (("PATH", "programs"), ("PYTHONPATH", "modules"))
    }
    return environment | _HARMLESS | paths
