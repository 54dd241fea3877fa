"""
On a Dask cluster
=================

The same call runs on a cluster, and gives the same result. This one is local; for a real one,
pass its address to ``Client``. The workers need skcause installed.
"""

import matplotlib.pyplot as plt
from distributed import Client, LocalCluster
from joblib import parallel_config

from skcause import AsymmetricGrangerTest
from skcause.datasets import make_asymmetric_series

if __name__ == "__main__":  # each worker process imports this file
    X, y = make_asymmetric_series(n_noise=7, random_state=0)
    serial = AsymmetricGrangerTest(random_state=0).fit(X, y)

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, processes=True, **local) as cluster,
        Client(cluster),
        parallel_config(backend="dask"),
    ):
        spread = AsymmetricGrangerTest(n_jobs=-1, random_state=0).fit(X, y)

    print("The same result:", spread.results_.equals(serial.results_))
    spread.plot()
    plt.show()
