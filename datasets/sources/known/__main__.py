"""Remake fingerprints.json from folders of WFDB records.

    python -m beatbench.datasets.sources.known FOLDER...

Each FOLDER is a copy of PhysioNet's site, or the folder of one database under its name here, such as `telehealth`.
"""

import json
import sys
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...formats.wfdb.header import Header, read_header
from ...formats.wfdb.read import read_wfdb
from .fingerprints import FILE, fingerprint, header_fingerprint, steps
from .records import FOLDERS
from .subjects import subject_of

# Steps that pack into fewer bytes are those of a flat line or a test signal, which any recording may hold.
_LEAST_BYTES = 100


def fingerprints(folders: Iterable[Path]) -> dict[str, str]:
    """By record, the fingerprints that no other patient shares."""
    prints = {name: _of_record(read_header(path)) for folder in folders for name, path in headers(folder)}
    subjects = defaultdict(set)
    for name, items in prints.items():
        for item in items:
            subjects[item].add(subject_of(name))
    return {name: " ".join(item for item in prints[name] if len(subjects[item]) == 1) for name in sorted(prints)}


def headers(folder: Path) -> Iterator[tuple[str, Path]]:
    databases = {name: folder / place for name, place in FOLDERS.items() if (folder / place).is_dir()}
    for database, root in (databases or {folder.name: folder}).items():
        for path in root.rglob("*.hea"):
            yield f"{database}/{path.relative_to(root).with_suffix('').as_posix()}", path


def _of_record(header: Header) -> list[str]:
    if not all((header.path.parent / file).is_file() for file in header.files):
        checksums = [signal.checksum or 0 for signal in header.signals]
        return [header_fingerprint(header.n_samples, checksums)] if header.n_samples and any(checksums) else []
    channels = [steps(channel) for channel in read_wfdb(header).channels]
    telling = [signs for signs in channels if len(zlib.compress(signs.tobytes())) >= _LEAST_BYTES]
    return list(dict.fromkeys(map(fingerprint, telling)))


if __name__ == "__main__":
    if not sys.argv[1:] or not all(Path(folder).is_dir() for folder in sys.argv[1:]):
        sys.exit(__doc__)
    FILE.write_text(json.dumps(fingerprints(map(Path, sys.argv[1:])), indent=0) + "\n", "utf-8")
