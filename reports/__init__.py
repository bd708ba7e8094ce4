"""Figures of a run's tables. Each function returns a matplotlib figure; keep it with `figure.savefig(path)`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .figures.heat_map import plot_records
    from .figures.plots import plot_leaderboard, plot_noise_curves
    from .figures.trade_offs import plot_latency, plot_speed

__all__ = ["plot_latency", "plot_leaderboard", "plot_noise_curves", "plot_records", "plot_speed"]

_MODULES = {"plot_latency": "trade_offs", "plot_records": "heat_map", "plot_speed": "trade_offs"}


def __getattr__(name: str) -> Any:
    """Import on first use: the functions need pandas, which importing this package should not cost."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".figures.{_MODULES.get(name, 'plots')}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
