"""The retry policy for downloads: which mirror to try next, how long to wait, and when to give up.

urllib3's `Retry` cannot do this: it stays with one host, starts afresh for each file, and does not see a cut body.
"""

import logging
import math
import threading
from collections import defaultdict
from concurrent.futures import CancelledError
from dataclasses import dataclass
from time import monotonic

from .mirror import Mirror, Missing, TransferFailed, Unavailable, Unreachable, mirrors
from .transfer import Transfer

FIRST_PAUSE_S = 0.5  # doubled after each failure in a row
LONGEST_PAUSE_S = 30.0
LONGEST_RETRY_AFTER_S = 900.0

# How long a file may go without a new byte.
PATIENCE_S = 180.0
PATIENCE_IF_NEVER_REACHED_S = 10.0  # the machine is more likely offline, or the address wrong
PATIENCE_IF_DOWN_S = 1.0  # so that we do not wait out the same outage for every file
DOWN_FOR_S = 60.0

log = logging.getLogger(__name__)


@dataclass
class _Health:
    """What all of this process's downloads know of a mirror. Times are those of `monotonic`."""

    reached: bool = False
    failed_at: float = -math.inf
    down_until: float = -math.inf
    rest_until: float = -math.inf  # as its Retry-After asks
    reported_at: float = -math.inf
    last_failure: str = ""

    @property
    def down(self) -> bool:
        return monotonic() < self.down_until


_health: defaultdict[Mirror, _Health] = defaultdict(_Health)


def distrust(mirror: Mirror) -> None:
    """Ask another mirror first, until that one fails too."""
    _health[mirror].failed_at = monotonic()


def obtain(transfer: Transfer, stopped: threading.Event, patience: float = math.inf) -> Mirror:
    """Complete a transfer from whichever mirror will give the file, and return that mirror.

    `patience`, in seconds, gives up sooner on a file that is not needed. The error raised is the first mirror's.
    """
    first = Mirror.current()
    ready_at, n_failures = dict.fromkeys(mirrors(), -math.inf), dict.fromkeys(mirrors(), 0)
    errors: dict[Mirror, Unavailable] = {}
    most_bytes, progress_at = transfer.size, monotonic()
    while ready_at:
        mirror, wait = _soonest(ready_at)
        health = _health[mirror]
        if health.rest_until - monotonic() > (PATIENCE_IF_DOWN_S if health.down else LONGEST_RETRY_AFTER_S):
            problem = f"{transfer.name}: {mirror} asks for a pause of {wait:,.0f} s."
            errors[mirror] = TransferFailed(f"{problem} Try again later.")
            del ready_at[mirror]
        elif wait > 0:
            _report(health, wait)
            if stopped.wait(wait):
                raise CancelledError
        else:
            try:
                transfer.attempt(mirror)
            except Unavailable as error:
                errors[mirror] = error
            else:
                health.reached, health.down_until = True, -math.inf
                return mirror
            health.reached |= not isinstance(errors[mirror], Unreachable)
            if transfer.size > most_bytes:
                most_bytes, progress_at, n_failures[mirror] = transfer.size, monotonic(), 0
                health.down_until = -math.inf
                continue
            distrust(mirror)
            limit = 0 if isinstance(errors.get(first), Missing) else patience  # the site knows best what it has
            pause = _pause(health, errors[mirror], n_failures[mirror], monotonic() - progress_at, limit)
            n_failures[mirror] += 1
            if pause is None:
                del ready_at[mirror]
            else:
                ready_at[mirror] = monotonic() + pause
    raise errors[first]


def _soonest(ready_at: dict[Mirror, float]) -> tuple[Mirror, float]:
    """The mirror that may be asked soonest, and in how many seconds. Of two, the one whose last failure is older."""
    now = monotonic()
    waits = {mirror: max(time, _health[mirror].rest_until, now) - now for mirror, time in ready_at.items()}
    mirror = min(waits, key=lambda mirror: (waits[mirror], _health[mirror].failed_at))
    return mirror, waits[mirror]


def _pause(health: _Health, error: Unavailable, n_before: int, stalled_for: float, limit: float) -> float | None:
    """Note a failure. Returns the seconds until this file's next attempt at the mirror, or None to give up."""
    if not isinstance(error, TransferFailed):
        return None
    health.last_failure = str(error).partition(". ")[0]
    if error.retry_after is not None:
        health.rest_until = max(health.rest_until, monotonic() + error.retry_after)
    usual = PATIENCE_S if health.reached else PATIENCE_IF_NEVER_REACHED_S
    if stalled_for >= (PATIENCE_IF_DOWN_S if health.down else usual):
        health.down_until = monotonic() + DOWN_FOR_S
        return None
    if stalled_for >= limit:
        return None
    if error.retry_after:
        return FIRST_PAUSE_S
    return min(FIRST_PAUSE_S * 2.0 ** min(n_before, 20), LONGEST_PAUSE_S)


def _report(health: _Health, wait: float) -> None:
    """Say why nothing happens, but not for every thread and every short pause."""
    if wait >= 0.9 and monotonic() - health.reported_at > 10:
        health.reported_at = monotonic()
        log.warning("%s. Trying again in %.0f s.", health.last_failure, wait)
