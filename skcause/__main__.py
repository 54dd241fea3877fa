"""`python -m skcause`: both tests on real data."""

import numpy as np

from . import AsymmetricGrangerTest, KernelCausalityEstimator
from .datasets import load_airquality, load_us_macro


def main() -> None:
    print("Does US GDP lead investment? Quarterly, 1959 to 2009, in logs.\n")
    logs = load_us_macro().frame[["realgdp", "realinv"]].apply(np.log)
    print(AsymmetricGrangerTest(random_state=0).fit(logs[["realgdp"]], logs["realinv"]).summary())

    print("\n\nDoes the weather drive ozone, or the reverse? New York, summer 1973.\n")
    air = load_airquality().frame
    print(KernelCausalityEstimator().fit(air[["Solar.R", "Wind", "Temp"]], air["Ozone"]).summary())


if __name__ == "__main__":
    main()
