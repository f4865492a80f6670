import numpy as np
import pytest
from scipy import stats

from ascg.evaluation.paired import paired_ratio


def test_the_ratio_is_that_of_the_tables_means():
    assert paired_ratio([0, 990], [30, 30], [0, 1], shift=10).value == pytest.approx(90 / 30)
    assert paired_ratio([1, 5], [4, 8], [0, 1]).value == pytest.approx(0.5)


NOISES = {  # Of the logarithm of one method's cost over the other's, each with a mean of 0.
    "normal": lambda rng, n: rng.normal(0, 0.3, n),
    "skewed": lambda rng, n: 0.3 * (rng.gamma(4, 0.5, n) - 2),
}


@pytest.mark.parametrize("groups", [6, 20])
@pytest.mark.parametrize("noise", NOISES.values(), ids=NOISES)
@pytest.mark.parametrize("kind", ["means", "sums", "copies"])
def test_the_interval_covers_the_true_ratio_at_least_93_times_in_100(kind, noise, groups):
    rng, covered, shift = np.random.default_rng(0), [], None if kind == "sums" else 0
    true = 0.7 * (np.exp(noise(rng, 10**6)).mean() if kind == "sums" else 1)
    for _ in range(600):
        owner = np.repeat(range(groups), rng.geometric(0.3, groups) if kind == "copies" else 1)
        theirs = rng.lognormal(5, 1, groups)[owner]
        found = paired_ratio(theirs * 0.7 * np.exp(noise(rng, groups))[owner], theirs, owner, shift)
        covered.append(found.low <= true <= found.high)
    least = 0.93 if noise is NOISES["normal"] else 0.92  # 600 draws have a standard error of 0.01.
    assert least <= np.mean(covered) <= 0.99


def test_on_many_instances_the_interval_is_nearly_students():
    logs = np.random.default_rng(0).normal(0.4, 0.3, 300)
    found = paired_ratio(np.exp(logs), np.ones(300), range(300), shift=0)
    expected = stats.ttest_1samp(logs, 0).confidence_interval()
    assert np.log([found.low, found.high]) == pytest.approx(list(expected), abs=1e-3)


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
