"""The kernel's own side: a process that runs the cells it is sent, and sends back verdicts."""

import gc
import importlib
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from contextlib import suppress
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder
from multiprocessing.connection import Listener
from pathlib import Path
from typing import Any

from traitlets.config import Config

from mclearn.classroom import chance, marking
from mclearn.commands.marking import installers, notes, warden
from mclearn.commands.marking.kernel import FORKS, Ended
from mclearn.commands.marking.scratch import Places
from mclearn.commands.marking.shell import Shell, described


class _InstalledFirst:
    """Finds an installed library before a student's file, whatever a sheet does to `sys.path`."""

    def __init__(self) -> None:
        self._libraries = list(sys.path)

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        found = None if path else PathFinder.find_spec(name, self._libraries)
        return found if found and found.origin else None  # a bare folder is no library


def _listen(folder: Path) -> None:
    importlib.import_module("mclearn.commands.marking.preload")
    gc.freeze()  # or each kernel would copy every page that the collector looks at
    listener = Listener(None if os.name == "nt" else str(folder / f"s{os.getpid()}"), backlog=128)
    os.write(1, b"\nat " + os.fsencode(str(listener.address)) + b"\n")
    while True:
        pipe = listener.accept()
        if not FORKS or os.fork() == 0:
            try:
                listener.close()
                _serve(pipe)
            finally:
                os._exit(0)
        pipe.close()
        warden.reap()


def _serve(pipe: Any) -> None:
    kernel, sending = os.getpid(), threading.Lock()

    def send(message: Any) -> None:
        if os.getpid() == kernel:  # a forked copy must not give each answer again
            with sending:
                pipe.send(message)
        else:
            notes.leave("An answer was checked in a second process, where it does not count.")

    try:
        places, course, sheets = pipe.recv()
        marking.session = marking.Session(course, send, sheets)
        shell = _start(places)
    except Exception as error:
        send(f"{type(error).__name__}: {error}")
        return
    if hasattr(os, "register_at_fork"):  # or a child would hide the death of the kernel
        os.register_at_fork(after_in_child=pipe.close)
    send(kernel)
    while True:
        with suppress(KeyboardInterrupt):  # it can arrive just after the cell has ended
            ended = _run(shell, pipe.recv())
            if os.getpid() != kernel:
                return
            send(ended)
            sys.modules["matplotlib.pyplot"].close("all")


def _start(places: Places) -> Shell:
    if hasattr(os, "setsid"):
        os.setsid()
    warden.adopt_orphans()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in range(3):
        os.dup2(nowhere, stream)
    os.chdir(places.sheet)
    tempfile.tempdir = os.environ["TMPDIR"] = os.environ["IPYTHONDIR"] = str(places.temporary)
    os.environ[notes.VARIABLE] = str(places.notes)
    if FORKS:  # only a forked worker knows the notebook's functions
        multiprocessing.set_start_method("fork", force=True)
        multiprocessing.set_start_method = partial(multiprocessing.set_start_method, force=True)
    shell = Shell.instance(config=Config(HistoryManager={"enabled": False}))
    for name in installers.MAGICS:
        shell.register_magic_function(lambda _: notes.leave(installers.SKIPPED), magic_name=name)
    sys.addaudithook(installers.refuse_the_rest)
    sys.meta_path.insert(sys.meta_path.index(PathFinder), _InstalledFirst())
    sys.path.append("")  # which a spawned worker takes to mean this:
    multiprocessing.process.ORIGINAL_DIR = str(places.sheet)  # type: ignore[attr-defined]
    sys.argv[1:] = []
    chance.fix(notes.leave)
    return shell


def _run(shell: Shell, source: str) -> Ended:
    rewind = chance.bookmark(list(shell.user_ns.values()))
    passed_over, last = shell.outcome(source)
    if isinstance(last, KeyboardInterrupt):
        rewind()
    errors = [described(error) for error in [*passed_over[:3], last] if error is not None]
    return Ended(" | ".join(dict.fromkeys(errors)), frozenset(shell.lacking), shell.cost_an_answer)


if __name__ == "__main__":
    _listen(Path(sys.argv[1]))
