"""Remake the published results; `make results` runs this. Name parts to remake only those.

The parts are test, pulses, development and papers.

The runs stay in results/, so a second call resumes them. Only tables and plots of scores are published, because
report.html and run.sqlite hold the databases' own data.

FOLDERS names the folder that holds telehealth/, cpsc2021/, bidmc/ and phone/. GQRS names one with the output of WFDB's
C gqrs, as <database>/<record>.gqrs. By default they are BEATBENCH_MIRROR's folders/ and detections/.
"""

import logging
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pages

from beatbench.harness import Run, leaderboard, stress

ROOT = Path(__file__).resolve().parents[2]
PUBLISHED, RUNS, IMAGES = ROOT / "results/published", ROOT / "results/runs", ROOT / "docs/images"
MIRROR = os.environ.get("BEATBENCH_MIRROR", "")
FOLDERS = Path(os.environ.get("FOLDERS", f"{MIRROR}/folders"))
GQRS = Path(os.environ.get("GQRS", f"{MIRROR}/detections"))

OURS = ["beatnet", "consensus"]
PAPERS = ["vollmer", "chen", "szilagyi"]
RIVALS = ["pangerc", "johnson", "decooman"]
QUICK_PEERS = ["sleepecg", "neurokit"]
BETTER_NEUROKIT = [f"neurokit-{name}=neurokit[method={name}]" for name in ("khamis2016", "emrich2023", "elgendi2010")]
LIVE = ["live:beatnet", "live:chen", "live:szilagyi", "live:sleepecg"]
IN_NOISE = [*OURS, *PAPERS, "pangerc", *QUICK_PEERS, BETTER_NEUROKIT[0]]
ON_PULSES = ["pulsenet", "consensus", "vollmer", "neurokit-ppg", "neurokit-ppg[method=charlton]", "heartpy"]


def publish(run: Run, name: str, *files: str, figure: str = "") -> None:
    shutil.rmtree(PUBLISHED / name, ignore_errors=True)
    (PUBLISHED / name).mkdir()
    if run.skipped.unreadable.any() and set(run.skipped.database) != {"set-p2"}:
        sys.exit(f"{name}: some records could not be read. See {run.folder / 'report.html'}.")
    for file in ("summary.csv", *files):
        shutil.copy(run.folder / file, PUBLISHED / name)
    if figure:
        shutil.copy(run.folder / f"figures/{figure}.png", IMAGES / f"{name}.png")


def folder(name: str) -> str:
    if not (FOLDERS / name.partition(":")[0]).is_dir():
        sys.exit(f"Set FOLDERS to a folder that holds {name}. docs/databases.md says how to make it.")
    return str(FOLDERS / name)


def test() -> None:
    telehealth = folder("telehealth:test")
    databases = ["svdb:test", "ludb:test", "cudb", telehealth, folder("cpsc2021")]
    detectors = [*OURS, *PAPERS, *RIVALS, *QUICK_PEERS, *BETTER_NEUROKIT, "xqrs"]
    run = leaderboard(databases, detectors, signals="lead", out=RUNS / "test")
    publish(run, "test", "records.csv", "tables/overall.csv", "tables/comparisons.csv", figure="leaderboard")
    differences = [run.compare(OURS[0], other) for other in run.summary.detector.unique() if other != OURS[0]]
    pages.write_table(differences, PUBLISHED / "test/differences.csv")

    run = leaderboard(databases, "consensus", out=RUNS / "test-all-channels")
    publish(run, "test-all-channels", "records.csv", "tables/overall.csv")
    run = leaderboard("svdb:test", LIVE, signals="lead", out=RUNS / "test-live")
    publish(run, "test-live", figure="latency")
    run = stress("svdb:test", IN_NOISE, signals="lead", snr="24:-6:3", out=RUNS / "test-noise")
    publish(run, "test-noise", "tables/resistance.csv", figure="noise-curves")
    run = stress(telehealth, IN_NOISE, signals="lead", snr="18:-6:6", protocol="whole", out=RUNS / "test-strips")
    publish(run, "test-strips", "tables/resistance.csv", figure="noise-curves")


def pulses() -> None:
    for name, lag in (("bidmc", "auto"), ("phone", "-5:5")):
        run = leaderboard(folder(name), ON_PULSES, signals="ppg", lag=lag, rank_by="f1", out=RUNS / f"test-{name}")
        publish(run, f"test-{name}", "records.csv", "tables/comparisons.csv")


def development() -> None:
    c_gqrs = f"ann:{GQRS}/{{db}}/{{record}}.gqrs" if GQRS.is_dir() else "cmd:gqrs -r {record}"
    detectors = [*OURS, *PAPERS, *RIVALS, "chen-mav", "chen-tma", "szilagyi-rbf", *QUICK_PEERS, "xqrs"]
    run = leaderboard("mitdb,set-p,set-p2,nstdb", [*detectors, f"gqrs-c={c_gqrs}"], out=RUNS / "development")
    publish(run, "development", "records.csv", "tables/classes.csv", "tables/windows.csv", figure="speed")
    run = leaderboard("mitdb", LIVE, out=RUNS / "development-live")
    publish(run, "development-live")
    run = stress("set-p", IN_NOISE, signals="lead", snr="18:-6:6", out=RUNS / "development-noise")
    publish(run, "development-noise", "tables/resistance.csv", figure="noise-curves")


def papers() -> None:
    subprocess.run([Path(sys.executable).with_name("beatbench"), "reproduce", "--out", RUNS / "papers"], check=True)
    for name in ("comparison.csv", "comparison.md", "vollmer-2017-figure-2.png"):
        shutil.copy(RUNS / "papers" / name, PUBLISHED / "papers")


if __name__ == "__main__":
    logging.basicConfig(format="%(message)s")
    logging.getLogger("beatbench").setLevel(logging.INFO)
    parts = {part.__name__: part for part in (test, pulses, development, papers)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"No part {unknown.pop()!r}. Choose from {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        parts[name]()
    pages.update()
