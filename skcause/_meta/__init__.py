"""Estimators and functions that run any test: in windows, on all pairs, or for its lags."""
