"""The base of all selectors, and fitted state: how it is set, stored and migrated."""
