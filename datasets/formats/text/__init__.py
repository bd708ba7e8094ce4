"""Signals and beats in CSV files and their kin."""
