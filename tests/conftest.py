import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from skcause.datasets import load_airquality, load_us_macro, make_asymmetric_series

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
threadpool_limits(1)  # the tests run in several processes already


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def macro():
    return np.log(load_us_macro().frame.drop(columns=["infl", "realint"]))


@pytest.fixture
def air():
    X = load_airquality().frame
    return X, X.pop("Ozone")


@pytest.fixture
def dated():
    """100 days on which the driver's changes pass into the target, beside one noise column."""
    X, y = make_asymmetric_series(100, pos=1.0, neg=1.0, n_noise=1, random_state=0)
    X.index = y.index = pd.date_range("2020-01-01", periods=100)
    return X, y
