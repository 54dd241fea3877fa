"""Kernel causality, after Vinod (2017, 2018)."""
