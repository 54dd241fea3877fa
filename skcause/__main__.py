"""`python -m skcause`: three tests and a graph, on real data."""

import numpy as np

from . import (
    AsymmetricGrangerTest,
    CausalGraph,
    ConditionalGrangerTest,
    KernelCausalityEstimator,
)
from .datasets import load_airquality, load_us_macro


def main() -> None:
    print("What leads US investment, given all the rest? Quarterly, 1959 to 2009, in logs.\n")
    logs = load_us_macro().frame.drop(columns=["infl", "realint"]).apply(np.log)
    print(ConditionalGrangerTest().fit(logs.drop(columns="realinv"), logs["realinv"]).summary())

    print("\n\nDo rises in GDP lead it, or falls?\n")
    print(AsymmetricGrangerTest(random_state=0).fit(logs[["realgdp"]], logs["realinv"]).summary())

    print("\n\nHow are spending, income, unemployment and prices linked?\n")
    economy = logs[["realcons", "realinv", "realdpi", "unemp", "cpi"]]
    print(CausalGraph().fit(economy).summary())

    print("\n\nDoes the weather drive ozone, or the reverse? New York, summer 1973.\n")
    air = load_airquality().frame
    print(KernelCausalityEstimator().fit(air[["Solar.R", "Wind", "Temp"]], air["Ozone"]).summary())


if __name__ == "__main__":
    main()
