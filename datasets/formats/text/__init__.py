"""Signals and beats in CSV and similar text files."""
