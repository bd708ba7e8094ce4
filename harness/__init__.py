"""Score detectors: match beats, run leaderboards and stress tests, and open finished runs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..scoring.ec57.tables import ec57_tables
    from ..scoring.matching import compare
    from .api import leaderboard, stress
    from .checks.judge import check
    from .finished.ec57 import write_ec57
    from .finished.run import Run, open_run
    from .finished.server import view
    from .running.cross_validation import cross_validated

__all__ = [
    "Run",
    "check",
    "compare",
    "cross_validated",
    "ec57_tables",
    "leaderboard",
    "open_run",
    "stress",
    "view",
    "write_ec57",
]

# Imported on first use, because the command line and each detector's process start through this package.
_HOMES = {
    "Run": ".finished.run",
    "check": ".checks.judge",
    "compare": "..scoring.matching",
    "cross_validated": ".running.cross_validation",
    "ec57_tables": "..scoring.ec57.tables",
    "leaderboard": ".api",
    "open_run": ".finished.run",
    "stress": ".api",
    "view": ".finished.server",
    "write_ec57": ".finished.ec57",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
