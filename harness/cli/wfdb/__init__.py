"""The command lines of WFDB's `bxb`, `rxr` and `sumstats`."""
