"""Other ways to find links within and across rows, with their packages' default settings.

Each takes a table and returns {(cause, effect): size}. The size only ranks a method's own links.
A link that a peer leaves without a direction counts from the earlier column to the later one.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

LAGS = 3
Links = dict[tuple[str, str], float]


def rescaled(table: pd.DataFrame) -> NDArray:
    """Standardized, after logs of the positive, skewed series, as `CausalGraph` has them."""
    logged = table.columns[(table.min() > 0) & (table.skew() > 1)]
    table = table.assign(**{name: np.log(table[name]) for name in logged})
    return ((table - table.mean()) / table.std()).to_numpy(dtype=float)


def _named(table: pd.DataFrame, sizes: NDArray) -> Links:
    names = table.columns
    return {(names[i], names[j]): float(sizes[i, j]) for i, j in np.argwhere(sizes) if i != j}


def pcmci_plus_links(table: pd.DataFrame) -> Links:
    """tigramite's PCMCI+ with partial correlation. The size is the largest such correlation."""
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    found = PCMCI(DataFrame(rescaled(table)), ParCorr()).run_pcmciplus(tau_min=0, tau_max=LAGS)
    linked = found["graph"] == "-->"
    linked[:, :, 0] |= np.triu(np.isin(found["graph"][:, :, 0], ["o-o", "x-x"]))
    return _named(table, np.max(np.abs(found["val_matrix"]) * linked, axis=2))


def varlingam_links(table: pd.DataFrame) -> Links:
    """lingam's VARLiNGAM. The size is the largest standardized coefficient."""
    from lingam import VARLiNGAM

    model = VARLiNGAM(lags=LAGS, random_state=0).fit(rescaled(table))
    return _named(table, np.abs(model.adjacency_matrices_).max(axis=0).T)
