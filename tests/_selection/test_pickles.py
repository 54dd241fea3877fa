"""What users wrote against a release, and stored with it, works in every later one.

The files were written once, by that release: see released.py. If a test here fails, migrate the
old state; do not write a file again.
"""

import gzip
import io
import json
import pickle
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest

import skcause
from skcause._runtime.storage import pack, unpack
from tests import corrected, released
from tests.references import DATA

pytestmark = [
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning"),
    pytest.mark.filterwarnings("ignore::skcause.CausalityWarning"),
]

RELEASES = ("aaac09e", "07ff25c")
STORED = {
    release: pickle.loads(gzip.decompress((DATA / f"modes-{release}.pickle.gz").read_bytes()))
    for release in RELEASES
}
CASES = released.cases()

# A local line through one near row is ill-conditioned, so the order of a sum shows at 1e-5.
ROUNDING = {"kernel, likelihood": 3e-5}


def assert_same_answers(found, expected, but=(), rtol=1e-6):
    for name, value in expected.items():
        if name.startswith(tuple(but)):
            continue
        if isinstance(value, list):
            assert found[name] == value, name
        else:
            np.testing.assert_allclose(found[name], value, rtol=rtol, atol=1e-9, err_msg=name)


class Recorder(pickle.Unpickler):
    def __init__(self, stored):
        super().__init__(io.BytesIO(stored))
        self.modules = set()

    def find_class(self, module, name):
        self.modules.add(module)
        return super().find_class(module, name)


@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release in RELEASES for name in STORED[release]]
)
def test_a_stored_fit_gives_the_answers_that_it_gave(release, name):
    stored, expected = STORED[release][name]
    (estimator, X, y), but = CASES[name], corrected.in_stored_fits(name)
    # Opened, stored again in today's format, and opened once more.
    fitted = pickle.loads(pickle.dumps(pickle.loads(stored)))
    found = released.answers(fitted, X, y, name in released.WITH_FURTHER_TESTS)
    assert_same_answers(found, expected, but)
    if hasattr(fitted, "summary"):
        assert "Null hypothesis" in fitted.summary()
        assert fitted.plot().ax_.get_title()
    assert set(fitted.get_params()) == set(estimator.get_params())


@pytest.mark.parametrize("name", CASES)
def test_a_new_fit_gives_the_released_answers_and_a_portable_pickle(name):
    estimator, X, y = CASES[name]
    estimator.fit(*released.training_rows(X, y))
    found = released.answers(estimator, X, y, name in released.WITH_FURTHER_TESTS)
    for release in RELEASES:
        if name in STORED[release]:
            but = corrected.in_new_fits(release, name)
            assert_same_answers(found, STORED[release][name][1], but, ROUNDING.get(name, 1e-6))

    recorder = Recorder(pickle.dumps(estimator))
    opened = recorder.load()
    assert_same_answers(found, released.answers(opened, X, y))
    foreign = {each for each in recorder.modules if not each.startswith(("numpy", "sklearn"))}
    assert foreign <= {"builtins", "skcause"}
    if hasattr(estimator, "results_"):
        pd.testing.assert_frame_equal(opened.results_, estimator.results_)
        assert opened.summary() == estimator.summary()


@pytest.mark.skipif(
    not find_spec("pyarrow") or pd.__version__ < "3", reason="aaac09e stored pandas' own classes"
)
def test_fits_that_were_stored_beside_pyarrow():
    stored = pickle.loads(gzip.decompress((DATA / "fitted-aaac09e.pickle.gz").read_bytes()))
    for fitted, (X, y), expected in stored:
        if hasattr(fitted, "predict"):
            found = [fitted.predict(X), fitted.gradient(X)]
        else:
            found = [fitted.transform(X)]
        if hasattr(fitted, "results_"):
            found += [fitted.results_["pvalue"].to_numpy(), fitted.score(X, y)]
        if hasattr(fitted, "asymmetry"):
            found.append(fitted.asymmetry()["pvalue"].to_numpy())
        for each, value in zip(found, expected, strict=True):
            np.testing.assert_allclose(each, value, rtol=1e-7)


@pytest.mark.parametrize("release", RELEASES)
def test_released_calls_still_fit_the_signatures(release):
    today = released.signatures()
    for name, old in json.loads((DATA / f"signatures-{release}.json").read_text()).items():
        positional = [each for each in old if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert today[name][: len(positional)] == positional, name
        assert all(each in today[name] for each in old), name
        added = {kind for _, kind, _ in (each for each in today[name] if each not in old)}
        assert added <= {"KEYWORD_ONLY", "VAR_KEYWORD"}, name


DAYS = pd.date_range("2020-03-28", periods=3)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(["a", None, "c"], name="text"),
        pd.Index([("a", 1), ("b", 2), ("c", 3)], tupleize_cols=False),
        pd.Index([1, None, 3], dtype="Int64"),
        pd.CategoricalIndex(["x", "y", "x"], ordered=True),
        pd.MultiIndex.from_arrays([["a", "b", "c"], DAYS], names=["firm", None]),
        DAYS.tz_localize("Europe/Paris"),
        DAYS.tz_localize("UTC"),
        DAYS.to_period("W"),
        DAYS - DAYS[0],
    ],
)
def test_tables_survive_storage(index):
    frame = pd.DataFrame({"labels": index.to_flat_index(), "n": [1, 2, 3]}).set_axis(index)
    recorder = Recorder(pickle.dumps(pack({"frame": frame, "none": frame[:0]})))
    opened = unpack(recorder.load())
    pd.testing.assert_frame_equal(opened["frame"], frame, check_freq=False)
    assert opened["none"].shape == (0, 2)
    assert not any(each.startswith(("pyarrow", "pandas.core")) for each in recorder.modules)


def test_a_later_format_is_refused():
    state = skcause.LagTransformer().__getstate__() | {"_skcause_format": 99}
    with pytest.raises(ValueError, match=r"format 99.*Upgrade"):
        skcause.LagTransformer().__setstate__(state)
