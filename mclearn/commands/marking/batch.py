"""Marking many students at once, until all are done or a signal says to stop."""

import hashlib
import queue
import signal
import site
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import mclearn
from mclearn.commands.marking.ledger import Entry, Paper
from mclearn.commands.marking.scoring import Marker
from mclearn.commands.marking.submissions import File
from mclearn.engine.progress import Progress

Done = tuple[dict[str, Paper], str]  # a student's papers by sheet, and their fingerprint


def conditions(settings: object, course: Path | None, skip: list[Path]) -> str:
    """Return a fingerprint of all that a mark depends on, apart from the student's files."""
    libraries = map(Path, [*site.getsitepackages(), site.getusersitepackages()])
    installed = sorted(path.name for top in libraries for path in top.glob("*.*-info"))
    ours = Path(mclearn.__file__).parent
    paths = [*sorted(ours.rglob("*.py")), *(_inside(course, skip) if course else [])]
    states = [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in paths]
    return hashlib.sha256(ascii((settings, installed, states)).encode()).hexdigest()


def _inside(folder: Path, skip: list[Path], depth: int = 0) -> Iterator[Path]:
    with suppress(OSError):
        for path in sorted(folder.iterdir()):
            if not path.name.startswith((".", "__pycache__")) and path not in skip:
                if path.is_file():
                    yield path
                elif depth < 8:  # links can run in a circle
                    yield from _inside(path, skip, depth + 1)


def fingerprint(files: list[File], conditions: str) -> str:
    """Return what stays the same for as long as a student's marks would."""
    whole = hashlib.sha256(conditions.encode())
    for file in files:
        try:
            content = hashlib.sha256(file.read()).hexdigest()
        except (OSError, ValueError) as error:
            content = str(error)
        whole.update(ascii((str(file.path), file.time, file.late, content)).encode())
    return whole.hexdigest()


class Batch:
    """One run over a class. Within `signals`, Ctrl-C and its like end the run and nothing else."""

    def __init__(self, marker: Marker, workers: int, conditions: str) -> None:
        self.marker, self.workers, self.conditions = marker, workers, conditions
        self._news: queue.SimpleQueue[tuple[str, Done | None] | None] = queue.SimpleQueue()

    @contextmanager
    def signals(self) -> Iterator[None]:
        """Catch the signals to stop, so that a second one cannot cut the saving short."""
        caught = [signal.SIGINT, signal.SIGTERM]
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            caught.append(signal.SIGHUP)  # unless nohup has said otherwise
        if threading.current_thread() is not threading.main_thread():
            caught = []
        before = {each: signal.signal(each, lambda *_: self._news.put(None)) for each in caught}
        try:
            yield
        finally:
            for each, handler in before.items():
                signal.signal(each, handler)

    def run(
        self, students: Mapping[str, list[File]], before: Mapping[str, str]
    ) -> dict[str, Done | None]:
        """Return those who were finished; with None, if their fingerprint is as it was `before`."""
        done: dict[str, Done | None] = {}
        pool = ThreadPoolExecutor(self.workers)
        try:
            for student, files in students.items():
                pool.submit(self._mark, student, files, before.get(student, ""))
            with Progress().bar(len(students), "students") as advance:
                while len(done) < len(students):
                    with suppress(queue.Empty):  # Windows handles no signal during a wait
                        news = self._news.get(timeout=0.2)
                        if news is None:
                            break  # and whatever ends from now on may have been cut short
                        done[news[0]] = news[1]
                        advance(1)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            self.marker.stop()
        return done

    def _mark(self, student: str, files: list[File], before: str) -> None:
        result: Done | None = None
        try:
            now = fingerprint(files, self.conditions)
            if now != before:
                sheets = self.marker.mark(files)
                result = {marked.rows[0].sheet: Paper.of(marked) for marked in sheets}, now
        except BaseException as error:  # whatever it is, it costs no other student
            flag = f"mclearn failed on their files ({type(error).__name__}: {error})."
            entry = Entry(None, "This work could not be marked.", 0)
            result = {"": Paper({"": entry}, flags=[flag])}, ""
        self._news.put((student, result))
