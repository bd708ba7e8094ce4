"""Score the papers' beat labels, waves and rhythms against reference annotations. Rates are percent."""

from .papers.measures.classes import rbf_accuracy, tma_accuracy
from .papers.measures.episodes import plot_rhythm_spectra, score_rhythms
from .papers.measures.waves import score_waves

__all__ = ["plot_rhythm_spectra", "rbf_accuracy", "score_rhythms", "score_waves", "tma_accuracy"]
