"""A run folder's run.sqlite, and what is read from it."""
