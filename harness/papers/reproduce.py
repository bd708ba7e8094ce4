"""The papers' tables and figures beside ours. docs/reproduce.md explains the differences."""

from collections.abc import Iterable
from pathlib import Path

from ...datasets import BeatbenchError
from ...datasets.formats.outputs import OutputFolder
from ...detectors.specs import Spec
from ...reports.ownership import FILE_LIST
from . import chen, szilagyi, vollmer, vollmer_2017
from .bench import PICTURE_KINDS, Bench
from .comparison import TABLES, Section, comparison_files

__all__ = ["reproduce"]

PAPERS = ("vollmer-2014", "vollmer-2017", "szilagyi", "chen")
FILES = [*TABLES, *(f"{paper.FIGURE}.{kind}" for paper in (vollmer_2017, szilagyi) for kind in PICTURE_KINDS)]


def reproduce(
    folder: str | Path,
    jobs: int | None = None,
    scheduler: str | None = None,
    *,
    only: str | Iterable[str] | None = None,
    detectors: Spec | Iterable[Spec] | None = None,
) -> list[Section]:
    """Run what can be run, and write the comparison into `folder`. The runs behind it stay in `folder/runs`.

    `only` names some of `PAPERS`. The `detectors` are added to the tables and the figure of Vollmer 2017.
    """
    folder, chosen = Path(folder).expanduser(), _chosen_papers(only)
    if detectors and "vollmer-2017" not in chosen:
        raise BeatbenchError("--detectors adds to Vollmer 2017, which --only leaves out. Add vollmer-2017 to --only.")
    contestants = vollmer_2017.contestants(detectors)
    bench = Bench(folder, jobs, scheduler)
    _claim(folder)
    papers = {  # generators, which run nothing until they are read
        "vollmer-2014": vollmer.sections(bench),
        "vollmer-2017": vollmer_2017.sections(bench, contestants),
        "szilagyi": szilagyi.sections(bench),
        "chen": chen.sections(bench),
    }
    sections = [section for name in chosen for section in papers[name]]
    files = comparison_files(sections) | bench.pictures
    OutputFolder(folder, FILE_LIST).write(list(files), files.items(), outdated=FILES)
    return sections


def _chosen_papers(only: str | Iterable[str] | None) -> list[str]:
    if only is None:
        return list(PAPERS)
    text = only if isinstance(only, str) else ",".join(only)
    names = [name.strip() for name in text.split(",") if name.strip()]
    for name in names or [""]:
        if name not in PAPERS:
            raise BeatbenchError(f"--only has no paper {name!r}. Choose from {', '.join(PAPERS)}.")
    return [name for name in PAPERS if name in names]


def _claim(folder: Path) -> None:
    """Refuse a folder in which the comparison would replace something that is not an earlier comparison."""
    if (folder / "run.sqlite").exists() or (folder.exists() and not folder.is_dir()):
        what = "holds a run" if folder.is_dir() else "is a file"
        raise BeatbenchError(f"{folder} {what}; the comparison needs a folder of its own. Name one with --out.")
    output = OutputFolder(folder, FILE_LIST)
    present = [name for name in FILES if (folder / name).is_file()]
    if set(TABLES) <= set(present) and not (folder / FILE_LIST).exists() and any(folder.glob("runs/*/run.sqlite")):
        output.set_aside(present)
    output.check(FILES)
