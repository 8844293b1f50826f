"""Running one paper's code, so that an accident costs its own cell and no other."""

import re
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from mclearn.classroom import chance
from mclearn.classroom.marking import Verdict
from mclearn.commands.marking import notes
from mclearn.commands.marking.kernel import DIED, FORKS, Kernel, NoKernel, Ran
from mclearn.commands.marking.launching import Launcher
from mclearn.commands.marking.scratch import Scratch

MEMORY = 2 * 10**9  # bytes
_UNSET = re.compile(r"name \\?'(\w+)\\?' is not defined")
_POOLS = re.compile(r"\bmultiprocessing\b|ProcessPoolExecutor|\bos\.fork\b")
# Generators that a worker keeps from one task to the next.
_KEPT_BY_WORKERS = re.compile(r"\binitializer\b|\b(np|numpy)\.random\.(?!default_rng)[a-z]")


class Result(NamedTuple):
    """The verdicts in order, the error of each cell that failed, and notes for the instructor."""

    verdicts: list[Verdict]
    errors: dict[int, str]
    flags: list[str]
    settled: bool = True  # if not, the fault may be ours: what did not pass has no mark yet


class Stopped(Exception):
    """Marking was stopped before this paper had run to its end."""


class Runner:
    """Runs papers, each in a kernel and a scratch folder of its own. Threads may share one.

    Parameters
    ----------
    course : Path or None
        The instructor's edition, whose checks are used and whose files are there.
    timeout : float
        The seconds that a cell may take.
    memory : float
        The bytes that a paper's processes may use, beyond what the libraries take.
    """

    def __init__(self, course: Path | None, timeout: float, memory: float = MEMORY) -> None:
        self.course, self.timeout, self.memory = course, timeout, memory
        self._stopped, self._lock = False, threading.Lock()
        self._launcher: Launcher | None = None

    def stop(self) -> None:
        """End every kernel at once, so that `run` raises `Stopped`."""
        self._stopped = True
        if self._launcher:
            self._launcher.stop()

    def run(
        self, code: list[str], beside: Mapping[PurePosixPath, bytes], sheets: tuple[str, ...] = ()
    ) -> Result:
        """Run a copy of one of `sheets`, with the student's files at their paths from it."""
        try:
            launcher, scratch = self._prepared()
            with scratch.lend(beside) as (places, flags, left_out):
                start = partial(launcher.kernel, places, self.course, sheets)
                ran, doubts = self._run_cells(code, start)
                flags += notes.read(places.notes)
        except (NoKernel, OSError) as error:
            self._refuse_if_stopped()
            what = "A kernel did not start" if isinstance(error, NoKernel) else "Marking failed"
            return Result([], {}, [f"{what} ({error}). Mark this paper again."], settled=False)
        for k, cell in enumerate(ran):
            if cell.held is not None or cell.ended.error == DIED:
                flags.append(f"Code cell {k + 1}: {cell.ended.error}")
            if cell.held is not None and cell.held > self.memory / 2:
                doubts.append("Earlier cells held most of that memory. Try a larger --memory.")
        if _POOLS.search(whole := "\n".join(code)):
            if not FORKS:
                doubts.append("The code starts processes, which can be marked only on Linux.")
            elif _KEPT_BY_WORKERS.search(whole):
                flags.append(chance.RACE)
        doubts += _wanted(ran, left_out)
        return Result(
            [verdict for cell in ran for verdict in cell.verdicts],
            {k: cell.ended.error for k, cell in enumerate(ran) if cell.ended.error},
            list(dict.fromkeys(flags + doubts)),
            settled=not doubts,
        )

    def _run_cells(
        self, code: list[str], start: Callable[[], AbstractContextManager[Kernel]]
    ) -> tuple[list[Ran], list[str]]:
        """Return how each cell ran, with a new kernel whenever one dies, and any doubts."""
        ran: dict[int, Ran] = {}
        done: list[int] = []  # what a new kernel must repeat, to stand where the last one did
        doubts, turns = [], _turns(len(code), ran)
        turn = next(turns, None)
        while turn is not None:
            with start() as kernel:
                lost = next((k for k in done if not self._run(kernel, code[k]).finished), None)
                if lost is not None:
                    done.remove(lost)
                    doubts.append(f"Code cell {lost + 1} failed when a new kernel repeated it.")
                    continue
                while turn is not None:
                    cell = ran[turn] = self._run(kernel, code[turn])
                    done += [turn] * cell.finished
                    turn = next(turns, None)
                    if not cell.alive:
                        break
        return list(ran.values()), doubts

    def _run(self, kernel: Kernel, source: str) -> Ran:
        ran = kernel.run(source, self.timeout, self.memory)
        self._refuse_if_stopped()
        return ran

    def _prepared(self) -> tuple[Launcher, Scratch]:
        with self._lock:
            if self._launcher is None:
                folder = Path(tempfile.mkdtemp(prefix="mclearn-")).resolve()
                self._scratch, self._launcher = Scratch(folder, self.course), Launcher(folder)
                weakref.finalize(self, _tidy, self._launcher, folder)
        self._refuse_if_stopped()
        return self._launcher, self._scratch

    def _refuse_if_stopped(self) -> None:
        if self._stopped:
            raise Stopped


def _tidy(launcher: Launcher, folder: Path) -> None:
    launcher.close()
    shutil.rmtree(folder, ignore_errors=True)


def _turns(cells: int, ran: dict[int, Ran]) -> Iterator[int]:
    """Yield cells in order, and then again those that lacked a name, in case they were moved."""
    waiting = list(range(cells))
    while waiting:
        yield from waiting
        early = [k for k in waiting if "NameError" in ran[k].ended.error + str(ran[k].verdicts)]
        waiting = early if len(early) < len(waiting) else []


def _wanted(ran: list[Ran], left_out: bool) -> Iterator[str]:
    """Yield reasons to think that an answer lacked something here which the student had."""
    for cell in ran:
        judged, lacking = str(cell.verdicts), cell.ended.lacking
        if (
            cell.ended.cost_an_answer
            or re.search("ModuleNotFoundError|ImportError", judged)
            or any({name, "*"} & lacking for name in _UNSET.findall(judged))
        ):
            yield "An answer needs a library or a module that is not here."
        said = cell.ended.error + judged
        if "FileNotFoundError" in said:
            yield "The code needs a file that was not handed in, or looks for it in another folder."
        if left_out and re.search(r"\wError\b", said):
            yield "The code failed, perhaps for want of a file that was handed in and not used."
