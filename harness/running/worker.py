"""The processes that perform tasks on this machine."""

import contextlib
import gc
import logging
import os
from collections.abc import Sequence
from functools import partial

from ...detectors.compiled import load_numba
from ..isolation.process import CAN_FORK, Link, run_forked
from ..isolation.supervisor import Supervisor
from .task import perform


def serve(links: Sequence[Link], scratch: str, with_numba: str) -> None:
    """Be a worker for each link. All that they need is loaded once, here, and their forks inherit it."""
    logging.getLogger("beatbench").setLevel(logging.WARNING)
    if with_numba:
        gc.disable()
        load_numba()
        gc.enable()
    if len(links) == 1:
        _work(links[0], scratch)
        return
    for link in links:
        run_forked(partial(_work, link, scratch, [other for other in links if other is not link]))
    for link in links:
        link.close()
    for _ in links:
        os.wait()


def _work(link: Link, scratch: str, others: Sequence[Link] = ()) -> None:
    for other in others:
        other.close()
    with Supervisor(scratch, fork=CAN_FORK) as supervisor, contextlib.suppress(EOFError, OSError):
        request = link.incoming.recv()
        while True:
            link.outgoing.send(perform(request, link.incoming.recv(), supervisor.call))
