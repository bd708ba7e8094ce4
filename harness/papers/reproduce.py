"""The papers' tables and figures beside ours. docs/reproduce.md explains the differences."""

from pathlib import Path

from . import chen, szilagyi, vollmer
from .bench import Bench
from .comparison import Section, write_comparison

__all__ = ["reproduce"]


def reproduce(folder: Path, jobs: int | None, scheduler: str | None) -> list[Section]:
    """Run what can be run, and write the comparison into `folder`. The runs behind it stay in `folder/runs`."""
    bench = Bench(folder, jobs, scheduler)
    sections = [section for paper in (vollmer, szilagyi, chen) for section in paper.sections(bench)]
    write_comparison(sections, folder)
    return sections
