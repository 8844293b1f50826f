"""From a job and a request to a judged estimate for each of its answers."""

from dataclasses import replace
from functools import partial

from mclearn.engine import loop
from mclearn.engine.case import Case
from mclearn.engine.job import Job
from mclearn.engine.judging import judge
from mclearn.engine.outcome import Run
from mclearn.engine.probes import Probes
from mclearn.engine.request import DEFAULT_PATHS, Request
from mclearn.engine.tally import Tally
from mclearn.engine.tolerance import reach
from mclearn.inputs import limits
from mclearn.samplers import PseudoRandom
from mclearn.samplers.base import Plan, Problem


def drive(job: Job, request: Request, share: float = 1.0) -> Run:
    """Run the paths that are asked for, or as many as meet this share of the tolerance."""
    if all(answer.is_certain for answer in job.answers):
        # Nothing is left to spread evenly, and weights would add noise.
        request = request._replace(sampler=PseudoRandom())
    if request.tol is None:
        return attempt(job, request, request.n or DEFAULT_PATHS)
    attempts = partial(attempt, job, request)
    return reach(request.tol, share, attempts, request.sampler, job.layout.dimension)


def attempt(job: Job, request: Request, n: int) -> Run:
    """Plan n paths, tally their rows, and judge each answer."""
    return follow(job, _plan(job, request, n), request)


def follow(job: Job, plan: Plan, request: Request) -> Run:
    """Do the same on the paths of a plan that is already made."""
    tally = loop.run(job, plan, request.workers, request.executor, request.progress)
    return _judged(job, plan, tally)


def extend(run: Run, request: Request, n: int) -> Run:
    """Return a longer run of the same job. It keeps the old paths if `run.can_extend`."""
    if not run.can_extend:
        return attempt(run.job, request.stream(run.plan.n), n)
    plan = _plan(run.job, request.stream(run.plan.n), n - run.plan.n)
    tally = loop.run(run.job, plan, request.workers, request.executor, request.progress)
    tally.add(run.tally)
    return _judged(run.job, replace(plan, n=run.plan.n + plan.n), tally)


def _plan(job: Job, request: Request, n: int) -> Plan:
    limits.check_paths(n, job.layout.dimension)
    plan = request.sampler.plan(n, Problem(job.layout, request.entropy, job.payoffs))
    limits.check_rows(plan.groups, len(job.answers), job.spans[-1].stop)
    return replace(plan, block_paths=job.block_paths)


def _judged(job: Job, plan: Plan, tally: Tally) -> Run:
    probes = Probes(job, plan)  # shared, so that the job is tried on each chosen path only once
    outcomes = {
        answer.name: judge(Case(job.about(k), plan, answer, rows, tally.part(k, rows), probes))
        for k, (answer, rows) in enumerate(zip(job.answers, job.spans, strict=True))
    }
    return Run(outcomes, job, plan, tally)
