"""Defaults that the functions and the commands share. This module imports nothing heavy, so `--help` stays quick."""

from ..scoring import WINDOW_S as WINDOW_S


class DefaultDetectors(str):
    """Tells the default from the same names given by a user, which are never replaced."""


DETECTORS = DefaultDetectors("vollmer,chen,szilagyi,consensus")
PULSE_DETECTORS = "pulsenet,vollmer,consensus"  # the default where --signals leaves only PPG and pressure
DETECTOR = "consensus"
BLOCK_S = 0.04
SNRS = "24:-6:1"
PORT = 8414
