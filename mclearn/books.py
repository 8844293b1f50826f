"""`price_many`: several options from one set of paths, and any weighted total of them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mclearn.blocks.estimate import Estimate
from mclearn.blocks.table import Table
from mclearn.blocks.tabular import Columns, Tabular, columns_of
from mclearn.book_jobs import BookJob, TotalJob
from mclearn.controls.base import Control, clean_controls
from mclearn.controls.panel import Panel
from mclearn.engine.driver import attempt, drive, follow
from mclearn.engine.outcome import Outcome, Run, casts_doubt
from mclearn.engine.probes import Probes
from mclearn.engine.progress import Progress
from mclearn.engine.request import DEFAULT_PATHS, Request
from mclearn.inputs import checks, labels, limits, lists
from mclearn.inputs.types import Array, Seed
from mclearn.models import Model
from mclearn.models.custom import AnyModel, clean_model
from mclearn.payoffs import Bermudan, Option
from mclearn.payoffs.base import clean_problem
from mclearn.pricing import PriceJob
from mclearn.samplers import PseudoRandom, Sampler
from mclearn.samplers.base import entropy_from

# If the options' errors cancel to less than this share, a few paths may carry all that is left.
_MOSTLY_CANCELLED = 0.2
_MOST_NAMED = 5  # options, in a warning


@dataclass(frozen=True, eq=False, repr=False)
class Book(Tabular, Sequence[Estimate]):
    """What `price_many` returns: each option's estimate, in order, shown as a table."""

    _estimates: tuple[Estimate, ...]
    _names: tuple[Any, ...]
    _drawn: list[int]  # the options in the run; any others are certain
    _run: Run | None
    _request: Request

    def __getitem__(self, index: Any) -> Any:
        return self._estimates[index]

    def __len__(self) -> int:
        return len(self._estimates)

    def total(self, weights: ArrayLike | None = None) -> Estimate:
        r"""Return the worth of so many units :math:`w` of each option; by default, one of each.

        .. math:: \sum_i w_i \hat V_i, \qquad \text{stderr}^2 = w^\top \Sigma\, w

        Here :math:`\Sigma` is the covariance of the estimates. Where their errors mostly cancel,
        as in a narrow spread, the paths are run again, to judge the error bar of what is left.
        """
        units = np.ones(len(self)) if weights is None else self._units(weights)
        request = self._request._replace(progress=Progress(self._request.progress.enabled))
        held = [estimate for estimate, w in zip(self, units, strict=True) if w]
        error, _, doubt, _ = self._error(units[self._drawn], request)
        value = float(units @ [estimate.value for estimate in self])
        notes = dict.fromkeys(note for each in held for note in each.note.split(", ") if note)
        if any(w < 0 and "lower bound" in each.note for each, w in zip(self, units, strict=True)):
            notes = {note.replace("lower bound", "policies held fixed"): None for note in notes}
        total = Estimate(value, error.stderr, self[0].n, dof=error.dof, note=", ".join(notes))
        return replace(request.report(total, doubt), seconds=self[0].seconds)

    def _units(self, weights: ArrayLike) -> Array:
        if isinstance(weights, Mapping):
            if strangers := [name for name in weights if name not in self._names]:
                raise ValueError(f"no option is named {strangers[0]!r}, in {list(self._names)}")
            weights = [weights.get(name, 0) for name in self._names]
        labels.check_order({"options": self._names, "weights": labels.of(weights)})
        units = checks.array("weights", weights)
        if units.shape != (len(self),):
            raise ValueError(
                f"weights must have a number for each of the {len(self)} options, "
                f"got shape {units.shape}"
            )
        return units

    def _error(self, units: Array, request: Request) -> Outcome:
        """Return the error of a total of the drawn options, and any doubt about it."""
        if self._run is None or not units.any():
            return Outcome(Estimate(0.0, 0.0, 0))
        parts = [
            part._replace(estimate=replace(part.estimate, stderr=abs(w) * part.estimate.stderr))
            for part, w in zip(self._run.outcomes.values(), units, strict=True)
            if w
        ]
        errors = np.array([part.estimate.stderr for part in parts])
        stderr = math.sqrt(max(float(units @ self._covariance @ units), 0.0))
        # The parts move together, so the least sure of those that matter sets the pace.
        dof = min(
            part.estimate.dof * max(stderr / e, 1) ** 2 if e > 0 else math.inf
            for part, e in zip(parts, errors, strict=True)
        )
        whole = Estimate(0.0, stderr, 0, dof=min(dof, max(part.estimate.dof for part in parts)))
        if stderr < _MOSTLY_CANCELLED * errors.sum():
            return self._judged_afresh(units, request, errors.sum())
        doubts = (part.doubt for part in parts if casts_doubt(part, whole))
        return Outcome(whole, doubt=next(doubts, None))

    def _judged_afresh(self, units: Array, request: Request, gross: float) -> Outcome:
        run = self._run
        assert run
        assert isinstance(run.job, BookJob)
        combination = units @ run.combinations()
        job = TotalJob(run.job.option, run.job.model, run.job, combination)
        outcome = follow(job, run.plan, request).first
        if not outcome.estimate.stderr > 1e-9 * gross:  # it may be an identity, such as parity
            wild = Probes(run.job, run.plan).unshifted
            sizes = np.abs(combination) @ np.abs(wild)
            if (
                np.ptp(totals := combination @ wild) <= 1e-12 * sizes.max()
                and np.isfinite(totals).all()
            ):
                return Outcome(Estimate(0.0, 0.0, 0))
        return outcome

    @cached_property
    def _covariance(self) -> Array:
        assert self._run
        return self._run.covariance()

    def _table(self) -> Table:
        rows = [[str(name), repr(each)] for name, each in zip(self._names, self, strict=True)]
        return Table(["option", "price ± standard error"], rows)

    def _columns(self) -> Columns:
        return {"option": list(self._names), **columns_of(self)}


