"""A run's tables, as files and in the terminal."""
