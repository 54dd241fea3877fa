"""The detectors, on arrays alone. A table of values is series by rows, with NaN where missing."""
