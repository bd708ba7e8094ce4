"""`score`, `bxb` and `rxr` on one record, as whole processes, against starting Python with numpy."""

import shutil
import sys
import tempfile
from pathlib import Path

from common import BEATBENCH, measure, medians, run, show

from beatbench.datasets.loading import located


def main() -> None:
    source = located(Path("mitdb/100"))
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder, "100")
        shutil.copy(f"{source}.hea", folder)
        shutil.copy(f"{source}.atr", folder)
        run(BEATBENCH, "detect", "mitdb/100", "--detector", "chen", "--out", f"{record}.qrs")
        commands = ["score", "bxb", "rxr"]
        numpy, *ours = medians(
            lambda: run(sys.executable, "-c", "import numpy"),
            *(lambda name=name: run(BEATBENCH, name, "-r", record, "-a", "atr", "qrs") for name in commands),
            repeats=15,
        )
    for name, seconds in zip(commands, ours, strict=True):
        show(f"`{name}` on one record / importing numpy", seconds / numpy, "≤ 3", f"{seconds:.2f} s / {numpy:.2f} s")


if __name__ == "__main__":
    measure(main)
