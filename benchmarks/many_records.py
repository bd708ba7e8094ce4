"""Many short records, as today's databases have them: strips of 10 s, cut from mitdb into a temporary folder."""

import tempfile
from dataclasses import replace
from itertools import islice
from pathlib import Path

from common import BEATBENCH, PLAIN_SCRIPT, measure, medians, peak_megabytes, records, run, seconds, show

from beatbench.datasets import Annotations
from beatbench.datasets.formats.wfdb.annotation_file import write_annotations
from beatbench.datasets.formats.wfdb.write import write_record
from beatbench.datasets.record import replace_channel, stored_samples

LENGTH = 3600  # 10 s
STEP = 1440  # strips overlap, or mitdb would not give 20,000


def write_strips(folder: Path, n_strips: int) -> Path:
    folder.mkdir()
    mitdb = [(item.record, item.reference.beats()) for item in records("mitdb")]
    places = ((record, beats, start) for start in range(0, 650_000 - LENGTH, STEP) for record, beats in mitdb)
    names = []
    for record, beats, start in islice(places, n_strips):
        name = f"s{record.name}_{start}"
        names.append(name)
        channels = [replace_channel(c, _data=stored_samples(c)[start : start + LENGTH]) for c in record.channels]
        inside = (beats.samples >= start) & (beats.samples < start + LENGTH)
        write_record(folder / name, replace(record, name=name, channels=channels))
        write_annotations(folder / f"{name}.atr", Annotations(beats.samples[inside] - start, beats.symbols[inside]))
    (folder / "RECORDS").write_text("\n".join(names))
    return folder


def leaderboard(folder: Path, jobs: int) -> None:
    with tempfile.TemporaryDirectory() as out:
        run(BEATBENCH, "leaderboard", "--db", folder, "--detectors", "chen", "--jobs", jobs, "--out", out)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        few, many = (write_strips(Path(scratch, str(n)), n) for n in (2000, 20_000))
        two, one, plain = medians(
            lambda: leaderboard(few, 2), lambda: leaderboard(few, 1), lambda: run(*PLAIN_SCRIPT, few), repeats=3
        )
        show("2,000 strips / plain script", two / plain, "≤ 0.6", f"{two:.2f} s / {plain:.2f} s")
        show("speed on 2,000 strips, two workers / one", one / two, "≥ 1.5", f"{one:.2f} s / {two:.2f} s")
        long = seconds(lambda: leaderboard(many, 2))
        show("20,000 strips / 2,000", long / two, "≤ 11", f"{long:.1f} s / {two:.2f} s")
        words = ("leaderboard", "--db", many, "--detectors", "chen,szilagyi", "--out", Path(scratch, "out"))
        show(
            "MB of the largest process, 20,000 strips and two detectors",
            peak_megabytes(BEATBENCH, *words, combine=max),
            "≤ 700",
        )


if __name__ == "__main__":
    measure(main)
