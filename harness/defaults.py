"""Defaults that the functions and the commands share. This module imports nothing heavy, so `--help` stays quick."""

from ..scoring import WINDOW_S as WINDOW_S

DETECTORS = "vollmer,chen,szilagyi,consensus"
DETECTOR = "consensus"
BLOCK_S = 0.04
SNRS = "24:-6:1"
PORT = 8414
