"""The papers' tables and figures beside ours. docs/reproduce.md explains the differences."""

from pathlib import Path

from ...datasets import BeatbenchError
from ...datasets.formats.outputs import OutputFolder
from ...reports.ownership import FILE_LIST
from . import chen, szilagyi, vollmer
from .bench import PICTURE_KINDS, Bench
from .comparison import TABLES, Section, comparison_files

__all__ = ["reproduce"]

FILES = [*TABLES, *(f"{paper.FIGURE}.{kind}" for paper in (vollmer, szilagyi) for kind in PICTURE_KINDS)]


def reproduce(folder: Path, jobs: int | None, scheduler: str | None) -> list[Section]:
    """Run what can be run, and write the comparison into `folder`. The runs behind it stay in `folder/runs`."""
    bench = Bench(folder, jobs, scheduler)
    _claim(folder)
    sections = [section for paper in (vollmer, szilagyi, chen) for section in paper.sections(bench)]
    files = comparison_files(sections) | bench.pictures
    OutputFolder(folder, FILE_LIST).write(list(files), files.items(), outdated=FILES)
    return sections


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
