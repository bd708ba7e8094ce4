"""Synthetic recordings with known beats: `rhythm` says when, `waves` what it looks like, `artifacts` what spoils it.

Randomness comes from `np.random.RandomState`, whose streams numpy keeps unchanged from release to release.
"""
