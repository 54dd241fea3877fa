"""Granger causality in quantiles and in variance."""
