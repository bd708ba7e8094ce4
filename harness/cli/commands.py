"""The parser of all commands. Each module lists its own in `COMMANDS`."""

from typing import Annotated

import typer

from . import analyze, catalogue, ec57, noise, ranking, records, score

_UNPARSED = {"allow_extra_args": True, "ignore_unknown_options": True, "help_option_names": []}

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
for _module in (ranking, score, ec57, noise, records, analyze, catalogue):
    for _name, _command in _module.COMMANDS.items():
        app.command(_name, context_settings=_UNPARSED if _name in ec57.UNPARSED else None)(_command)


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
