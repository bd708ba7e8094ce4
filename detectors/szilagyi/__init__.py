"""Szilágyi, Szilágyi, Fördös and Benyó 2006: the wavelet QRS detector, and the network that labels its beats."""

from .live import live_szilagyi
from .qrs import szilagyi
from .rbf import szilagyi_rbf

__all__ = ["live_szilagyi", "szilagyi", "szilagyi_rbf"]
