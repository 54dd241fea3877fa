"""Real data sets, and simulators whose answer is known."""

from ._loaders import load_airquality, load_klein, load_mtcars, load_us_macro
from ._simulators import make_asymmetric_series, make_cause_effect

__all__ = [
    "load_airquality",
    "load_klein",
    "load_mtcars",
    "load_us_macro",
    "make_asymmetric_series",
    "make_cause_effect",
]
