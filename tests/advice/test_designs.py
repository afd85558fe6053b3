"""Chapter 12's advice on which analysis suits which design, held to level and power."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import course_utils as cu
from course_utils import simulation

RUNS = 20_000
SLACK = 4 * np.sqrt(0.05 * 0.95 / RUNS)


@pytest.fixture
def rng():
    return np.random.default_rng(12)


def blocks_f(y):
    """The rate of rejection. The axes of y are the group, the run and the unit."""
    k, _, n = y.shape
    between, error = simulation.sums_of_squares(y - y.mean(axis=0))
    return np.mean(between / error * (n - 1) > stats.f.isf(0.05, k - 1, (k - 1) * (n - 1)))


def bonferroni(y):
    each = [stats.ttest_rel(a, b, axis=1).pvalue for a, b in combinations(y, 2)]
    return np.mean(len(each) * np.min(each, axis=0) <= 0.05)


def test_12_subjects_may_be_taken_for_blocks_only_under_sphericity(rng):
    steps = rng.normal(size=(6, RUNS, 12))
    assert blocks_f(steps + rng.normal(size=(RUNS, 12))) == pytest.approx(0.05, abs=SLACK)
    assert blocks_f(steps.cumsum(axis=0)) > 0.08


def test_12_paired_tests_need_no_sphericity_but_do_need_normal_differences(rng):
    assert bonferroni(rng.normal(size=(6, RUNS, 12)).cumsum(axis=0)) < 0.05 + SLACK
    assert bonferroni((rng.exponential(size=(4, RUNS, 12)) - 1).cumsum(axis=0)) > 0.05 + SLACK


def test_12_paired_tests_cost_power_most_with_few_subjects(rng):
    def loss(n):
        y = rng.normal(size=(6, RUNS, n))
        y[-1] += 4 / np.sqrt(n)
        return blocks_f(y) - bonferroni(y)

    assert loss(4) > 0.3 and loss(30) < 0.1


def test_12_average_the_subsamples_of_the_largest_unit(rng):
    plants = rng.normal(size=(2, RUNS, 4, 1)) + rng.normal(size=(2, RUNS, 4, 5))
    trays = np.repeat(rng.normal(size=(2, RUNS, 2)), 2, axis=2)

    def level(batch):
        return np.mean(simulation.t_pvalues(batch) <= 0.05)

    assert level(plants.mean(axis=3)) == pytest.approx(0.05, abs=SLACK)
    assert level(plants.reshape(2, RUNS, 20)) > 0.2
    assert level(plants.mean(axis=3) + trays) > 0.08


def test_12_ignoring_pairs_hides_a_difference_if_they_are_positively_correlated(rng):
    subjects, errors = 2 * rng.normal(size=(RUNS, 10)), rng.normal(size=(2, RUNS, 10))
    a, b = errors[0] + subjects, errors[1] + subjects + 1.5
    assert bonferroni([a, b]) > 0.8 > 0.3 > np.mean(simulation.t_pvalues([a, b]) <= 0.05)
    rivals = [errors[0] + subjects, errors[1] - subjects]
    assert np.mean(simulation.t_pvalues(rivals) <= 0.05) > 0.1


def test_12_the_hardest_means_give_the_least_power_but_only_for_the_planned_sigma(rng):
    m = cu.anova_sample_size([0, 1, 0.5, 0.5], 1)
    means = np.column_stack([np.zeros(500), np.ones(500), rng.normal(0.5, 0.5, (500, 2))])
    assert cu.anova_power(means, m, 1).power.min() >= 0.8
    assert cu.anova_power([0, 1, 0.5, 0.5], m, 1.25).power < 0.7


def test_12_the_upper_limit_for_sigma_covers_four_times_in_five_for_normal_data(rng):
    def coverage(law):
        (y,) = simulation.draw_groups([12], law=law, replications=RUNS, rng=rng)
        return np.mean(y.var(axis=1, ddof=1) * 11 / stats.chi2.ppf(0.2, 11) >= 1)

    assert coverage("normal") == pytest.approx(0.8, abs=4 * np.sqrt(0.16 / RUNS))
    assert coverage("exponential") < 0.7


@pytest.mark.parametrize("k", [3, 6, 12])
def test_12_a_plan_for_f_singles_out_the_pair_about_as_often(rng, k):
    means = [0, 1] + [0.5] * (k - 2)
    m = cu.anova_sample_size(means, 1)
    difference = rng.normal(1, np.sqrt(2 / m), RUNS)
    ms_e = rng.chisquare(k * (m - 1), RUNS) / (k * (m - 1))
    q = cu.studentized_range.isf(0.05, k, k * (m - 1))
    assert np.mean(abs(difference) > q * np.sqrt(ms_e / m)) == pytest.approx(0.8, abs=0.035)
