#!/usr/bin/env bash
# Runs once, with 300 s to spare. An entry in C would compile here.
set -e
python3 -m py_compile detect.py
