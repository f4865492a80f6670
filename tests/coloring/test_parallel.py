import threading

import numpy as np
import pytest

from ascg.coloring.parallel import each, spin


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_every_task_runs_once_and_the_results_keep_their_order(threads):
    for count in range(30):
        calls = []
        assert each(lambda i, calls=calls: calls.append(i) or i * i, count, threads) == [
            i * i for i in range(count)
        ]
        assert sorted(calls) == list(range(count))


def test_tasks_run_at_once_and_a_helpers_error_reaches_the_caller():
    both, caller = threading.Barrier(2), threading.current_thread()

    def task(i):
        both.wait(60)
        if threading.current_thread() is not caller:
            raise KeyError(i)

    with pytest.raises(KeyError):
        each(task, 2, 2)
    assert each(str, 3, 2) == ["0", "1", "2"]


def test_a_spinning_thread_sees_the_flag_rise():
    flag = np.zeros(1, np.int64)
    spin(flag, 1)
    waiter = threading.Thread(target=spin, args=(flag, 2**62), daemon=True)
    waiter.start()
    waiter.join(0.01)
    assert waiter.is_alive()
    flag.fill(1)
    waiter.join(60)
    assert not waiter.is_alive()
