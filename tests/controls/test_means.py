"""A control is only as good as its mean, so every one is simulated and compared."""

import pickle
import threading

import numpy as np
import pytest
from pytest import approx

import mclearn as mc
from mclearn import engine
from mclearn.blocks.moments import within_groups
from mclearn.controls import (
    BrownianTwin,
    Comonotonic,
    Geometric,
    MeanValue,
    PathFeatures,
    Underlying,
    Vanillas,
)
from mclearn.controls.panel import Panel
from mclearn.engine.progress import Progress
from mclearn.pricing import PriceJob
from mclearn.samplers.base import Problem

SEVERAL = mc.BlackScholes([100, 90, 110], 0.05, [0.2, 0.3, 0.25], [0, 0.02, 0.04], 0.3)
ONE_ASSET = [
    mc.BlackScholes(100, 0.05, 0.3, 0.02),
    mc.VarianceGamma(100, 0.05, 0.18, 0.3, -0.14, 0.02),
    mc.GeneralizedHyperbolic(100, 0.05, 1.5, 189.3, -5.71, 0.0062, 0.001),
    mc.Heston(100, 0.05, 0.03, 3, 0.04, 0.5, -0.7),
    mc.RegimeSwitching(100, 0.05, [0.1, 0.3], [[0.9, 0.1], [0.3, 0.7]]),
]


def jumpy(paths):
    return (paths[:, -1].prod(axis=1) > 9e5) * paths[:, 0, 0]


def problems():
    for kind in ("call", "put"):
        basket = mc.Basket(kind, 150, 1.5, [0.2, 0.5, 0.8])
        yield basket, SEVERAL, [Underlying(), MeanValue(), Comonotonic(), Geometric(), Vanillas()]
        yield mc.Basket(kind, -80, 1, [1, -2, 0]), SEVERAL, [MeanValue()]
        for option in (
            mc.Rainbow(kind, 115, 1),
            mc.Rainbow(kind, 85, 1, "min"),
            mc.Multiple([105, 95, 100], 1, kind),
        ):
            yield option, SEVERAL, [MeanValue(), Vanillas(summed=True)]
        fund = mc.RebalancedBasket(kind, 100, 2, [0.2, 0.3, 0.5], 0.7, 105)
        yield fund, SEVERAL, [Geometric(), Vanillas(), MeanValue([2])]
    yield mc.Payoff(jumpy, 1, 2), SEVERAL, [MeanValue()]
    yield mc.Asian("call", 100, 1, [0, 0.5, 1]), ONE_ASSET[0], [MeanValue()]
    for model in ONE_ASSET:
        yield mc.Asian("call", 100, 1, 6), model, [PathFeatures(), BrownianTwin(), Comonotonic()]
        yield (
            mc.Asian("put", 100, 1, [0, 0.1, 0.6]),
            model,
            [PathFeatures(), Geometric(), Comonotonic()],
        )
        yield mc.Lookback("call", 110, 1, [0, 0.3, 0.6]), model, [BrownianTwin(), PathFeatures()]
        yield mc.Barrier("put", 100, 1, 115, "up-and-out", 4), model, [BrownianTwin()]


@pytest.mark.parametrize(
    ("option", "model", "controls"), list(problems()), ids=lambda x: type(x).__name__
)
def test_each_control_has_the_mean_that_it_claims(option, model, controls):
    panel = Panel.of(controls, option, model)
    job = pickle.loads(pickle.dumps(PriceJob(option, model, panel)))  # as an executor would
    plan = mc.PseudoRandom().plan(400_000, Problem(job.layout, (1,)))
    averages = within_groups(engine.run(job, plan, 2, None, Progress(False)).moments)
    misses = averages.means[1:] - job.answers[0].control_means
    assert (np.abs(misses) < 4.5 * averages.stderrs[1:] + 1e-9).all()  # of some 300 means


@pytest.mark.parametrize("kind", ["call", "put"])
def test_mean_value_formulas_agree_with_quadrature_of_the_same_payoff(kind):
    for option in [
        mc.Basket(kind, 20, 1, [1, -2, 1]),
        mc.Rainbow(kind, 100, 1),
        mc.Rainbow(kind, 120, 1),
        mc.Rainbow(kind, 90, 1, "min"),
        mc.Rainbow(kind, 108, 1, "min"),
        mc.Multiple([105, 95, 100], 1, kind),
    ]:
        formula, quadrature = (
            mc.price(same, SEVERAL, 20_000, 1, controls=MeanValue())
            for same in (option, mc.Payoff(option.payoff, 1))
        )
        assert quadrature.stderr == approx(formula.stderr, rel=0.01)
        assert quadrature.value == approx(formula.value, abs=0.05 * formula.stderr)


