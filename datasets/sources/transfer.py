"""One attempt to get one file from one mirror. Over HTTP, it goes on from the bytes that are there."""

import os
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

from .mirror import Forbidden, Mirror, Missing, TransferFailed, Unavailable, Unreachable

if TYPE_CHECKING:
    from requests import Response, Session

TIMEOUT_S = 20
_CHUNK_BYTES = 2**14  # a cut connection loses one chunk at most


def transfer(mirror: Mirror, name: str, target: Path, advance: Callable[[int], None]) -> None:
    """Complete `target`, or raise `Unavailable`. `advance` hears of the bytes as they come."""
    if (folder := mirror.folder) is None:
        _download(mirror, name, target, advance)
    elif not folder.is_dir():
        raise Unavailable(mirror.cannot_reach("no such folder"))
    elif not (folder / name).is_file():
        raise Missing(f"{name}: not found at {mirror}.")
    else:
        shutil.copyfile(folder / name, target)
        advance(size_of(target))


def size_of(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


@cache
def _session(process_id: int) -> "Session":
    """Holds connections open for the next file. A forked process must not share them."""
    import requests

    return requests.Session()


def _download(mirror: Mirror, name: str, target: Path, advance: Callable[[int], None]) -> None:
    import requests
    from urllib3.exceptions import HTTPError, ProtocolError

    held = size_of(target)
    headers = {"Accept-Encoding": "identity", **({"Range": f"bytes={held}-"} if held else {})}
    url = f"{mirror.location.rstrip('/')}/{quote(name)}"
    try:
        with _session(os.getpid()).get(url, headers=headers, stream=True, timeout=TIMEOUT_S) as response:
            if response.status_code in (200, 206):
                whole = _receive(response, target, held, advance)
            else:
                response.raw.drain_conn()
                if response.status_code != 416 or not held:
                    raise _refusal(mirror, name, response)
                whole = response.headers.get("Content-Range", f"/{held}").endswith(f"/{held}")
                if not whole:
                    target.unlink()
    except Unavailable:
        raise
    except requests.ReadTimeout:
        raise TransferFailed(mirror.cannot_reach(f"no answer in {TIMEOUT_S} s")) from None
    except requests.exceptions.SSLError:
        raise Unreachable(mirror.cannot_reach("no trusted connection")) from None
    except requests.ConnectionError as error:
        if error.args and isinstance(error.args[0], ProtocolError):
            raise TransferFailed(mirror.cannot_reach("it hangs up")) from None
        raise Unreachable(mirror.cannot_reach("no connection")) from None
    except (ValueError, requests.TooManyRedirects):
        raise Unavailable(mirror.cannot_reach("not a working http or https address")) from None
    except (HTTPError, requests.RequestException):
        whole = False
    if not whole:
        raise TransferFailed(f"{name}: the transfer from {mirror} broke off. Try again.")


def _receive(response: "Response", target: Path, held: int, advance: Callable[[int], None]) -> bool:
    """Write the answer where it belongs in the file, and tell whether the file is whole."""
    compressed = response.headers.get("Content-Encoding", "identity") != "identity"
    start, total = 0, "" if compressed else response.headers.get("Content-Length", "")
    if response.status_code == 206:
        span = re.fullmatch(r"bytes (\d+)-\d+/(\d+|\*)", response.headers.get("Content-Range", ""))
        if not span or int(span[1]) > held or compressed:
            target.unlink(missing_ok=True)
            return False
        start, total = int(span[1]), span[2]
    with target.open("ab", buffering=0) as file:
        file.truncate(start)
        while chunk := response.raw.read(_CHUNK_BYTES, decode_content=compressed):
            file.write(chunk)
            advance(len(chunk))
    if total.isdecimal():
        return size_of(target) == int(total)
    # Without a length, a cut looks like the end. The file is whole once asking again brings no more.
    return compressed or (response.status_code == 200 and bool(response.raw.chunked)) or size_of(target) == held


def _refusal(mirror: Mirror, name: str, response: "Response") -> Unavailable:
    from urllib3.exceptions import InvalidHeader
    from urllib3.util import Retry

    status = response.status_code
    on_s3 = response.headers.get("Server") == "AmazonS3"
    if status in (404, 410) or (status == 403 and on_s3):  # S3 answers 403 for a file that it lacks
        return Missing(f"{name}: not found at {mirror} (HTTP {status}).")
    if status in (401, 403):
        return Forbidden(
            f"{name}: {mirror} answers HTTP {status}, so this database needs credentials. "
            "Download it with your own account, and give its folder to --db."
        )
    if status < 500 and status not in (408, 425, 429):
        return Unavailable(f"{name}: {mirror} answers HTTP {status}. Check the address, or try another mirror.")
    error = TransferFailed(f"{name}: {mirror} answers HTTP {status}. Try again later.")
    with suppress(InvalidHeader):
        error.retry_after = Retry().get_retry_after(response.raw)
    return error
