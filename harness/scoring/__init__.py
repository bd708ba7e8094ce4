"""The matcher, and the figures that are made of its counts."""
