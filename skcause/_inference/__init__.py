"""The protocol that every test follows, its records, and how evidence becomes a verdict."""
