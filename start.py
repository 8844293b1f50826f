"""Set up the course and open it: ``python start.py``. Or test it: ``python start.py test``.

Any further arguments go to JupyterLab or to pytest.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
STAMP = VENV / "mclearn-installed"  # empty while an install is under way


def install(for_tests: bool = False) -> None:
    """Install the project into .venv, unless that is done and nothing has changed since."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    found = STAMP.read_text() if STAMP.exists() else None
    with_tests = f"{wanted} test"
    if found in (with_tests, with_tests if for_tests else wanted) and PYTHON.exists():
        return
    print(f"Installing into {VENV}. This takes a few minutes, once.", flush=True)
    if found == "" or not PYTHON.exists():
        VENV.mkdir(exist_ok=True)
        STAMP.write_text("")
        for link in SCRIPTS.glob("python*"):
            if not link.exists():  # it points to a Python that has since been removed
                link.unlink()
        if subprocess.call([sys.executable, "-m", "venv", str(VENV)]):
            sys.exit("Could not make a virtual environment. Debian and Ubuntu need python3-venv.")
    STAMP.write_text("")
    repair = ["--ignore-installed"] if found == "" else []  # packages may be half written
    project = ".[test]" if for_tests else "."
    if subprocess.call([str(PYTHON), "-m", "pip", "install", *repair, "-e", project], cwd=ROOT):
        sys.exit("The install failed; see above. Run this command again to resume.")
    STAMP.write_text(with_tests if for_tests else wanted)


def main(arguments: "list[str]") -> int:
    """Install, then hand over to pytest or JupyterLab."""
    if sys.version_info < (3, 11):  # noqa: UP036 (this file has to run on older ones to say so)
        sys.exit(f"mclearn needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    try:
        install(for_tests=arguments[:1] == ["test"])
    except KeyboardInterrupt:
        sys.exit("\nInterrupted. Run this command again to resume.")
    except OSError as error:
        sys.exit(f"Could not install into {VENV}: {error}")
    if arguments[:1] == ["test"]:
        in_parallel = ["-n", "auto", "--maxprocesses=4", "--dist=loadfile"]
        command = [str(PYTHON), "-m", "pytest", *(arguments[1:] or in_parallel)]
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin
    else:
        command = [str(PYTHON), "-m", "mclearn", "lab", str(ROOT), *arguments]
    os.chdir(ROOT)
    os.environ["PATH"] = str(SCRIPTS) + os.pathsep + os.environ.get("PATH", "")
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the child's to answer
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
