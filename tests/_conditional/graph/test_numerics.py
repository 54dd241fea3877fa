"""The search for an order, against slow and obvious versions."""

from itertools import permutations

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from benchmarks.systems import system
from skcause._conditional.graph.numerics.equations import Equations, entropy
from skcause._conditional.graph.numerics.order import OrderSearch, with_precedence
from skcause._conditional.graph.numerics.stepwise import Prices, stepwise
from skcause._conditional.graph.numerics.var import fill_missing
from skcause._conditional.numerics.rows import Rows


@pytest.mark.parametrize("law", [stats.norm(0, 3), stats.laplace(), stats.t(6)])
def test_entropy_is_nearer_the_truth_than_that_of_a_normal(rng, law):
    exact = law.entropy() - stats.norm.entropy()
    error = abs(entropy(law.rvs(50_000, random_state=rng)) - exact)
    assert error < 0.005 + abs(np.log(law.std()) - exact) / 2


def test_stepwise_finds_a_change_that_no_single_term_shows(rng):
    columns = rng.normal(size=(3, 2, 1000))
    columns[1] += 30 * rng.normal(size=1000)
    columns = columns.reshape(6, -1)
    target = columns[2] - columns[3] + columns[4] + rng.normal(size=1000)
    gram, allowed = np.cov(np.vstack([columns, target])), np.ones((3, 2), dtype=bool)
    chosen = stepwise(gram, allowed, Prices(0.007, 0.01), 10)
    assert chosen.columns.tolist() == [2, 3, 4]
    regressors = np.c_[columns[2:5].T, np.ones(1000)]
    np.testing.assert_allclose(chosen.coefficients, np.linalg.lstsq(regressors, target)[0][:3])
    assert chosen.price == pytest.approx(3 * 0.007 + 2 * 0.01)
    allowed[2, 0] = False
    assert stepwise(gram, allowed, Prices(0.007, 0.01), 10).columns.tolist() == [2, 3]


@pytest.mark.parametrize("kind", ["gaussian", "skewed", "white"])
@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_best_of_all_orders(kind, seed):
    values = stats.zscore(system(seed, kind, 500, 5)[0].to_numpy()).T
    allowed = ~np.eye(5, dtype=bool)
    equations = Equations(
        values, Rows.single(500), (1, 2), allowed, nonlinear=True, min_strength=0.02
    )
    free = np.zeros((5, 5), dtype=bool)
    for before in (free, with_precedence(with_precedence(free, 3, 1), 1, 0)):
        search = OrderSearch(equations, before)
        orders = [
            list(order)
            for order in permutations(range(5))
            if not np.tril(before[np.ix_(order, order)]).any()
        ]
        best = search.best(map(search.descend, search.starts([])))
        assert best in orders
        assert search.loss(best) == pytest.approx(min(map(search.loss, orders)), abs=1e-6)


def test_drawn_values_keep_the_covariances(rng):
    first = lfilter([1], [1, -0.7], rng.normal(size=4000))
    whole = stats.zscore([first, first + np.roll(first, 1) + rng.normal(size=4000)], axis=1)
    gappy = np.where(rng.random(whole.shape) < 0.3, np.nan, whole)
    filled = fill_missing(gappy, np.arange(2, 4000), (1, 2))
    np.testing.assert_array_equal(filled[~np.isnan(gappy)], whole[~np.isnan(gappy)])
    ours, true = (np.cov(np.vstack([each[:, 1:], np.diff(each)])) for each in (filled, whole))
    np.testing.assert_allclose(ours, true, atol=0.04)
