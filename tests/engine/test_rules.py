"""Each rule of the judging, beside an input that goes wrong without it.

A rule is switched off by giving its constant a value at which it never, or always, applies. The
same runs are then made again, and one kind of harm is counted. These inputs were searched for, so
they show that a rule does something. How well the rules do is measured on other seeds, by
benchmarks/intervals.py.
"""

import math
import warnings
from math import inf
from typing import Any, NamedTuple

import numpy as np
import pytest
from problems import HARD, ORDINARY, USUAL, Problem, call
from scipy.special import ndtr

import mclearn as mc
from mclearn.engine import doubts, driver, judging, probes, tails, tolerance

KNOWN = {name: problem for kind in [*HARD.values(), ORDINARY] for name, problem in kind.items()}
ASSET = mc.controls.Underlying()


def problem(option, model=USUAL, **settings):
    return Problem(option, model, settings)


def ten_years(vol, **settings):
    return problem(call(100, 10), mc.BlackScholes(100, 0.02, vol), **settings)


def digital(strike, **settings):
    return problem(mc.Digital("call", strike, 1), **settings)


def control(option, error=0.0):
    return mc.controls.Custom(option.payoff, mc.exact(option, USUAL) * math.exp(0.05) + error)


def bend(power, **settings):
    """A heavy tail in a direction that leaves the final price alone."""
    option = mc.Payoff(lambda paths: (100 * paths[:, 1] / paths[:, 0] ** 2) ** power, 1, 2)
    return Problem(option, USUAL, settings, lambda *_: math.exp(0.02 * power**2 - 0.05))


def bend_digital(**settings):
    """A jump in that same direction, which is the bridge's second uniform."""
    option = mc.Payoff(lambda paths: 1.0 * (100 * paths[:, 1] > 1.02 * paths[:, 0] ** 2), 1, 2)
    return Problem(
        option, USUAL, settings, lambda *_: math.exp(-0.05) * ndtr(-math.log(1.02) / 0.2)
    )


NEARLY_DIGITAL = mc.controls.Custom(
    lambda paths: (paths[:, 0] > 103) + paths[:, 0] / 1e4,
    mc.exact(mc.Digital("call", 103, 1), USUAL) * math.exp(0.05) + USUAL.forward(1) / 1e4,
)


class Rule(NamedTuple):
    module: Any
    name: str
    switched_off: float
    harm: str
    problem: Problem
    seeds: Any = range(100)


