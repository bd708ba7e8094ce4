"""The papers' tables and figures beside ours. docs/reproduce.md explains the differences."""

import logging
from pathlib import Path

from ...datasets import BeatbenchError
from ...reports.ownership import EARLIER_REPORT, FILE_LIST, ReportFolder, numbered
from . import chen, szilagyi, vollmer
from .bench import PICTURE_KINDS, Bench
from .comparison import TABLES, Section, comparison_files

__all__ = ["reproduce"]

log = logging.getLogger(__name__)

FILES = [*TABLES, *(f"{paper.FIGURE}.{kind}" for paper in (vollmer, szilagyi) for kind in PICTURE_KINDS)]


def reproduce(folder: Path, jobs: int | None, scheduler: str | None) -> list[Section]:
    """Run what can be run, and write the comparison into `folder`. The runs behind it stay in `folder/runs`."""
    bench = Bench(folder, jobs, scheduler)
    _claim(folder)
    sections = [section for paper in (vollmer, szilagyi, chen) for section in paper.sections(bench)]
    files, report = comparison_files(sections) | bench.pictures, ReportFolder(folder)
    report.check(FILES)
    for name in set(FILES) - set(files):  # an earlier figure would pass for this call's
        (folder / name).unlink(missing_ok=True)
    report.write(list(files), files.items())
    return sections


def _claim(folder: Path) -> None:
    """Refuse a folder in which the comparison would replace something that is not an earlier comparison."""
    if (folder / "run.sqlite").exists() or (folder.exists() and not folder.is_dir()):
        what = "holds a run" if folder.is_dir() else "is a file"
        raise BeatbenchError(f"{folder} {what}; the comparison needs a folder of its own. Name one with --out.")
    present = [name for name in FILES if (folder / name).is_file()]
    if set(TABLES) <= set(present) and not (folder / FILE_LIST).exists() and any(folder.glob("runs/*/run.sqlite")):
        # Release 0.1 kept no list of its files, so one that was edited cannot be told from the others.
        target = next(path for path in numbered(folder / EARLIER_REPORT) if not path.exists())
        target.mkdir()
        for name in present:
            (folder / name).rename(target / name)
        log.warning("The earlier comparison has no list of its files, so it is kept in %s.", target)
    ReportFolder(folder).check(FILES)
