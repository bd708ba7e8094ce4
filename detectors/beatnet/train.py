"""Train the network of `beatnet`: python -m beatbench.detectors.beatnet.train OUT.npz --telehealth DIR --wrist DIR"""

from collections.abc import Sequence

from .conditioning import Series
from .training.command import run
from .training.corpus import FOLDERS, TrainingRecord, read_noises, read_records, shares
from .training.examples import example
from .training.windows import batches

STEPS = 40_000


def train(records: Sequence[TrainingRecord], steps: int, seed: int) -> dict[str, Series]:
    from .training.fitting import fit

    made = [(entry.database, example(entry.record, entry.reference)) for entry in records]
    databases, examples = zip(*((database, one) for database, one in made if one), strict=True)
    return fit(batches(examples, shares(databases), read_noises(records), seed), steps, seed)


if __name__ == "__main__":
    run("beatnet", FOLDERS, read_records, train, STEPS)
