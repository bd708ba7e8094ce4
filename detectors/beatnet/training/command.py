"""The command line that trains `beatnet` or `pulsenet`."""

import argparse
import logging
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ....datasets import BeatbenchError
from ..conditioning import Series
from .corpus import FOLDS, TrainingRecord


def run(
    detector: str,
    folders: Sequence[str],
    read_records: Callable[[Mapping[str, Path]], list[TrainingRecord]],
    train: Callable[[Sequence[TrainingRecord], int, int], dict[str, Series]],
    steps: int,
) -> None:
    """Train as the command line says. Each of `folders` is a database that needs an option for its path."""
    parser = argparse.ArgumentParser(description=f"Train the network of {detector} on its development records.")
    parser.add_argument("out", type=Path, help="where to write the weights, as .npz")
    for name in folders:
        parser.add_argument(
            f"--{name}", dest=name, type=Path, required=True, help=f"the folder with the {name} records, as WFDB"
        )
    parser.add_argument("--without-fold", type=int, choices=range(FOLDS), help="set these patients aside")
    parser.add_argument("--steps", type=int, default=steps)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.steps < 1 or not 0 <= options.seed < 2**32:
        parser.error(f"--steps must be 1 or more, and --seed from 0 to {2**32 - 1}.")
    if options.out.suffix != ".npz" or not options.out.parent.is_dir():
        parser.error(f"cannot write {options.out}. Name an .npz file in a folder that exists.")
    if find_spec("torch") is None:
        parser.error('training needs PyTorch. Run pip install ".[train]" in the beatbench folder.')
    logging.basicConfig(format="%(message)s")
    logging.getLogger(__package__).setLevel(logging.INFO)
    try:
        records = read_records({name: getattr(options, name) for name in folders})
        records = [entry for entry in records if entry.fold != options.without_fold]
        weights: dict[str, Any] = dict(train(records, options.steps, options.seed))
        np.savez(options.out, **weights)
    except (BeatbenchError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    print(f"Wrote {options.out}, from {len(records)} records.")
