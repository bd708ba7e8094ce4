"""Synthetic recordings with known beats: `beat_times` says when, `waves` how they look, `artifacts` what spoils them.

Randomness comes from `np.random.RandomState`, whose streams numpy keeps unchanged from release to release.
"""
