"""The `beatbench` command. Commands import what they need when they run, so that `--help` answers at once."""

import gc
import logging
import os
import signal
import sys
import warnings
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from typing import Annotated

import typer

_MODULES = ("ranking", "score", "ec57", "noise", "records", "analyze", "catalogue")
# Scripts call these once for each record, so they start without the other commands.
_IN_LOOPS = {"score": "score", "bxb": "ec57", "rxr": "ec57", "sumstats": "ec57"}
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")


def __getattr__(name: str) -> typer.Typer:
    """`app` has every command."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _app(_MODULES)


@cache
def _app(modules: Iterable[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    )
    app.callback(invoke_without_command=True)(start)
    unparsed = {"allow_extra_args": True, "ignore_unknown_options": True, "help_option_names": []}
    for module in (import_module(f".{name}", __name__) for name in modules):
        for name, command in module.COMMANDS.items():
            app.command(name, context_settings=unparsed if name in getattr(module, "UNPARSED", ()) else None)(command)
    return app


def start(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False
) -> None:
    """Rank heart-beat detectors, and see how they hold up in noise. Start with: beatbench leaderboard --db demo"""
    if version:
        from importlib import metadata

        print(f"beatbench {metadata.version('beatbench')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a batch system's stop cleans up like Ctrl-C
    gc.set_threshold(50_000)  # at the default of 700, collecting slows the large imports
    if not any(name in os.environ for name in _THREAD_LIMITS):
        os.environ["OPENBLAS_NUM_THREADS"] = "1"  # its threads spin for longer than our small products take
    _show_messages()
    module = _IN_LOOPS.get("".join(sys.argv[1:2]))
    try:
        app = _app((module,) if module else _MODULES)
        status = app(prog_name="beatbench", standalone_mode=False)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        status = 0
    except Exception as error:
        if (message := _users_mistake(error)) is None:
            raise
        print(f"beatbench: {' '.join(message.splitlines())}", file=sys.stderr)
        status = 2
    gc.freeze()  # and the way out
    sys.exit(status)


def _show_messages() -> None:
    """What the library logs, and each warning, becomes a plain line on standard error."""
    log = logging.getLogger("beatbench")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    log.propagate = False
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"


def _users_mistake(error: Exception) -> str | None:
    from ...datasets.errors import BeatbenchError

    if isinstance(error, BeatbenchError):
        return str(error)
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if hasattr(error, "format_message"):  # typer's own, whose class has moved between versions
        command = getattr(getattr(error, "ctx", None), "command_path", "beatbench")
        return f"{error.format_message()} See `{command} --help`."
    return None
