"""Detectors that are not ours: other packages, programs, Challenge entries and stored detections."""
