"""Input checks, parallel seeds, corrections and warnings. Knows no method."""
