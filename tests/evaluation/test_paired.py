import numpy as np
import pytest
from scipy import stats

from ascg.evaluation.paired import paired_ratio


def test_the_ratio_is_that_of_the_tables_means():
    assert paired_ratio([0, 990], [30, 30], [0, 1], shift=10).value == pytest.approx(90 / 30)
    assert paired_ratio([1, 5], [4, 8], [0, 1]).value == pytest.approx(0.5)


def test_the_interval_covers_the_true_ratio_about_95_times_in_100():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(200):
        theirs = rng.lognormal(5, 1, 40)
        found = paired_ratio(theirs * 0.7 * rng.lognormal(0, 0.3, 40), theirs, range(40), shift=0)
        covered += found.low <= 0.7 <= found.high
    assert 180 <= covered <= 198


def test_copies_of_an_instance_add_no_evidence():
    ours, theirs = np.random.default_rng(1).lognormal([[0], [0.2]], 0.3, (2, 8))
    once = paired_ratio(ours, theirs, range(8), shift=0)
    repeated = [np.repeat(values, 20) for values in (ours, theirs)]
    grouped = paired_ratio(*repeated, np.repeat(range(8), 20), shift=0)
    assert vars(grouped) == pytest.approx(vars(once))
    assert once.p == pytest.approx(stats.wilcoxon(np.log(ours / theirs)).pvalue)
    assert paired_ratio(*repeated, range(160), shift=0).p < once.p / 100


@pytest.mark.parametrize(
    "ours, theirs", [([1, 2, 3], [9, 9, 9]), ([4] * 30, [4] * 30), ([1], [2]), ([], [])]
)
def test_too_few_or_equal_instances_show_no_difference(ours, theirs):
    assert str(paired_ratio(ours, theirs, range(len(ours)))).endswith("no difference shown")


def test_a_steady_gain_is_shown():
    assert str(paired_ratio(range(1, 11), range(2, 22, 2), range(10))) == "0.50 (0.50 to 0.50)"


def test_a_ratio_over_no_iterations_is_infinite():
    assert " to inf)" in str(paired_ratio([8, 20], [0, 19], [0, 1], 10))
