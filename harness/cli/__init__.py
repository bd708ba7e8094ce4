"""The `beatbench` command. Commands import what they need when they run, so that `--help` answers at once."""

import gc
import logging
import os
import signal
import sys
import warnings
from typing import Annotated

import typer

from . import analyze, catalogue, noise, ranking, records, score

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
for _module in (ranking, score, noise, records, analyze, catalogue):
    for _name, _command in _module.COMMANDS.items():
        app.command(_name)(_command)


@app.callback(invoke_without_command=True)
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
    _show_messages()
    try:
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
