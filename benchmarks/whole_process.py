"""A whole leaderboard process against a plain script, the cost of supervision, and the start-up time."""

import sys
import tempfile
from pathlib import Path

from common import BEATBENCH, medians, run, show

from beatbench.datasets.sources.mirror import cache_folder


def leaderboard(*extra: str) -> None:
    with tempfile.TemporaryDirectory() as out:
        run(BEATBENCH, "leaderboard", "--db", "mitdb", "--detectors", "chen", "--jobs", 1, "--out", out, *extra)


def main() -> None:
    run(BEATBENCH, "download", "mitdb")
    ours, unsupervised, plain, helping = medians(
        leaderboard,
        lambda: leaderboard("--debug"),
        lambda: run(sys.executable, Path(__file__).with_name("plain_script.py"), cache_folder() / "mitdb/1.0.0"),
        lambda: run(BEATBENCH, "--help"),
    )
    show("`leaderboard` of `chen` on mitdb / plain script", ours / plain, "< 1", f"{ours:.2f} s / {plain:.2f} s")
    show("the same / unsupervised (`--debug`)", ours / unsupervised, "< 1.15", f"{ours:.2f} s / {unsupervised:.2f} s")
    show("`--help`, seconds", helping, "≤ 0.5")


if __name__ == "__main__":
    main()
