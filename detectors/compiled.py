"""The decorator for per-sample loops."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """Compile with numba on first use, and keep the machine code on disk where there is a place to write it.

    numba notices only a change to the function's own file, so compiled functions call no compiled function of another.
    """
    return cast(Function, _Compiled(function))


class _Compiled:
    """Loading numba takes a second, which a process that only asks for a detector's name should not pay."""

    def __init__(self, function: Callable[..., object]) -> None:
        functools.update_wrapper(self, function)
        self._function = function

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._dispatcher(*arguments, **keywords)

    def __reduce__(self) -> str:
        return self._function.__qualname__

    @property
    def _numba_type_(self) -> Any:
        """How numba's `typeof` sees us, when one compiled function calls another."""
        import numba

        return numba.typeof(self._dispatcher)

    @functools.cached_property
    def _dispatcher(self) -> Any:
        import numba

        dispatcher = numba.njit(nogil=True, error_model="numpy")(self._function)
        with contextlib.suppress(RuntimeError, OSError):  # there is no place to write to
            dispatcher._cache = _cache_class()(self._function)
        return dispatcher


@functools.cache
def _cache_class() -> Any:
    from numba.core.caching import FunctionCache

    class Cache(FunctionCache):  # type: ignore[misc]
        """What `cache=True` gives, except that a damaged file or a full disk costs time, and not the call."""

        def load_overload(self, *arguments: Any) -> Any:
            try:
                return super().load_overload(*arguments)
            except Exception:
                with contextlib.suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, *arguments: Any) -> None:
            with contextlib.suppress(Exception):
                super().save_overload(*arguments)

    return Cache


def load_numba() -> None:
    """Load all of numba now. Most of it comes only with the first call of a compiled function."""
    _nothing()


@compiled
def _nothing() -> None:
    pass
