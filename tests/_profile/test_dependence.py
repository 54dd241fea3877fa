from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from skcause._profile.numerics.dependence import pesaran_cd


@pytest.mark.parametrize("missing", [0, 0.3])
def test_cd_against_a_loop_over_pairs(missing, rng):
    residuals = rng.normal(size=(6, 40)) + 0.3 * rng.normal(size=40) + rng.normal(size=(6, 1))
    residuals[rng.random((6, 40)) < missing] = np.nan
    frame = pd.DataFrame(residuals.T)
    pairs = [frame[list(pair)].dropna() for pair in combinations(frame, 2)]
    expected = sum(len(pair) ** 0.5 * pair.corr().iloc[0, 1] for pair in pairs) / 15**0.5
    assert pesaran_cd(residuals)[0] == pytest.approx(expected)
