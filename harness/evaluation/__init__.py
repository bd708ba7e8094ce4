"""Scores of what the papers do beyond finding beats, against reference annotations. Rates are percent."""

from .classes import rbf_accuracy, tma_accuracy
from .rhythm import plot_rhythm_spectra, score_rhythms
from .waves import score_waves

__all__ = ["plot_rhythm_spectra", "rbf_accuracy", "score_rhythms", "score_waves", "tma_accuracy"]
