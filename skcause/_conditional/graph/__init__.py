"""The graph of direct links, within and across rows."""
