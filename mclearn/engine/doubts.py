"""What to tell the user about an error bar that cannot be trusted, and what to try instead."""

import numpy as np

from mclearn.blocks.estimate import Estimate
from mclearn.blocks.moments import Averages
from mclearn.engine.case import Case
from mclearn.payoffs import Asian, Basket, European
from mclearn.payoffs.base import CallOrPut

_UNTRUSTED = "so the error bar cannot be trusted"
_WITHOUT_CONTROLS = "Try more paths, or price it without the controls."
_ERRORS_TO_CONTRADICT = 7  # a control's sample must be this far from its stated mean
_PATHS_HIDDEN = 4  # evenly spread points can leave this many paths' worth out of its error
_FEWEST_DOFS = 30  # with fewer, that error is too rough to contradict anything


def all_alike(case: Case, payoff: float) -> str:
    """Explain a run in which every path paid the same."""
    if payoff == 0:
        start = f"All {case.plan.n:,} paths paid 0, so the error bar means nothing."
        return f"{start} {_reach_rare_paths(case)}"
    return no_error(case)


def no_error(case: Case) -> str:
    """Explain a standard error of 0 that no control accounts for."""
    return (
        f"The {case.plan.n:,} paths showed no sampling error at all. Unless the payoff really is "
        "certain, the error bar means nothing. Try more paths, or another sampler."
    )


def matched_by_chance(case: Case) -> str:
    """Explain controls that fit the payoff perfectly, but only on the paths that were drawn."""
    return (
        f"The controls matched the payoff on all {case.plan.n:,} paths, but they differ from it on "
        f"rarer ones, {_UNTRUSTED}. {_WITHOUT_CONTROLS}"
    )


def handful(case: Case) -> str:
    """Explain a variance that comes from very few paths."""
    start = f"A handful of the {case.plan.n:,} paths carry nearly all the variance"
    if _controls_are_the_cause(case):
        return f"{start} that the controls leave, {_UNTRUSTED}. {_WITHOUT_CONTROLS}"
    return f"{start}, {_UNTRUSTED}. {_reach_rare_paths(case)}"


def heavy_tail(case: Case) -> str:
    """Explain a tail that the run has not reached the end of."""
    if _controls_are_the_cause(case):
        return (
            f"What the controls leave of the payoff has a heavy tail, and {case.plan.n:,} paths "
            f"are too few to measure it, {_UNTRUSTED}. {_WITHOUT_CONTROLS}"
        )
    start = (
        "The payoff has a heavy tail: a handful of paths matter most, and rarer ones may matter "
        f"even more, {_UNTRUSTED}."
    )
    if (case.plan.shift and case.job.model.offers("lognormal")) or case.answer.least_error:
        return f"{start} {_reach_rare_paths(case)}"
    if _is_remote(case):  # the tail is heavy only because the strike is remote
        return f"{start} {_reach_rare_paths(case)}"
    cures = ["try mc.ImportanceSampling()"] if case.job.model.offers("lognormal") else []
    has_parity = (
        isinstance(case.job.option, European | Asian | Basket) and case.job.option.kind == "call"
    )
    if has_parity or not cures:
        cures.append("price the put and use put-call parity" if has_parity else "cap the payoff")
    return f"{start} More paths help very slowly: {', or '.join(cures)}."


def wrong_mean(case: Case, averages: Averages) -> str | None:
    """Explain a user's control whose sample contradicts its stated mean, if there is one."""
    if case.plan.shift or averages.dofs.sum() < _FEWEST_DOFS:  # a shift makes it too wild
        return None
    n, discount = case.plan.n, case.job.model.discount(case.job.option.maturity)
    for k in np.add(case.answer.on_trust, 1).tolist():
        given, seen = case.answer.control_means[k - 1], float(averages.means[k])
        error = float(averages.stderrs[k])
        one_path = float(np.sqrt(averages.scatter[k, k] / n))
        allowed = _ERRORS_TO_CONTRADICT * max(error, _PATHS_HIDDEN * one_path) + 1e-9 * abs(seen)
        if error > 0 and abs(seen - given) > allowed:
            return (
                f"A Custom control was given mean={given / discount:.6g}, but it averaged "
                f"{Estimate(seen / discount, error / discount, n)} on these paths. A wrong mean "
                "biases the price. Did you discount the mean, but not the function?"
            )
    return None


def _controls_are_the_cause(case: Case) -> bool:
    """Return whether the payoff by itself would have many paths behind its variance."""
    return bool(case.tally.telling_paths()[0] > 50)


def _is_remote(case: Case) -> bool:
    """Return whether a strike is far out of the money, under a model other than Black-Scholes."""
    option, model = case.job.option, case.job.model
    if model.offers("lognormal") or not isinstance(option, CallOrPut):
        return False
    strike, forward = getattr(option, "strike", None), model.forward(option.maturity)
    return strike is not None and option.sign * (strike - forward) > 0.15 * forward


def _reach_rare_paths(case: Case) -> str:
    if (
        case.answer.least_error or case.has_controls
    ):  # what these leave seldom lies along a shift's direction
        return "Try more paths."
    return (
        f"Try more paths, or {'another shift' if case.plan.shift else 'mc.ImportanceSampling()'}."
    )
