"""The one pricing loop: draws to rows to moments, a block at a time."""

import threading
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial

from mclearn.blocks.stopping import Signal, Withdrawn, stop_if_asked, stopping_when
from mclearn.engine.blas import one_blas_thread
from mclearn.engine.job import Job
from mclearn.engine.progress import Progress
from mclearn.engine.tally import Tally
from mclearn.engine.workers import in_order, on_threads
from mclearn.samplers.base import Batch, Plan

_WORTH_THREADS = 2**18  # uniforms; a smaller run is over before a pool has started
_TASK_NUMBERS, _FEWEST_TASKS = 2**22, 12

Task = list[Batch]  # what a thread or an executor is given; like a batch, it depends on no machine


def run(job: Job, plan: Plan, workers: int, executor: Executor | None, progress: Progress) -> Tally:
    """Tally a job's rows over a plan's batches, merging them in order, whichever finishes first."""
    work, size = partial(_run_task, job, plan), plan.n * plan.layout.dimension * job.effort
    tasks, stop = _tasks(plan), threading.Event()
    with ExitStack() as stack:
        if size > _WORTH_THREADS:
            stack.enter_context(one_blas_thread())
        if executor is not None:
            shared = stop if isinstance(executor, ThreadPoolExecutor) else Withdrawn()
            tallies = in_order(executor, partial(work, shared), tasks, 256)
        else:
            is_worth_it = workers > 1 and len(tasks) > 1 and size > _WORTH_THREADS
            tallies = on_threads(partial(work, stop), tasks, workers * is_worth_it)
        stack.callback(stop.set)  # after Ctrl-C or an error, threads stop at their next block
        stack.enter_context(closing(tallies))
        advance = stack.enter_context(progress.bar(plan.n))

        total = None
        for task, tally in zip(tasks, tallies, strict=True):
            if total is None:
                total = tally.copy()  # an executor may hand the same object to a later run
            else:
                total.add(tally)
            advance(sum(batch.size for batch in task))
    assert total is not None  # no run is empty
    return total


def _tasks(plan: Plan) -> list[Task]:
    """Join small batches, since each hand-over makes the threads wait for one another."""
    batches = plan.batches()
    paths = min(_TASK_NUMBERS // plan.layout.dimension, plan.n // _FEWEST_TASKS)
    count = max(paths // batches[0].size, 1)
    return [batches[first : first + count] for first in range(0, len(batches), count)]


def _run_task(job: Job, plan: Plan, stop: Signal, task: Task) -> Tally:
    total = None
    with stopping_when(stop):
        for batch in task:
            for draws, counts in plan.draws(batch):
                stop_if_asked()
                rows = job.weighted_rows(draws)
                tally = Tally.of(plan.design.units(rows), counts, rows.shape[1] / plan.n, job.spans)
                if total is None:
                    total = tally
                else:
                    total.add(tally)
    assert total is not None  # no task is empty
    return total
