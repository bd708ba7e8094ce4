"""Add noise to records, sample for sample as WFDB's `nst` does. docs/noise.md states the rule."""

from .mixing import add_noise

__all__ = ["add_noise"]
