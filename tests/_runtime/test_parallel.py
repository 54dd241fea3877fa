"""The same result on every backend, also when a worker dies."""

import os
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from joblib import parallel_config
from sklearn.base import clone

from benchmarks.linked import panel
from skcause import (
    AsymmetricGrangerTest,
    CausalityWarning,
    ConditionalGrangerTest,
    KernelCausalityEstimator,
    RollingCausality,
    pairwise_causality,
)
from skcause._granger import resampling
from skcause._runtime import parallel
from skcause.datasets import make_asymmetric_series

pytestmark = pytest.mark.xdist_group("workers")

MODELS = [
    AsymmetricGrangerTest(input_type="changes", n_resamples=1500),
    KernelCausalityEstimator(n_resamples=20),
    KernelCausalityEstimator(0.5, controls=1, n_resamples=4, resample_controls=True),
    RollingCausality(AsymmetricGrangerTest(1, input_type="changes", seasons=2), window=100),
    RollingCausality(
        AsymmetricGrangerTest(input_type="changes", n_resamples=199), window=60, step=20
    ),
]


@pytest.fixture(autouse=True)
def _spread_even_short_work(monkeypatch):
    monkeypatch.setattr(parallel, "_SHORT_SECONDS", 0)
    monkeypatch.setattr(parallel, "_TASK_SECONDS", 0.002)


@pytest.fixture(scope="module")
def cluster():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **local) as started, Client(started) as client:
        yield client


@pytest.fixture(params=["threading", "loky", "dask"])
def backend(request):
    if request.param == "dask":
        request.getfixturevalue("cluster")
    return request.param


def results(model, n_jobs, **params):
    X, y = (each.diff()[1:] for each in make_asymmetric_series(120, n_noise=2, random_state=0))
    fit = clone(model).set_params(n_jobs=n_jobs, random_state=5, **params)
    with pytest.warns(CausalityWarning, match="constant") as caught:
        fit.fit(X.assign(flat=0.0), y)
    assert [each.category for each in caught].count(CausalityWarning) == 1
    return fit.results_


@pytest.mark.parametrize("model", MODELS, ids=lambda each: type(each).__name__)
def test_backends_agree(model, backend, capsys):
    with parallel_config(backend=backend):
        found = results(model, 2, verbose=1)
    assert "100%" in capsys.readouterr().err
    pd.testing.assert_frame_equal(found, results(model, 1), check_exact=True)
    assert not capsys.readouterr().err


def test_backends_agree_on_direct_links(backend, capsys, rng):
    table = rng.normal(size=(120, 4))
    table[1:, 1] += table[:-1, 0]
    table = pd.DataFrame(table, columns=list("abcd"))

    def found(n_jobs, verbose):
        test = ConditionalGrangerTest(n_jobs=n_jobs, verbose=verbose)
        rolling = RollingCausality(test, window=60, step=30).fit(table, table["b"])
        return pairwise_causality(table, test), rolling.results_

    with parallel_config(backend=backend):
        shared = found(2, 1)
    progress = capsys.readouterr().err
    assert "Targets: 100%" in progress
    assert "Windows: 100%" in progress
    for ours, serial in zip(shared, found(1, 0), strict=True):
        pd.testing.assert_frame_equal(ours, serial, check_exact=True)


def die_once(marker, parent, sampler, draws, wanted):
    if draws.start and os.getpid() != parent and not marker.exists():
        marker.touch()
        os._exit(1)
    return sampler.draw(draws, wanted)


@pytest.mark.parametrize("backend", ["loky", "dask"], indirect=True)
def test_a_worker_dies(backend, monkeypatch, tmp_path):
    expected = results(MODELS[0], 1)
    monkeypatch.setattr(resampling, "_draw", partial(die_once, tmp_path / "died", os.getpid()))
    with parallel_config(backend=backend):
        found = results(MODELS[0], 2)
    assert (tmp_path / "died").exists()
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


@pytest.mark.parametrize("model", MODELS, ids=lambda each: type(each).__name__)
def test_a_task_carries_only_its_columns(model, monkeypatch, rng):
    sizes, run = [], parallel.Workers.map

    def measure(self, function, tasks, *rest):
        sizes.extend(len(pickle.dumps(task)) for task in tasks)
        return run(self, function, tasks, *rest)

    monkeypatch.setattr(parallel.Workers, "map", measure)
    monkeypatch.setattr(parallel, "_TASK_SECONDS", 1e-4)
    X = rng.normal(size=(1000, 30))
    params = (
        {"window": 1000, "estimator__n_resamples": 0}
        if hasattr(model, "window")
        else {"n_resamples": 1}
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(resampling, "warn", lambda message: None)
        clone(model).set_params(**params).fit(X, rng.normal(size=1000))
    assert 0 < max(sizes) < X.nbytes / 4


@pytest.mark.parametrize("make", [np.random.default_rng, np.random.RandomState])
def test_generators_as_random_state(make, dated):
    first, same, other = (
        AsymmetricGrangerTest(random_state=make(seed)).fit(*dated).results_["pvalue"].tolist()
        for seed in (1, 1, 2)
    )
    assert first == same != other


def test_panels_and_findings_do_not_depend_on_the_backend(backend):
    def tables(n_jobs):
        X, y = panel("shared shocks", 3, 50, 0, link=0.5)
        test = AsymmetricGrangerTest(groups="firm", n_resamples=299, n_jobs=n_jobs, random_state=5)
        test.fit(X, y)
        return [test.results_, test.group_results_, test.responses(3), test.spectrum([1.0])]

    with parallel_config(backend):
        found = tables(2)
    for each, expected in zip(found, tables(1), strict=True):
        pd.testing.assert_frame_equal(each, expected, check_exact=True)
