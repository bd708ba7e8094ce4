"""A whole leaderboard process against a plain script, the cost of supervision, and the start-up time."""

import tempfile

from common import BEATBENCH, PLAIN_SCRIPT, measure, medians, run, show

from beatbench.datasets.sources.mirror import cache_folder


def leaderboard(*extra: str) -> None:
    with tempfile.TemporaryDirectory() as out:
        run(BEATBENCH, "leaderboard", "--db", "mitdb", "--detectors", "chen", "--out", out, *extra)


def main() -> None:
    run(BEATBENCH, "download", "mitdb")
    ours, tables, alone, unsupervised, plain, helping = medians(
        leaderboard,
        lambda: leaderboard("--no-figures"),
        lambda: leaderboard("--jobs", "1"),
        lambda: leaderboard("--debug"),
        lambda: run(*PLAIN_SCRIPT, cache_folder() / "mitdb/1.0.0"),
        lambda: run(BEATBENCH, "--help"),
    )
    show("`leaderboard` of `chen` on mitdb / plain script", ours / plain, "≤ 0.5", f"{ours:.2f} s / {plain:.2f} s")
    show("the same with `--no-figures` / with figures", tables / ours, "≤ 0.7", f"{tables:.2f} s")
    show(
        "the same on one worker / unsupervised (`--debug`)",
        alone / unsupervised,
        "< 1.15",
        f"{alone:.2f} s / {unsupervised:.2f} s",
    )
    show("`--help`, seconds", helping, "≤ 0.5")


if __name__ == "__main__":
    measure(main)
