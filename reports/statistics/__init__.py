"""Summaries, rankings, intervals and tests."""
