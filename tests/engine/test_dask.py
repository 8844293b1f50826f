import _thread
import threading
import time
from functools import partial

import numpy as np
import pytest

import mclearn as mc

distributed = pytest.importorskip("distributed", reason="Dask comes with the dask extra")

MODEL = mc.BlackScholes(100, 0.05, 0.2)
NOTEBOOK_CELL = """
floor = 95
def guarantee(paths):
    return np.maximum(floor - paths.mean(axis=1), 0)
"""


def test_a_cluster_of_processes_gives_the_same_digits_as_threads():
    notebook = {"__name__": "__main__", "np": np}  # no worker can import what is defined here
    exec(NOTEBOOK_CELL, notebook)
    own, heston = (
        mc.Payoff(notebook["guarantee"], 1, 12),
        mc.Heston(100, 0.05, 0.04, 2, 0.04, 0.5, -0.7),
    )
    pair = mc.BlackScholes(100, 0.05, [0.2, 0.3], corr=0.5)
    put, local = (
        mc.Bermudan(mc.European("put", 100, 1), 4),
        mc.LocalVol(100, 0.05, lambda t, s: 0.2),
    )
    runs = [
        lambda **where: mc.price(
            own, heston, 300_000, 1, controls=mc.controls.Underlying(), **where
        ),
        lambda **where: mc.price(mc.Exchange(1), pair, 2**16, 1, sampler=mc.Sobol(), **where),
        lambda **where: mc.price_conditional(
            mc.Asian("put", 95, 1, 12), heston, 50_000, 1, **where
        ),
        lambda **where: mc.tail_value_at_risk([1, 1], pair, 1, seed=1, **where),
        lambda **where: mc.greeks(
            own, MODEL, 50_000, 1, controls=mc.controls.Underlying(), **where
        ),
        lambda **where: mc.price_bounds(put, MODEL, seed=1, tol=0.05, **where),
        lambda **where: mc.price_multilevel(
            put.option, local, tol=0.2, seed=1, sampler=mc.Antithetic(), **where
        ),
    ]
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster) as client:
        for run in runs:
            assert run(executor=client.get_executor()) == run()
        notebook["floor"] = 100  # as when a cell is edited: nothing stale may be reused
        assert runs[0](executor=client) == runs[0]()


@pytest.fixture
def shared_memory():
    settings = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.Client(processes=False, **settings) as client:
        yield client


def test_repeating_a_run_repeats_its_result(shared_memory):
    run = partial(mc.price, mc.Asian("call", 100, 1, 12), MODEL, 400_000, 1)
    for executor in (shared_memory, shared_memory.get_executor()):
        assert {run(executor=executor) for _ in range(4)} == {run()}


@pytest.mark.parametrize("sampler", [mc.PseudoRandom(), mc.Sobol()], ids=repr)
def test_ctrl_c_frees_the_cluster(sampler, shared_memory, ctrl_c, tmp_path):
    log = tmp_path / "blocks"  # a file, as Dask works on a copy of the function

    def slow(paths):
        with log.open("a") as file:
            file.write(".")
        time.sleep(0.1)
        return paths[:, -1]

    stopped, blocks_before = threading.Event(), []

    def interrupt_once_started():
        while not log.exists():
            time.sleep(0.01)
        while not stopped.wait(3 * len(blocks_before)):  # Python loses one that lands in a __del__
            blocks_before.append(len(log.read_text()))
            _thread.interrupt_main()

    threading.Thread(target=interrupt_once_started, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        mc.price(mc.Payoff(slow, 1), MODEL, 10**9, sampler=sampler, executor=shared_memory)
    stopped.set()
    call = mc.European("call", 100, 1)
    assert mc.price(call, MODEL, seed=1, executor=shared_memory) == mc.price(call, MODEL, seed=1)
    # The two batches under way had 64 blocks or more.
    assert len(log.read_text()) < blocks_before[-1] + 50
