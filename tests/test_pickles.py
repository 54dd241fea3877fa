"""What users stored with a release opens in every later one.

Each data/fitted-VERSION.pickle.gz was written once, by that release, with
`python -m tests.test_pickles`. If one fails, migrate the old state; do not write the file again.
"""

import gzip
import io
import pickle

import numpy as np
import pytest

import skcause
from skcause.datasets import make_asymmetric_series

from .references import DATA

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


def outputs(fitted, X, y):
    if hasattr(fitted, "predict"):
        return [fitted.predict(X), fitted.gradient(X)]
    found = [fitted.transform(X)]
    if hasattr(fitted, "results_"):
        assert "Null hypothesis" in fitted.summary()
        found += [fitted.results_["pvalue"].to_numpy(), fitted.score(X, y)]
    if hasattr(fitted, "asymmetry"):
        found.append(fitted.asymmetry()["pvalue"].to_numpy())
    return found


def fit_all():
    X, y = make_asymmetric_series(70, pos=1, neg=1, n_noise=1, random_state=0)
    X, y = (
        each.diff().set_axis(np.datetime64("2020-01-01") + np.arange(70))[1:] for each in (X, y)
    )
    granger = skcause.AsymmetricGrangerTest(input_type="changes", n_resamples=99, min_features=1)
    estimators = [
        granger,
        skcause.RollingCausality(granger, window=40, step=10, min_features=1),
        skcause.KernelCausalityEstimator(0.5, controls="noise_0", n_resamples=3, min_features=1),
        skcause.KernelRegressor(),
        skcause.PartialSumsTransformer("trend"),
        skcause.LagTransformer([1, 3]),
    ]
    held_out = X[60:], y[60:]
    return [(each, held_out, outputs(each.fit(X[:60], y[:60]), *held_out)) for each in estimators]


@pytest.mark.parametrize("path", sorted(DATA.glob("fitted-*.pickle.gz")), ids=lambda p: p.name)
def test_stored_estimators_still_work(path):
    for fitted, held_out, expected in pickle.loads(gzip.decompress(path.read_bytes())):
        for found, value in zip(outputs(fitted, *held_out), expected, strict=True):
            np.testing.assert_allclose(found, value, rtol=1e-7)


def test_pickles_name_no_private_module():
    modules = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    Recorder(io.BytesIO(pickle.dumps(fit_all()))).load()
    ours = {module for module in modules if not module.startswith(("numpy", "pandas", "pyarrow"))}
    assert ours - {"builtins"} == {"skcause"}


if __name__ == "__main__":
    with gzip.open(DATA / f"fitted-{skcause.__version__}.pickle.gz", "xb") as file:
        pickle.dump(fit_all(), file)
