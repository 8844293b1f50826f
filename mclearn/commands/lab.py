"""`mclearn lab`: write the course to a folder, and open it in JupyterLab."""

import argparse
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any
from urllib.parse import quote

from mclearn.commands import console, init

HELP = "do that, and open JupyterLab at the first lesson"
_SILENT: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.allow_abbrev = False
    parser.epilog = "Further options, such as --port 8890, go to JupyterLab."
    parser.add_argument("folder", metavar="DIR", type=Path, nargs="?", default="mclearn-course")
    init.add_choices(parser)


def join_values(arguments: list[str]) -> list[str]:
    """Rewrite JupyterLab's `--port 8890` as `--port=8890`, so that 8890 is not taken for DIR."""
    joined: list[str] = []
    for argument in arguments:
        if joined and not argument.startswith("-") and _awaits_value(joined[-1]):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _awaits_value(option: str) -> bool:
    if not option.startswith("-") or "=" in option or option.endswith("solutions"):
        return False
    from jupyterlab.labapp import LabApp  # slow to import, so not until it is needed

    name = option.lstrip("-")
    return "." in name or (name in LabApp.aliases and name not in LabApp.flags)


def run(given: argparse.Namespace) -> None:
    """Write the missing notebooks, then hand over to JupyterLab."""
    if warning := init.write(given):
        console.say(warning)
    open_lab(given.folder, given.for_jupyter)


def open_lab(folder: Path, options: list[str]) -> None:
    """Replace this process with JupyterLab, or on Windows wait for it."""
    books = (sorted(folder.glob(f"{part}/[!.]*.ipynb")) for part in ("notebooks", "exercises"))
    first = next((f"{b.parent.name}/{b.name}" for found in books for b in found), "")
    first_lesson = f"--LabApp.default_url=/lab/tree/{quote(os.fsencode(first))}"
    # An editable install keeps only a copy of the presenter, which a `git pull` leaves stale.
    presenter = f"--LabApp.extra_labextensions_path={Path(__file__).with_name('labextensions')}"
    command = [sys.executable, "-P", "-m", "jupyterlab", first_lesson, presenter, *options]
    os.chdir(folder)
    subprocess.Popen([sys.executable, "-P", "-m", "mclearn.commands.warm_up"], **_SILENT)
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the child's to answer
    sys.exit(subprocess.call(command))
