"""The place that downloads come from, and the cache that they go to."""

import os
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from ..errors import BeatbenchError

DEFAULT_MIRROR = "https://physionet.org/files"
TIMEOUT_S = 20
_CHUNK_BYTES = 2**16


class Missing(BeatbenchError):
    """The mirror answers that it has no such file."""


class TransferFailed(BeatbenchError):
    """A failure that may pass."""


class Unreachable(TransferFailed):
    """The mirror does not answer at all."""


def cache_folder() -> Path:
    if given := os.environ.get("BEATBENCH_DATA"):
        return Path(given).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("beatbench", appauthor=False)


@dataclass(frozen=True)
class Mirror:
    """A URL or a folder, laid out like physionet.org/files."""

    location: str

    @classmethod
    def current(cls) -> "Mirror":
        return cls(os.environ.get("BEATBENCH_MIRROR") or DEFAULT_MIRROR)

    @property
    def folder(self) -> Path | None:
        if self.location.startswith("file://"):
            return Path(unquote(urlsplit(self.location).path))
        return None if "://" in self.location else Path(self.location).expanduser()

    def __str__(self) -> str:
        """The location, without a password that it may hold."""
        scheme, joint, rest = self.location.partition("://")
        host, slash, path = rest.partition("/")
        return f"{scheme}{joint}{host.rpartition('@')[2]}{slash}{path}"

    def unreachable(self, cause: str) -> Unreachable:
        return Unreachable(
            f"cannot reach {self} ({cause}). To use local files, give their folder to --db, "
            "or set BEATBENCH_MIRROR to a folder laid out like physionet.org/files."
        )

    def copy(self, name: str, target: Path, advance: Callable[[int], None]) -> None:
        """Make one attempt at a file. `advance` hears of the bytes as they come."""
        if (folder := self.folder) is None:
            self._download(name, target, advance)
        elif not folder.is_dir():
            raise self.unreachable("no such folder")
        elif not (folder / name).is_file():
            raise Missing(f"{name}: not found at {self}.")
        else:
            shutil.copyfile(folder / name, target)
            advance(target.stat().st_size)

    def _download(self, name: str, target: Path, advance: Callable[[int], None]) -> None:
        import pooch
        import requests

        downloader = pooch.HTTPDownloader(progressbar=_Meter(advance), chunk_size=_CHUNK_BYTES, timeout=TIMEOUT_S)
        try:
            downloader(f"{self.location.rstrip('/')}/{quote(name)}", str(target), None)
        except requests.HTTPError as error:
            status = error.response.status_code if error.response is not None else 0
            if status in (403, 404, 410):  # S3 answers 403 for a file that it lacks
                raise Missing(f"{name}: not found at {self} (HTTP {status}).") from None
            raise TransferFailed(f"{name}: {self} answers HTTP {status}. Try again later.") from None
        except requests.Timeout:
            raise self.unreachable(f"no answer in {TIMEOUT_S} s") from None
        except requests.exceptions.SSLError:
            raise self.unreachable("no trusted connection") from None
        except requests.ConnectionError:
            raise self.unreachable("no connection") from None
        except ValueError:
            raise self.unreachable("not a valid http or https address") from None
        except requests.RequestException:
            raise TransferFailed(f"{name}: the transfer from {self} broke off. Try again.") from None


class _Meter:
    """The progress bar that pooch drives. It counts whole chunks, and at the end resets and counts the total again."""

    def __init__(self, advance: Callable[[int], None]) -> None:
        self.advance, self.total, self.counted, self.finished = advance, 0, 0, False

    def update(self, n_bytes: int) -> None:
        if not self.finished:
            n_bytes = min(n_bytes, self.total - self.counted) if self.total else n_bytes
            self.counted += n_bytes
            self.advance(n_bytes)

    def reset(self) -> None:
        self.finished = True

    def close(self) -> None:
        """Nothing is held open."""
