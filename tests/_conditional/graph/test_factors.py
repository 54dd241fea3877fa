"""Drivers and their proxies are no common factors, however many rows show them."""

import numpy as np
import pytest

from benchmarks.screens import screen
from skcause import ConditionalGrangerTest
from skcause._conditional.numerics.factors import common_factors
from skcause._conditional.numerics.rows import Rows


def count_factors(table):
    values = ((table - table.mean(axis=0)) / table.std(axis=0)).T
    return len(common_factors(values, Rows.single(len(table)), None, 8).values)


@pytest.mark.parametrize("columns", [16, 20, 50])
@pytest.mark.parametrize("rows", [1000, 5000])
def test_a_screen_with_one_factor_gets_one(rows, columns):
    counts = [count_factors(screen(seed, "linear", rows, columns)[0]) for seed in range(5)]
    assert np.mean(counts) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("n_proxies", [1, 2])
def test_clusters_of_proxies_are_not_factors(rng, n_proxies):
    table = rng.normal(size=(3000, 24))
    for number in range(1, n_proxies + 1):
        table[:, 4 * number : 4 * number + 4] += 2 * table[:, :4]
    assert count_factors(table) == 0


def test_more_rows_find_every_driver():
    for seed in range(3):
        X, y, truth = screen(seed, "linear", 1000, 20)
        assert truth <= set(ConditionalGrangerTest().fit(X, y).get_support(indices=True))
