"""Every method gets threads, executors, the bar, Ctrl-C and judging from the one driver."""

import _thread
import io
import multiprocessing
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytest
import threadpoolctl
from elasticity import Elastic
from numpy.testing import assert_allclose
from pytest import approx

import mclearn as mc
from mclearn.blocks.answer import Answer
from mclearn.blocks.paths import Paths
from mclearn.engine import progress
from mclearn.engine.driver import drive, extend
from mclearn.engine.job import Job
from mclearn.engine.request import Request

MODEL, CALL = mc.BlackScholes(100, 0.05, 0.2), mc.European("call", 100, 1)
ROOT = Elastic(0.2, -0.5)
PUT = mc.Bermudan(mc.European("put", 110, 1), 6)


def local(vol=ROOT):
    return mc.LocalVol(100, 0.05, vol, steps_per_year=12)


METHODS = {
    "greeks": lambda model, **where: mc.greeks(
        mc.Asian("call", 100, 1, 12), model, 100_000, 1, controls=mc.controls.Underlying(), **where
    ),
    "bounds": lambda model, **where: mc.price_bounds(
        PUT, model, seed=1, tol=0.1, sampler=mc.Antithetic(), **where
    ),
    "multilevel": lambda model, **where: mc.price_multilevel(
        CALL, model, tol=0.05, seed=1, sampler=mc.Sobol(), **where
    ),
}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        yield pool


@each_method
def test_a_seed_gives_the_same_digits_on_threads_and_in_other_processes(method, processes):
    model = local()
    assert method(model, workers=1) == method(model, workers=3) == method(model, executor=processes)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@each_method
@pytest.mark.parametrize("wanted", [True, False])
def test_a_long_run_shows_a_bar_unless_told_not_to(method, wanted, monkeypatch):
    monkeypatch.setattr(progress, "_DELAY", 0)
    monkeypatch.setattr(sys, "stderr", Terminal())
    method(local(), progress=wanted)
    assert ("paths" in sys.stderr.getvalue()) == wanted


@pytest.mark.parametrize(
    "run",
    [
        lambda model: mc.greeks(CALL, model, 10**8, workers=2),
        lambda model: mc.price_multilevel(CALL, model, tol=0.001, sampler=mc.Sobol(), workers=2),
        # So few paths that the only threads are the duality gap's, where one block takes seconds.
        lambda model: mc.price_bounds(mc.Bermudan(PUT.option, 40, 1000), model, 100, workers=2),
    ],
    ids=["greeks", "multilevel", "bounds"],
)
def test_ctrl_c_stops_the_threads_within_a_few_simulations(run, ctrl_c):
    calls = []

    def interrupting(when, prices):
        if threading.current_thread().name.startswith("mclearn"):
            calls.append(when)
            if len(calls) == 200:
                _thread.interrupt_main()
            time.sleep(0.002)
        return ROOT(when, prices)

    with pytest.raises(KeyboardInterrupt):
        run(local(interrupting))
    at_interrupt = len(calls)
    for thread in threading.enumerate():
        if thread.name.startswith("mclearn"):
            thread.join()
    assert len(calls) - at_interrupt < 300  # a block of the gap alone takes 780


def test_each_method_doubts_an_error_bar_that_few_paths_carry():
    remote = mc.European("call", 210, 1)
    with pytest.warns(mc.PricingWarning, match="For price: A handful.* For delta"):
        assert not mc.greeks(
            remote, MODEL, 5000, 1, controls=mc.controls.Underlying()
        ).delta.reliable
    with pytest.warns(mc.PricingWarning, match="handful|heavy tail"):
        bounds = mc.price_bounds(PUT, MODEL, 2000, 1, sampler=mc.ImportanceSampling(-4))
    assert not bounds.upper.reliable
    with pytest.warns(mc.PricingWarning, match="too few of the .* paths carry the variance"):
        assert not mc.price_multilevel(
            mc.European("call", 900, 1), local(), tol=0.1, seed=1
        ).reliable


@dataclass(frozen=True, eq=False)
class Parity(Job):
    """A call with the share as its control, a put, and the share."""

    @cached_property
    def answers(self):
        return [Answer("call", np.array([100.0])), Answer("put"), Answer("share")]

    def rows(self, draws):
        paths = self.paths(draws)
        final = paths.final()
        rows = [np.maximum(final - 100, 0), final, np.maximum(100 - final, 0), final]
        return np.array(rows) * paths.discounts[-1]


def request(n, sampler=None):
    return Request.clean(n, None, 1, sampler, 2, None, False)


def test_named_rows_come_back_with_their_covariance():
    run = drive(Parity(CALL, MODEL), request(300_000))
    final = mc.simulate(MODEL, 1, n=300_000, seed=1)[:, 0]
    call, put, share = np.exp(-0.05) * np.array(
        [(final - 100).clip(0), (100 - final).clip(0), final]
    )
    helped = call - np.polyfit(share, call, 1)[0] * (share - 100)
    assert list(run.outcomes) == ["call", "put", "share"]
    values = [outcome.estimate.value for outcome in run.outcomes.values()]
    assert values == approx([helped.mean(), put.mean(), share.mean()], rel=1e-10)
    assert_allclose(run.covariance(), np.cov([helped, put, share]) / 300_000, rtol=1e-4, atol=1e-12)


@pytest.mark.parametrize("sampler", [mc.PseudoRandom(), mc.Antithetic(), mc.Sobol()], ids=repr)
def test_an_extended_run_has_new_paths(sampler):
    short = drive(Parity(CALL, MODEL), request(4096, sampler))
    before, after = (
        run.outcomes["put"].estimate for run in (short, extend(short, request(1, sampler), 8192))
    )
    assert after.n == 8192
    assert after.value != approx(before.value, rel=1e-9)
    assert abs(after.value - mc.exact(mc.European("put", 100, 1), MODEL)) < 4 * after.stderr


def test_a_fault_of_ours_on_the_chosen_paths_is_not_swallowed(monkeypatch):
    final = Paths.final

    def failing_in_the_scan(paths):
        if paths.size == 512:
            raise ZeroDivisionError("ours")
        return final(paths)

    monkeypatch.setattr(Paths, "final", failing_in_the_scan)
    with pytest.raises(ZeroDivisionError, match="ours"):
        mc.price(CALL, MODEL, 4096, 1, sampler=mc.Sobol())


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyError, AssertionError])
def test_a_users_function_may_fail_in_any_way_on_the_chosen_paths(error):
    def fussy(prices):
        if prices.max() > 300:
            raise error
        return prices

    for option, model, controls in [
        (mc.Payoff(lambda paths: fussy(paths[:, -1]), 1), MODEL, None),
        (CALL, MODEL, mc.controls.Custom(lambda paths: fussy(paths[:, -1]), MODEL.forward(1))),
        (CALL, local(lambda time, prices: 0.2 + 0 * fussy(prices)), None),
    ]:
        assert mc.price(option, model, 4096, 1, sampler=mc.Sobol(), controls=controls).reliable


def test_blas_has_one_thread_during_a_run_and_its_own_number_afterwards():
    def counts():
        return {
            pool["num_threads"]
            for pool in threadpoolctl.threadpool_info()
            if pool["user_api"] == "blas"
        }

    during = set()
    with threadpoolctl.threadpool_limits(2):
        before = counts()
        mc.price(mc.Payoff(lambda paths: during.update(counts()) or paths[:, 0], 1), MODEL, 10**6)
        assert (during, counts()) == ({1} if before else set(), before)
