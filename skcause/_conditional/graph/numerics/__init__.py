"""The search for a causal order within the row. These modules know arrays only."""
