"""Szilágyi, Szilágyi, Fördös and Benyó 2006: the wavelet QRS detector, and the network that labels its beats."""

from .qrs import szilagyi
from .rbf import szilagyi_rbf

__all__ = ["szilagyi", "szilagyi_rbf"]
