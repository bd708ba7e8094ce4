"""The commands with WFDB's flags: `bxb`, `rxr` and `sumstats`.

Scripts call them once for each record. So they start without typer, which can take longer to load than numpy.
"""


def run_quickly(command: str, words: list[str]) -> int | None:
    """The exit status, or None if the command needs the full parser."""
    if command in ("bxb", "rxr", "sumstats"):
        from .programs import run

        return run(command, words)
    return None
