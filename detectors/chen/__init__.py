"""Chen and Chen's QRS detector and beat classifier (2003), on whole records and live, and Mav's version (2020)."""

from .classifier import chen_tma
from .live import live_chen, live_chen_tma
from .qrs import chen, chen_mav

__all__ = ["chen", "chen_mav", "chen_tma", "live_chen", "live_chen_tma"]
