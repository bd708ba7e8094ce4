"""The places that downloads come from, the ways in which they fail, and the cache that the files go to."""

import os
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from ..errors import BeatbenchError

SITE = "https://physionet.org/files"
S3_COPY = "https://physionet-open.s3.amazonaws.com"


class Unavailable(BeatbenchError):
    """A file could not be downloaded from a mirror."""


class Missing(Unavailable):
    """The mirror answers that it has no such file."""


class Forbidden(Missing):
    """The mirror has no such file for a visitor without credentials."""


class TransferFailed(Unavailable):
    """A temporary failure. `retry_after` is the pause in seconds that the server asks for, if it does."""

    retry_after: float | None = None


class Unreachable(TransferFailed):
    """No connection to the mirror can be made."""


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
        return mirrors()[0]

    @property
    def folder(self) -> Path | None:
        if self.location.startswith("file://"):
            from urllib.request import url2pathname

            _, host, path, *_ = urlsplit(self.location)
            if host.endswith(":"):  # file://Z:/data
                path = f"/{host}{path}"
            elif host not in ("", "localhost"):  # a shared folder on Windows
                path = f"//{host}{path}"
            return Path(url2pathname(path))
        return None if "://" in self.location else Path(self.location).expanduser()

    def __str__(self) -> str:
        """The location, without a password that it may hold."""
        scheme, joint, rest = self.location.partition("://")
        host, slash, path = rest.partition("/")
        return f"{scheme}{joint}{host.rpartition('@')[2]}{slash}{path}"

    def cannot_reach(self, cause: str) -> str:
        return (
            f"cannot reach {self} ({cause}). To use local files, give their folder to --db, "
            "or set BEATBENCH_MIRROR to a folder laid out like physionet.org/files."
        )


def mirrors() -> list[Mirror]:
    """The user's mirror alone, or else PhysioNet's site and the copy to fall back on."""
    given = os.environ.get("BEATBENCH_MIRROR")
    return [Mirror(given)] if given else [Mirror(SITE), Mirror(S3_COPY)]
