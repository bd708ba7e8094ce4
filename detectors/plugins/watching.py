"""Notice that a file which shapes a result has been changed since it was hashed."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

Stamps: TypeAlias = Mapping[str, object]


def stamps_of(paths: Iterable[Path]) -> Stamps:
    """The size and times of each file, or of all files in a folder. They also tell of an edit that was undone."""
    return {str(path.absolute()): _stamp(path) for path in paths}


def changed_since(stamps: Stamps) -> list[str]:
    return [path for path, stamp in stamps.items() if _stamp(Path(path)) != stamp]


def _stamp(path: Path) -> object:
    try:
        if path.is_dir():
            members = [member for member in path.iterdir() if member.name not in (".git", "__pycache__")]
            return {member.name: _stamp(member) for member in members if not (member.is_symlink() and member.is_dir())}
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns
