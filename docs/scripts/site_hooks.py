"""What MkDocs needs beyond mkdocs.yml."""

import re
import shutil
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("analysis", "datasets", "detectors", "harness", "noise_stress", "reports", "scoring")


def on_startup(**_: object) -> None:
    """The API reference is read from the source, which must stand in a folder with the package's name."""
    package = ROOT / "build/api/beatbench"
    shutil.rmtree(package, ignore_errors=True)
    for name in PACKAGES:
        shutil.copytree(ROOT / name, package / name, ignore=shutil.ignore_patterns("__pycache__", "*.npz"))
    (package / "__init__.py").touch()


def on_page_markdown(markdown: str, **_: object) -> str:
    """GitHub needs a backslash before a `|` in a table's code, and MkDocs would print that backslash."""

    def in_row(row: re.Match[str]) -> str:
        return re.sub(r"`[^`]*`", lambda code: code[0].replace(r"\|", "|"), row[0])

    return re.sub(r"(?m)^\|.*", in_row, markdown)
