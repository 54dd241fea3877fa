"""Numerical routines of kernel causality, on arrays only.

A table has one row for each variable or pair, and one column for each observation.
"""
