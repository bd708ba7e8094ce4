"""How far a download has come: a bar if standard error is a terminal, or else a line in the log now and then."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

_LINE_EVERY_S = 10

log = logging.getLogger(__name__)


@contextmanager
def progress(total: int, status: Callable[[], str]) -> Iterator[Callable[[], None]]:
    """Gives a function to call after each of `total` records. `status` is what else there is to say."""
    done, last_line = 0, monotonic()
    on_terminal = sys.stderr is not None and sys.stderr.isatty()

    def line() -> str:
        return f"{done} of {total} records{status()}"

    def advance() -> None:
        nonlocal done, last_line
        done += 1
        if not on_terminal and total > 1 and (done == total or monotonic() - last_line > _LINE_EVERY_S):
            log.info("%s", line())
            last_line = monotonic()

    if not on_terminal:
        yield advance
        return
    from rich.console import Console
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table

    def bar() -> Table:
        row = Table.grid(padding=(0, 1))
        row.add_row(ProgressBar(total, done, width=30), line())
        return row

    with Live(console=Console(stderr=True, markup=False), get_renderable=bar, redirect_stdout=False):
        yield advance
