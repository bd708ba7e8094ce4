"""The `beatbench` command. Commands import what they need when they run, so that `--help` answers at once."""

import gc
import logging
import os
import signal
import sys
import warnings
from importlib import import_module
from typing import Any

from .terminal import drop_output, reader_has_left, use_utf_8
from .wfdb import run_quickly

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")


def __getattr__(name: str) -> Any:
    """`app`, the parser of all commands, is loaded on first use."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(".commands", __name__).app


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a batch system's stop cleans up like Ctrl-C
    gc.set_threshold(50_000)  # at the default of 700, collecting slows the large imports
    if not any(name in os.environ for name in _THREAD_LIMITS):
        os.environ["OPENBLAS_NUM_THREADS"] = "1"  # its threads spin for longer than our small products take
    use_utf_8()
    _show_messages()
    try:
        if (status := run_quickly("".join(sys.argv[1:2]), sys.argv[2:])) is None:
            status = __getattr__("app")(prog_name="beatbench", standalone_mode=False)
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = 130
    except Exception as error:
        status = _status_after(error)
    gc.freeze()  # and the way out
    sys.exit(status)


def _show_messages() -> None:
    """What the library logs, and each warning, becomes a plain line on standard error."""
    log = logging.getLogger("beatbench")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    log.propagate = False
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"


def _status_after(error: Exception) -> int:
    """Say in one line what went wrong, unless it is a bug in beatbench."""
    if reader_has_left(error):
        drop_output()
        return 0
    message = _users_mistake(error)
    if message is None:
        raise error
    try:
        sys.stdout.flush()
    except OSError:
        drop_output()
    print(f"beatbench: {' '.join(message.splitlines())}", file=sys.stderr)
    return 2


def _users_mistake(error: Exception) -> str | None:
    from ...datasets.errors import BeatbenchError
    from ...datasets.formats.outputs import FULL

    if isinstance(error, BeatbenchError):
        return str(error)
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, OSError) and error.errno in FULL:
        return f"the output cannot be written ({error.strerror}). Free some space, or choose another place."
    if hasattr(error, "format_message"):  # typer's own, whose class has moved between versions
        command = getattr(getattr(error, "ctx", None), "command_path", "beatbench")
        return f"{error.format_message()} See `{command} --help`."
    return None
