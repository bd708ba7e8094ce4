"""Szilágyi, Szilágyi, Fördös and Benyó 2006: the wavelet QRS detector, and the network that labels its beats."""

from .qrs import szilagyi

__all__ = ["szilagyi"]
