"""Starting kernels, in such a way that they can all be ended at once."""

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Client
from pathlib import Path
from typing import Any

from mclearn.commands.marking import installers, warden
from mclearn.commands.marking.kernel import FORKS, START_UP, Kernel, NoKernel

_SERVER = "mclearn.commands.marking.serving"


class Launcher:
    """Starts kernels for any number of threads. `folder` is for its own files."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._lock, self._stopped = folder, threading.Lock(), False
        self._servers: list[_Server] = []
        self._shared: _Server | None = None
        installers.write_stand_ins(folder)

    @contextmanager
    def kernel(self, *setting: Any) -> Iterator[Kernel]:
        """Lend a new kernel. `setting` is what `serving` needs to start it."""
        try:
            server, pipe = self._connect()
        except NoKernel:  # the server may have been killed since the last paper
            server, pipe = self._connect()
        try:
            with pipe, Kernel(pipe, setting) as kernel:
                yield kernel
        finally:
            if not FORKS:
                self._retire(server)

    def stop(self) -> None:
        """End every kernel, and start no more. It takes no lock, so a signal may call it."""
        self._stopped = True
        for server in list(self._servers):
            server.abandon()

    def close(self) -> None:
        """Stop, and wait until nothing is running."""
        self.stop()
        for server in list(self._servers):
            self._retire(server)

    def _connect(self) -> tuple["_Server", Any]:
        with self._lock:
            if self._stopped:
                raise NoKernel("marking was stopped")
            server = self._shared
            if server is None:
                server = _Server(self._folder)
                self._servers.append(server)
                self._shared = server if FORKS else None
        if self._stopped:  # too soon to see this server
            server.dismiss()
        try:
            return server, server.connect()
        except (NoKernel, OSError) as error:
            with self._lock:
                self._shared = None if self._shared is server else self._shared
            if isinstance(error, NoKernel):  # otherwise it may still have kernels at work
                self._retire(server)
            raise NoKernel(str(error)) from error

    def _retire(self, server: "_Server") -> None:
        server.close()
        with suppress(ValueError):  # another thread was waiting for it too
            self._servers.remove(server)


class _Server:
    """A process that gives kernels: any number on Linux, and elsewhere one."""

    def __init__(self, folder: Path) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the server)
        self._address, self._failure, self._reading = "", "", threading.Lock()
        python = [sys.executable, "-P"]  # which keeps the current folder off the path
        serve = [*python, "-m", _SERVER, str(folder)]
        self._warden: Any = subprocess.Popen(
            [*python, warden.__file__, str(folder), *serve],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=_environment(folder),
            start_new_session=True,  # it must outlive the terminal, to tidy up
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def connect(self) -> Any:
        """Return a connection to a new kernel."""
        with self._reading:
            if not self._address and not self._failure:
                patience = threading.Timer(START_UP, self.dismiss)
                patience.daemon = True
                patience.start()
                for line in self._warden.stdout:
                    if line.startswith(b"at "):
                        self._address = os.fsdecode(line[3:].strip())
                        break
                patience.cancel()
                self._log.seek(0)
                said = self._log.read().decode(errors="replace").strip().splitlines()
                self._failure = said[-1] if said else "it gave no reason"
        if not self._address:
            raise NoKernel(self._failure)
        return Client(self._address)

    def dismiss(self) -> None:
        """Have the server ended, with its kernels and all that they started."""
        with suppress(OSError, ValueError):  # it has ended already
            self._warden.stdin.write(b".")

    def abandon(self) -> None:
        """Have the folder removed as well, in case the marker leaves in haste."""
        self._warden.stdin.close()

    def close(self) -> None:
        """Dismiss the server, and wait for its end."""
        self.dismiss()
        self._warden.wait()
        with self._reading:
            self._failure = self._failure or "marking was stopped"
            for file in (self._warden.stdin, self._warden.stdout, self._log):
                file.close()


def _environment(folder: Path) -> dict[str, str]:
    """Give kernels the marker's libraries, but not whatever is in the folder that it runs in."""
    home, here = Path(__file__).resolve().parents[3], Path.cwd()
    paths = [Path(entry).resolve() for entry in sys.path]
    libraries = [str(path) for path in paths if path != here or path == home]
    settings = {
        "MPLBACKEND": "agg",
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONHASHSEED": "0",  # which fixes the order of a set
        "PYTHONPATH": os.pathsep.join(libraries),
    }
    return installers.disarmed(os.environ | settings, folder)
