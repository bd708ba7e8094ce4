"""The page of a run, as report.html and as `beatbench view` serves it."""
