"""Numerics of the kernel family, on arrays. Tables of variables are variables by rows."""
