"""The filters that the built-in detectors share."""
