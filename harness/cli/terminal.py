"""Standard output when it is a file or a pipe."""

import errno
import io
import os
import stat
import sys


def use_utf_8() -> None:
    """Windows gives redirected output a code page that lacks most letters. No name may end a command."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_settled = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=stream.encoding if is_settled else "utf-8", errors="backslashreplace")


def reader_has_left(error: Exception) -> bool:
    """Whether the error is that of writing to a closed pipe, as after `| head`. Windows calls it EINVAL."""
    if os.name == "nt" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None and stat.S_ISFIFO(os.fstat(1).st_mode)
    return isinstance(error, BrokenPipeError)


def drop_output() -> None:
    """Discard what cannot be written, or Python tries again at exit and complains."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