def price_many(
    options: Iterable[Option] | Mapping[Any, Option],
    model: AnyModel,
    n: int | None = None,
    seed: Seed = None,
    *,
    tol: float | None = None,
    sampler: Sampler | None = None,
    controls: Control | Iterable[Control] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Book:
    r"""Price several options on one set of paths, whatever their dates.

    .. math:: \hat V_i = \frac1n \sum_k \text{discounted payoff}_i(\text{path}_k)

    That is quicker than pricing them one by one, and their differences are far more accurate.

    Parameters
    ----------
    options : sequence or dict of Option
        A dict's keys, or a pandas index, name the rows of the table.
    model : Model
    tol : float, optional
        Instead of `n`: the most that any option's 95% half-width may be.
    controls : Control or list of Control, optional
        Each goes to the options that it fits.
    n, seed, sampler, workers, executor, progress : optional
        As for `price`.

    Returns
    -------
    Book
        A sequence of estimates, with ``total(weights)`` and ``to_frame()``.

    Examples
    --------
    >>> calls = [mc.European("call", strike, maturity=1) for strike in (100, 105)]
    >>> book = mc.price_many(calls, mc.BlackScholes(100, 0.05, 0.2), seed=1)
    >>> spread = book.total([1, -1])
    >>> abs(spread.value - 2.4292) < 4 * spread.stderr < book[0].stderr
    True
    """
    request = Request.clean(n, tol, seed, sampler, workers, executor, progress)
    (names, listed), model = _named(options), clean_model(model)
    lists.each("options", listed, lambda option: clean_problem(option, model))
    parts = _with_controls(listed, model, clean_controls(controls))
    for k, option in enumerate(listed):
        if isinstance(option, Bermudan):  # it needs a policy first, and then fresh paths
            parts[k] = parts[k].exercised(option, request)
    if any(part.policy for part in parts):
        request = request._replace(entropy=entropy_from(request.entropy))

    drawn = [k for k, part in enumerate(parts) if not part.answers[0].is_certain]
    run = drive(BookJob.of([parts[k] for k in drawn]), request) if drawn else None
    outcomes = dict(zip(drawn, run.outcomes.values(), strict=True)) if run else {}
    one_path, n = request._replace(sampler=PseudoRandom()), run.plan.n if run else request.n
    estimates, doubted = [], {}
    for k, part in enumerate(parts):
        estimate, _, doubt, _ = outcomes.get(k) or attempt(part, one_path, 1).first
        estimate = replace(estimate, n=n or DEFAULT_PATHS, reliable=not doubt)
        estimates.append(request.report(estimate)._with_policy(part.policy))
        if doubt:
            doubted[f"options[{names[k]!r}]"] = doubt
    if doubted:
        (first, why), *others = doubted.items()
        more = ", ".join(name for name, _ in others[:_MOST_NAMED]) + ", ..." * (
            len(others) > _MOST_NAMED
        )
        checks.warn(f"For {first}: {why}" + f" Also in doubt: {more}." * bool(others))
    return Book(tuple(estimates), names, drawn, run, request._replace(executor=None))


def _named(options: Any) -> tuple[tuple[Any, ...], list[Option]]:
    if isinstance(options, Mapping):
        names, listed = tuple(options), list(options.values())
    elif lists.is_list(options):
        listed = list(options)
        names = labels.of(options) or tuple(range(len(listed)))
    else:
        raise TypeError(
            f"options must be a list, got {checks.shown(options)}. For one, use mc.price"
        )
    if not 0 < len(listed) <= limits.MAX_ROWS:
        raise ValueError(f"options must hold from 1 to {limits.MAX_ROWS:,}, got {len(listed):,}")
    return names, listed


def _with_controls(options: list[Option], model: Model, controls: list[Control]) -> list[PriceJob]:
    """Give each option the controls that fit it. Refuse one that fits none."""
    variates: list[list[Any]] = [[] for _ in options]
    for control in controls:
        misfits = []
        for own, option in zip(variates, options, strict=True):
            try:
                panel = Panel.of(control, option, model)
            except ValueError as error:
                misfits.append(error)
            else:
                own += panel.variates if panel else ()
        if len(misfits) == len(options):
            raise misfits[0]
    return [
        PriceJob(option, model, Panel(tuple(own), option, model) if own else None)
        for option, own in zip(options, variates, strict=True)
    ]
