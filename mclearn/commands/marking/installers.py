"""Stand-ins for pip, conda and the like, so that a sheet cannot change the instructor's Python.

They come first on the paths, which catches an installer however a cell or a script calls it.
"""

import os
import re
from pathlib import Path
from typing import Any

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
_STARTS = frozenset(("subprocess.Popen", "os.system", "os.exec", "os.posix_spawn"))
# Commands that the stand-ins would miss: an isolated Python, setup.py, or a program's full path.
_UNCAUGHT = re.compile(
    r"\s-[IE]\s.*\bpip\b|\bsetup\.py\s+(install|develop)"
    r"|[/\\](conda|mamba|micromamba|uv)(\.exe)?\W* (install|remove|uninstall|update|pip|env)\b"
)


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
    return environment | paths


def refuse_the_rest(event: str, details: tuple[Any, ...]) -> None:
    """Stop an installer that would get past the stand-ins. It is a hook for `sys.addaudithook`."""
    if event not in _STARTS:
        return
    words = details[0 if event == "os.system" else 1]
    command = " ".join(map(str, words)) if isinstance(words, list | tuple) else str(words)
    has_own_paths = isinstance(details[-1], dict) and "PYTHONPATH" not in details[-1]
    if _UNCAUGHT.search(command) or (has_own_paths and re.search(r"\bpip[\d.]*\s", command)):
        notes.leave(SKIPPED)
        raise ImportError("nothing is installed during marking")  # so the rest of the cell runs
