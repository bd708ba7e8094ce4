"""Train the network of `pulsenet`. docs/pulsenet.md has the command."""

from collections.abc import Sequence

from ..beatnet.conditioning import Series
from ..beatnet.training.command import run
from ..beatnet.training.corpus import TrainingRecord
from .training.examples import FOLDERS, examples, other_signals, read_records
from .training.windows import batches

STEPS = 10_000


def train(records: Sequence[TrainingRecord], steps: int, seed: int) -> dict[str, Series]:
    from ..beatnet.training.fitting import fit

    return fit(batches(examples(records), other_signals(records), seed), steps, seed)


if __name__ == "__main__":
    run("pulsenet", FOLDERS, read_records, train, STEPS)
