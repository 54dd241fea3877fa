import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from skcause import CausalGraph


def river_system(seed=0, rows=600):
    """rain acts on river within the row, river on lake after two rows; wind is alone."""
    rain, river, lake, wind = np.random.default_rng(seed).normal(size=(4, rows))
    rain = lfilter([1], [1, -0.8], rain)
    river = lfilter([1], [1, -0.2], 0.8 * rain + river)
    lake[2:] -= 0.5 * river[:-2]
    return pd.DataFrame({"lake": lake, "river": river, "wind": wind, "rain": rain})


def found(graph):
    return {(row.feature, row.target): row.direction for row in graph.links_.itertuples()}


RIVER_LINKS = {("rain", "river"): "data", ("river", "lake"): "time"}


@pytest.fixture
def river():
    return river_system()


@pytest.fixture(scope="session")
def river_graph():
    return CausalGraph().fit(river_system())
