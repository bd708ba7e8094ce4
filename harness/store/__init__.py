"""A run folder's run.sqlite: its format, its rows and its queries."""