def test_the_comonotonic_control_is_the_payoff_when_assets_move_as_one():
    model = mc.BlackScholes(100, 0.05, [0.1, 0.3], corr=1)
    table = mc.compare(mc.Basket("put", 104, 1, [0.4, 0.6]), model, [Comonotonic()], seed=1)
    assert table.variance_ratio("Comonotonic") > 1e8


def test_controls_that_hardly_ever_vary_do_no_harm():
    model = mc.BlackScholes(10, 0.05, np.linspace(0.05, 0.4, 12), corr=0.5)
    option = mc.Basket("call", 140, 1, [1] * 12)  # few assets can reach this strike alone
    truth = mc.price(option, model, 2**16, 0, sampler=mc.Sobol()).value
    runs = [mc.price(option, model, 2048, seed, controls=MeanValue()) for seed in range(600)]
    low, high = np.array([run.ci() for run in runs]).T
    assert 0.92 <= np.mean((low <= truth) & (truth <= high)) <= 0.98


def test_selection_matches_backward_elimination_by_least_squares():
    model, option = ONE_ASSET[1], mc.Lookback("call", 100, 1, 5)
    x = np.log((paths := mc.simulate(model, 1, 5, 3000, seed=4)) / 100)
    columns = [x[:, -1], np.exp(x[:, -1]), x.mean(1), np.exp(x.mean(1)), np.exp(x).mean(1)]
    features = {f"CVL{k + 1}": column for k, column in enumerate(columns)}
    candidates = PathFeatures(*features)
    while True:
        design = np.column_stack([np.ones(3000), *features.values()])
        slopes, (squares,), *_ = np.linalg.lstsq(design, option.payoff(paths))
        variances = np.linalg.inv(design.T @ design).diagonal() * squares / (3000 - len(slopes))
        t = np.abs(slopes / np.sqrt(variances))[1:]
        if t.min() >= 12:
            break
        del features[list(features)[t.argmin()]]
    assert 0 < len(features) < 5
    chosen = mc.select_controls(option, model, candidates, 3000, 4, threshold=12)
    assert chosen == [PathFeatures(name) for name in features]


def test_a_pilot_with_one_worker_calls_a_payoff_on_the_callers_thread_alone():
    threads = set()

    def last(paths):
        threads.add(threading.current_thread())
        return paths[:, -1]

    mc.select_controls(mc.Payoff(last, 1, 252), ONE_ASSET[0], PathFeatures("CVL2"), workers=1)
    assert threads == {threading.current_thread()}


@pytest.mark.parametrize(
    ("option", "model", "control"),
    [
        (mc.Basket("call", 0, 1, [1, -1, 0]), SEVERAL, Geometric()),
        (mc.Basket("call", 0, 1, [1, -1, 0]), SEVERAL, Comonotonic()),
        (mc.Rainbow("call", 100, 1), SEVERAL, Comonotonic()),
        (mc.Rainbow("call", 100, 1), SEVERAL, MeanValue([3])),
        (mc.Rainbow("call", 100, 1), SEVERAL, PathFeatures()),
        (mc.Asian("call", None, 1, 4), ONE_ASSET[0], Comonotonic()),
        (mc.Asian("call", 100, 1, 4), ONE_ASSET[0], Vanillas()),
        (mc.Asian("call", 100, 1, 400), ONE_ASSET[0], MeanValue()),
        (mc.Asian("call", 100, 1, 4), ONE_ASSET[3], MeanValue()),
        (mc.Asian("call", 100, 1, [0.1, 1]), ONE_ASSET[1], PathFeatures("CVW7")),
        (mc.Payoff(jumpy, 1), ONE_ASSET[1], BrownianTwin()),
    ],
)
def test_a_misfit_names_the_control_the_option_and_the_model(option, model, control):
    with pytest.raises(
        ValueError, match=".*".join(type(x).__name__ for x in (control, option, model))
    ):
        mc.price(option, model, controls=control)
