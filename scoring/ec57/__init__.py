"""The beat and run reports of ANSI/AAMI EC57, as WFDB 10.7.0's `bxb`, `rxr` and `sumstats` make them.

`beats` and `runs` count, `figures` turns counts into ratios, and the other modules lay them out. A comment that begins
"As the original" marks a bug of those programs that is copied on purpose. docs/ec57.md lists them.
"""
