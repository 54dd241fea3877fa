"""The mathematics of the tests in quantiles and in variance. Arrays are series by rows."""
