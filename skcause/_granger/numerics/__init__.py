"""Numerics of the Granger family, on arrays.

Series travel as their changes, with time on the last axis, in the order target, controls, feature.
A level is a running sum from zero, so that no offset in the data ever reaches a regression.
"""
