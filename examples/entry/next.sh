#!/usr/bin/env bash
# Runs once per record, in a folder that holds $1.hea and $1.dat. It must write $1.qrs.
python3 detect.py "$1"
