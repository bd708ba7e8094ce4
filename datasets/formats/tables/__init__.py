"""Columns of numbers, from text or from arrays: which are times and which signals, and what the rate is."""
