"""Defaults that the functions and the commands share. This module imports nothing, so that `--help` stays quick."""

DETECTORS = "vollmer,chen,szilagyi,consensus"
DETECTOR = "consensus"
WINDOW_S = 0.15
BLOCK_S = 0.04
SNRS = "24:-6:1"
