"""A policy for any payments under any model. It sees the payment, the prices and the states.

With no formula to lean on, it takes out noise by a hedge that is fitted afresh on each date: so
many units of each of the model's martingales, held until the next. Its gains have mean 0.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from mclearn.blocks.answer import Answer
from mclearn.blocks.paths import Paths, Position
from mclearn.early_exercise.policy import PAYMENT, Policy
from mclearn.early_exercise.polynomials import Basis, Fit, pruned
from mclearn.early_exercise.sample import fitting_paths
from mclearn.engine.request import Request
from mclearn.inputs.types import Array, Selection
from mclearn.models import Model
from mclearn.payoffs import Bermudan

_PATHS_PER_TERM = 20
_TERMS_PER_VARIABLE, _MOST_TERMS = 16, 120
_MOST_HEDGE_TERMS = 100  # for all the martingales together


@dataclass(frozen=True, eq=False, repr=False)
class GeneralPolicy(Policy):
    """Stop as soon as the payment is more than a polynomial's value of waiting."""

    waiting: list[Fit | None]  # on each date; None if it is never worth stopping
    hedges: list[Fit]  # held up to each date
    usual_best: float  # the mean over paths of the largest discounted payment, in size
    is_floored: bool  # no payment is negative, so there is no point in stopping for nothing
    is_replicated: bool = False  # the hedge took out all the noise, as it does for a share

    @classmethod
    def fitted(cls, bermudan: Bermudan, model: Model, request: Request) -> "GeneralPolicy":
        """Fit from the last date back (Longstaff and Schwartz), hedging on the way."""
        whole = fitting_paths(bermudan, bermudan.schedule, model, request.entropy)
        bermudan.check_no_foresight(whole)
        paths = cls(bermudan, model, [], [], 0.0, True).seen(whole)
        worths = paths.states[PAYMENT] * paths.discounts[:-1]
        best, is_floored = float(np.abs(worths).max(axis=0).mean()), bool(worths.min() >= 0)
        policy, values = cls(bermudan, model, [None], [], best, is_floored), worths[-1].copy()

        dates, after = len(worths), paths.at(-1)
        with request.progress.bar(dates, "dates fitted") as advance:
            for date in range(-2, -dates - 2, -1):
                at = paths.at(date) if date >= -dates else _today(paths)
                variables, gains = policy._variables(at), model.gains(at, after)
                factors = np.vstack([at.discount + np.zeros(paths.size), _if_fair(gains)])
                most = min(_MOST_HEDGE_TERMS, paths.size // _PATHS_PER_TERM) // len(factors)
                hedge = Fit.of(Basis.of(variables, most), variables, factors, values).as_hedge(
                    variables
                )
                policy.hedges.insert(0, hedge)
                values -= np.einsum("mp,mp->p", hedge(variables), gains)
                if date >= -dates:
                    some = policy._candidates(at)
                    terms = variables[:, some], factors[:1, some], values[some]
                    policy.waiting.insert(0, _value_of_waiting(*terms))
                    some, payoffs, stops = policy.decide(date, at)
                    values[some[stops]] = payoffs[stops]
                after = at
                advance(1)
        return replace(policy, is_replicated=bool(values.std() < 1e-6 * best))

    def seen(self, paths: Paths) -> Paths:
        columns = self.bermudan.columns[-len(self.times) :]
        states = {name: values[columns] for name, values in paths.states.items()}
        states[PAYMENT] = self.bermudan.payments(paths)[columns]
        schedule = replace(paths.schedule, times=paths.schedule.times[columns])
        discounts = paths.discounts[np.append(columns, -1)]
        return Paths(schedule, paths.table[columns], paths.start, None, discounts, states)

    def payments(self, at: Position) -> Array:
        return at.states[PAYMENT]

    def decide(self, date: int, at: Position) -> tuple[Selection, Array, Selection]:
        paths, waiting = self._candidates(at), self.waiting[date]
        at = at.take(paths)
        bar = waiting(self._variables(at))[0] if waiting else math.inf
        return paths, at.states[PAYMENT] * at.discount, at.states[PAYMENT] > bar

    def hedged_payoffs(self, paths: Paths) -> Array:
        seen = self.seen(paths)
        return self._follow(seen, -len(self.times), _today(seen))

    def branch_payoffs(self, outer: Paths, date: int, owners: Selection, inner: Paths) -> Array:
        seen = self.seen(outer.continued(owners, inner))  # a payment may depend on the past
        return self._follow(seen, date + 1, seen.at(date))

    def describe(self, answer: Answer) -> Answer:
        note = answer.note if self.is_floored else f"{answer.note}, cannot lapse"
        return answer._replace(note=note, unseen_path=self.size * self.is_replicated)

    @property
    def most_gained(self) -> float:
        return self.size

    @property
    def size(self) -> float:
        return self.usual_best + 1e-100

    @property
    def least_payment(self) -> float:
        return 0.0 if self.is_floored else -math.inf

    def _follow(self, seen: Paths, first: int, before: Position) -> Array:
        """Return each path's payoff less its hedge's gains, if it may stop from this date on."""
        values, alive = np.zeros(seen.size), np.arange(seen.size)
        for date in range(first, 0):
            at = seen.at(date, alive)
            holdings = self.hedges[date](self._variables(before))
            values[alive] -= np.einsum("mp,mp->p", holdings, self.model.gains(before, at))
            if date == -1:
                values[alive] += at.states[PAYMENT] * at.discount
                break
            some, payoffs, stops = self.decide(date, at)
            values[alive[some[stops]]] += payoffs[stops]
            going_on = np.delete(np.arange(len(alive)), some[stops])
            alive, before = alive[going_on], at.take(going_on)
        return values

    def _candidates(self, at: Position) -> Selection:
        return np.flatnonzero(at.states[PAYMENT] > self.least_payment)

    def _variables(self, at: Position) -> Array:
        if not at.states:  # today, all paths are alike
            return np.zeros((1, at.prices.shape[1]))
        states = (at.states[name] for name in self.model.state_names)
        return np.array([at.states[PAYMENT], *states, *at.prices], float)

    @property
    def _known_states(self) -> set[str]:
        return {*super()._known_states, PAYMENT}

    def _completed(self, date: int, at: Position) -> Position:
        if PAYMENT in at.states:
            return at
        schedule = self.bermudan.schedule
        table = np.broadcast_to(at.prices, (len(schedule.times), *at.prices.shape))
        states = {name: np.broadcast_to(x, table[:, 0].shape) for name, x in at.states.items()}
        discounts = states.pop("discount", self.model.market.discounts(schedule)[:-1])
        still = Paths(
            schedule, table, at.prices, None, np.vstack([discounts, discounts[-1]]), states
        )
        payments = self.bermudan.payments(still)[self.bermudan.columns[date]]
        return at._replace(states={**at.states, PAYMENT: payments})


def _today(paths: Paths) -> Position:
    return Position(0.0, paths.start + np.zeros(paths.size), {}, 1.0)


def _if_fair(gains: Array) -> Array:
    """Blank out any gain whose mean is clearly not 0, as where Euler's steps have little noise."""
    errors = gains.std(axis=1, keepdims=True) / math.sqrt(gains.shape[1])
    return gains * (np.abs(gains.mean(axis=1, keepdims=True)) < 6 * errors)


def _value_of_waiting(variables: Array, discounts: Array, values: Array) -> Fit | None:
    most = min(_TERMS_PER_VARIABLE * len(variables), _MOST_TERMS, len(values) // _PATHS_PER_TERM)
    if most == 0:
        return None
    basis = pruned(Basis.of(variables, most), variables, discounts, values)
    return Fit.of(basis, variables, discounts, values)
