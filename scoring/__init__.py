"""The matcher, and the measures that are made of what it finds. This module imports nothing, to keep `--help` quick."""

WINDOW_S = 0.15