RULES = [
    Rule(judging, "TELLING_TO_TRUST", 0, "missed", KNOWN["call at 150, 200 paths"]),
    Rule(judging, "_TELLING_IN_A_TAIL", 5, "doubted", KNOWN["call at 170"]),
    Rule(judging, "_TELLING_IN_A_TAIL", 0, "trusted on a few paths", ten_years(0.3, n=300)),
    Rule(
        judging,
        "_TELLING_TO_FIT",
        0,
        "doubted",
        problem(call(100), n=1000, controls=control(call(190))),
    ),
    Rule(
        judging,
        "_TIMES_RARER",
        1e-9,
        "width",
        problem(call(170), n=2000, controls=control(call(168))),
    ),
    Rule(judging, "_TELLING_TO_DISMISS", inf, "doubted", KNOWN["volatility 40%, Sobol"], range(30)),
    Rule(
        judging,
        "_TELLING_IN_PLENTY",
        0,
        "missed",
        KNOWN["Heston, infinite variance, control"],
        range(8),
    ),
    Rule(
        judging,
        "_TELLING_IN_PLENTY",
        inf,
        "width",
        ten_years(0.3, n=20_000, sampler=mc.Stratified()),
    ),
    Rule(judging, "_KURTOSIS_TO_WIDEN", inf, "missed", KNOWN["call at 190, strata"]),
    Rule(judging, "_KURTOSIS_TO_WIDEN", 1e-9, "width", problem(call(100), n=40)),
    Rule(judging, "_KURTOSIS_TO_DOUBT", 0, "doubted", problem(call(100), n=40)),
    Rule(
        judging, "_SHAPE_TO_SUSPECT", inf, "missed", KNOWN["Heston, infinite variance"], range(15)
    ),
    Rule(
        judging, "_SHAPE_TO_SUSPECT", -inf, "doubted", KNOWN["variance gamma put, Sobol"], range(50)
    ),
    Rule(
        judging,
        "_SHAPE_TO_DOUBT",
        inf,
        "missed",
        KNOWN["Heston, infinite variance, shifted"],
        range(10),
    ),
    Rule(
        judging, "_SHAPE_TO_DOUBT", -inf, "doubted", bend(5, n=1024, sampler=mc.Sobol()), range(400)
    ),
    Rule(judging, "_UNSEEN_TO_DOUBT", inf, "missed", KNOWN["Heston, infinite variance"], range(15)),
    Rule(judging, "_FITTED_TO_DOUBT", inf, "missed", KNOWN["call at 60"]),
    Rule(judging, "_FITTED_TO_DOUBT", 0, "doubted", bend(9, n=5000)),
    Rule(judging, "_FITTED_TO_SUSPECT", 0, "probed", bend(4, n=2000)),
    Rule(
        judging, "_MOST_FITTED", 0, "missed", problem(call(80), n=500, controls=ASSET), range(400)
    ),
    Rule(judging, "_MOST_FITTED", inf, "width", problem(call(70), n=2000, controls=ASSET)),
    Rule(judging, "_FEWEST_JUMPS", 0, "doubted", digital(103, n=1024, sampler=mc.Stratified())),
    Rule(
        judging, "_JUMP_THAT_MATTERS", inf, "missed", digital(110, n=500, sampler=mc.Stratified())
    ),
    Rule(judging, "_JUMP_THAT_MATTERS", 0, "width", digital(100, n=4096, controls=ASSET), range(5)),
    Rule(judging, "_FEWEST_DOFS", 0, "width", digital(150, n=45)),
    Rule(judging, "_FEWEST_TAIL_DOFS", 0, "width", KNOWN["volatility 70%"], range(20)),
    Rule(probes, "SURELY_DRAWN", 1e-12, "missed", KNOWN["Heston, correlation 0.3"], range(30)),
    Rule(probes, "_MOST_LINES", 0, "missed", bend_digital(n=1024, sampler=mc.Sobol()), range(30)),
    Rule(
        doubts,
        "_ERRORS_TO_CONTRADICT",
        inf,
        "missed",
        problem(call(100), n=4096, controls=control(call(90), 3)),
        range(5),
    ),
    Rule(
        doubts,
        "_ERRORS_TO_CONTRADICT",
        0,
        "doubted",
        problem(call(100), n=4096, controls=control(call(90))),
        range(5),
    ),
    Rule(
        doubts,
        "_PATHS_HIDDEN",
        0,
        "doubted",
        problem(call(100), n=1024, sampler=mc.Sobol(), controls=NEARLY_DIGITAL),
        range(20),
    ),
    Rule(
        doubts,
        "_FEWEST_DOFS",
        0,
        "doubted",
        problem(call(100), n=3, controls=control(call(110))),
        range(300),
    ),
    Rule(tolerance, "_TELLING_TO_STOP", 0, "missed", bend(10, tol=1), range(200)),
    Rule(tolerance, "_TRUSTED_IN_A_ROW", 1, "missed", bend(14, tol=30), range(40)),
]


def harm(rule, monkeypatch):
    """Make the rule's runs; count those that do the harm, or add up their intervals' widths."""
    option, model, settings = rule.problem.option, rule.problem.model, rule.problem.settings
    truth, outcomes, scans = rule.problem.reference(option, model), [], set()
    judge, scan = judging.judge, probes.Probes.scan
    with monkeypatch.context() as spying, warnings.catch_warnings(action="ignore"):
        spying.setattr(driver, "judge", lambda case: outcomes.append(judge(case)) or outcomes[-1])
        spying.setattr(probes.Probes, "scan", lambda *given: scans.add(given[0]) or scan(*given))
        last = [
            (mc.price(option, model, seed=seed, **settings), outcomes[-1])[1] for seed in rule.seeds
        ]
    low, high = np.array([outcome.estimate.ci() for outcome in last]).T
    trusted = np.array([not outcome.doubt for outcome in last])
    return {
        "missed": np.sum(trusted & ((truth < low) | (high < truth))),
        "doubted": np.sum(~trusted),
        "trusted on a few paths": np.sum(trusted & [o.telling_paths < 3 for o in last]),
        "probed": len(scans),
        "width": np.nansum(high - low),
    }[rule.harm]


@pytest.mark.parametrize("rule", RULES, ids=lambda r: f"{r.name}={r.switched_off}, {r.harm}")
def test_without_the_rule_there_is_more_harm(rule, monkeypatch):
    with_it = harm(rule, monkeypatch)
    monkeypatch.setattr(rule.module, rule.name, rule.switched_off)
    without = harm(rule, monkeypatch)
    assert without > with_it


def test_every_constant_of_the_judging_is_tried():
    constants = {
        (module, name)
        for module in (judging, doubts)
        for name, value in vars(module).items()
        if isinstance(value, int | float)
    }
    assert constants <= {(rule.module, rule.name) for rule in RULES}


def test_a_tail_of_equal_values_is_not_fitted(monkeypatch):
    rare = mc.Digital("call", 160, 1)
    assert mc.price(rare, USUAL, 4096, 1).reliable
    monkeypatch.setattr(tails, "_LEAST_SPREAD", -inf)
    with pytest.raises(ArithmeticError):
        [mc.price(rare, USUAL, 4096, seed) for seed in range(100)]
