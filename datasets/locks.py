"""File locks, and a clear error where a file system has none."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import BeatbenchError

_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


@contextmanager
def file_lock(path: Path, advice: str, timeout: float = -1) -> Iterator[None]:
    """Hold a lock on a file. `advice` says what to do if there can be none in its folder."""
    from filelock import FileLock

    path.parent.mkdir(parents=True, exist_ok=True)
    check_locks(path.parent, advice)
    with FileLock(path, timeout=timeout):
        yield


def check_locks(folder: Path, advice: str) -> None:
    """Try both kinds: filelock uses `flock`, and SQLite `lockf`. A mount may have either without the other."""
    if sys.platform == "win32":
        return
    import fcntl
    import tempfile

    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            fcntl.flock(file, fcntl.LOCK_UN)
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in _UNSUPPORTED:
            raise BeatbenchError(
                f"{folder}: its file system has no file locks, as on many clusters. {advice}"
            ) from None
