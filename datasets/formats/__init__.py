"""File formats. `recordings` is the one place that chooses a reader for a file."""
