"""The conditional test on arrays. Every table is series by rows, with NaN for a missing value.

`drivers.find_drivers` is the entry point. `table` prepares the series, `design` and `regression`
do the least squares, `search` chooses the model, and `feature_tests` tests each feature given it.

A *term* is a few columns that enter the model together, such as one lag of a series. A *block* is
one way in which a feature could matter, and so one F test. A *member* is a feature with a term in
the model; every other feature is an *outsider*.
"""
