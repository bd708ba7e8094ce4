"""Add noise to records, sample for sample as WFDB's `nst` does, and declare other conditions. See docs/noise.md."""

from .definition import condition
from .mixing import add_noise

__all__ = ["add_noise", "condition"]
