"""HiGHS shares a process with the user's own models, with forked workers and with signals."""

import multiprocessing
import signal

import highspy
import networkx as nx
import numpy as np
import pytest

import ascg
from ascg.colgen.clock import Clock
from ascg.colgen.masters.mip import solve_mip


def hard_mip(seconds):
    rng = np.random.default_rng(0)
    columns = ascg.Columns((rng.random((1500, 150)) < 0.05) * 1.0, rng.integers(90, 110, 1500))
    return solve_mip(columns, np.ones(150), np.ones(150), np.zeros(1500), Clock(seconds), None)


def users_status(threads):
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", threads)
    model.minimize(model.addVariable(lb=1))
    return model.getModelStatus().name


@pytest.fixture(autouse=True)
def no_scheduler():
    yield
    highspy.Highs.resetGlobalScheduler(True)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_pricer_may_run_highs_with_any_number_of_threads(threads):
    order, statuses = ascg.CuttingStock([5, 4, 3], [3, 2, 7], 11), []

    class Rolls(ascg.Problem):
        demands, first_columns = order.demands, order.first_columns

        def price(self, duals):
            statuses.append(users_status(threads))
            return order.price(duals)

    value = ascg.solve(order, "cg").value
    assert ascg.solve(Rolls(), "cg", target="integer").value == pytest.approx(value)
    assert set(statuses) == {"kOptimal"}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("user_has_threads", [False, True])
def test_a_forked_worker_ends_its_mip(user_has_threads):
    ascg.solve(ascg.CuttingStock([5, 4, 3], [3, 2, 7], 11), "cg")
    assert not user_has_threads or users_status(3) == "kOptimal"
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(hard_mip, [0.5]).get(60)[1] is False


class Signalled(BaseException):
    pass


@pytest.mark.parametrize(
    "work", [lambda: hard_mip(60), lambda: ascg.solve(nx.circulant_graph(301, [1, 2, 4]))]
)
def test_what_a_signal_handler_raises_during_a_long_run_is_not_lost(work, monkeypatch):
    run = highspy.Highs.run

    def signalled_run(model):
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        return run(model)

    def handle(*_):
        raise Signalled

    monkeypatch.setattr(highspy.Highs, "run", signalled_run)
    before = signal.signal(signal.SIGALRM, handle)
    try:
        with pytest.raises(Signalled):
            work()
    finally:
        signal.signal(signal.SIGALRM, before)
