"""What all readers share: limits on size, and opening a file so that every failure names it."""

import codecs
import gzip
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path, PureWindowsPath
from typing import BinaryIO, cast

import numpy as np

from ..errors import BeatbenchError, warn
from ..record import Positions

EDF_SUFFIXES = (".edf", ".bdf", ".rec")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
LOG_SUFFIX = ".log"  # text too, as a serial monitor saves it; never a beat list
ARRAY_SUFFIXES = (".npy", ".npz", ".mat")
_PLAIN_SUFFIXES = (".edf", *TEXT_SUFFIXES, *EDF_SUFFIXES[1:], *ARRAY_SUFFIXES, LOG_SUFFIX)
# Those of recordings. Where several files share a name, the first is the recording.
SUFFIXES = (".hea", *_PLAIN_SUFFIXES, *(f"{suffix}.gz" for suffix in _PLAIN_SUFFIXES))

# A 7-day Holter recording with three leads at 250 Hz has 0.45e9 samples and under a million beats.
MAX_SAMPLES = 4 * 10**9  # of all channels together
MAX_SIGNAL_BYTES = 4 * MAX_SAMPLES
MAX_CHANNELS = 1024
MAX_HEADER_BYTES = 16 * 10**6  # headers and RECORDS lists
MAX_BEAT_FILE_BYTES = 256 * 10**6
MAX_CSV_BYTES = 32 * 10**9
_MAX_GAP_SAMPLES = 10**7  # or ten times the samples that there are: more is a clock that was set, not a gap
_MAX_PACKING = 1032  # gzip cannot shrink data further

_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|\?xml)", re.IGNORECASE)


class DamagedFile(BeatbenchError):
    """A file that is there, but does not hold what it should. Fetching it again may help."""


def format_suffix(name: str) -> str:
    """The extension that tells a file's format, in lower case: `.csv` for `a.CSV.gz`."""
    stem, dot, suffix = name.lower().removesuffix(".gz").rpartition(".")
    return dot + suffix if stem else ""


def record_name(path: Path) -> str:
    """A file's name without that extension, and without `.gz`."""
    name = path.name[:-3] if path.name.lower().endswith(".gz") else path.name
    return name[: len(name) - len(format_suffix(name))]


@contextmanager
def opened(
    path: Path, source: str | None = None, limit: int | None = None, *, unpack: bool = False
) -> Iterator[BinaryIO]:
    """Open a data file of at most `limit` bytes, with `unpack` also inside gzip. `source` is its name in messages."""
    source = source or str(path)
    try:
        if not path.is_file():
            raise BeatbenchError(f"{source}: {'not a regular file' if path.exists() else 'no such file'}.")
        if limit is not None and (size := path.stat().st_size) > limit:
            raise BeatbenchError(
                f"{source}: {size / 1e6:,.0f} MB is over the limit of {limit / 1e6:,.0f} MB. Split it."
            )
        with path.open("rb") as file:
            refuse_web_page(file.read(256), source)
            file.seek(0)
            with unpacked(file, source, limit) if unpack and limit else nullcontext(file) as content:
                yield content
    except OSError as error:
        raise BeatbenchError(f"{source}: cannot be read ({error.strerror or error}).") from None


@contextmanager
def unpacked(file: BinaryIO, source: str, limit: int) -> Iterator[BinaryIO]:
    """The file, or what it holds if it is packed with gzip. That is measured first, and may be `limit` bytes."""
    packed, size = file.read(2) == b"\x1f\x8b", file.seek(0, 2)
    file.seek(0)
    if not packed:
        yield file
        return
    try:
        with gzip.GzipFile(fileobj=file, mode="rb") as content:
            while size * _MAX_PACKING > limit and content.read(2**22):
                check_unpacked(content.tell(), limit, source)
            content.seek(0)
            yield cast(BinaryIO, content)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise DamagedFile(f"{source}: is packed with gzip, and is cut short or damaged. Restore the file.") from None


def check_unpacked(n_bytes: int, limit: int, source: str) -> None:
    if n_bytes > limit:
        raise BeatbenchError(f"{source}: unpacks to over the limit of {limit / 1e6:,.0f} MB. Split it.")


def read_bytes(path: Path, limit: int, source: str | None = None) -> bytes:
    with opened(path, source, limit) as file:
        return file.read()


def refuse_web_page(data: bytes, source: str) -> None:
    if _WEB_PAGE.match(data[:256]):
        raise DamagedFile(f"{source}: holds a web page, not data; probably a saved error page. Download it again.")


def guess_encoding(start: bytes) -> str:
    """The encoding of a text that starts so: as marked, else UTF-16 or UTF-8 if it fits, else Western European."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start + b"\n" * (len(start) < 4096))
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def decode_text(data: bytes) -> str:
    return data.decode(guess_encoding(data), errors="replace")


def check_size(n_samples: float, n_channels: int, source: str) -> None:
    """Refuse a recording before any memory is set aside for it."""
    if n_channels > MAX_CHANNELS:
        raise BeatbenchError(f"{source}: {n_channels:,} channels are over the limit of {MAX_CHANNELS:,}. Keep fewer.")
    if n_samples * n_channels > MAX_SAMPLES:
        raise BeatbenchError(
            f"{source}: {n_samples * n_channels:,.0f} samples are over the limit of {MAX_SAMPLES:,}. "
            "Split the recording."
        )


def check_gaps(places: Positions, fs: float, source: str) -> None:
    """Warn of the gaps between these sample numbers, and refuse those that are too long to fill."""
    missing = np.diff(places) - 1
    total, longest = int(missing.sum()), int(missing.argmax())
    gap = f"{missing[longest] / fs:.4g} s at {(places[longest] + 1) / fs:.6g} s"
    if total > max(_MAX_GAP_SAMPLES, 10 * len(places)):
        raise BeatbenchError(f"{source}: its time jumps by {gap}, too far to fill. Split the recording there.")
    n_gaps = np.count_nonzero(missing)
    found = f"a gap of {gap}" if n_gaps == 1 else f"{n_gaps:,} gaps of {total / fs:.4g} s in all, the longest {gap}"
    warn(f"{source}: has {found}. The missing samples are NaN, and later ones keep their times.")


def inner_name(name: str, source: str) -> str:
    """The name, if it stays inside the folder that it is looked up in, on any system."""
    path = PureWindowsPath(name)  # splits at both kinds of slash, and knows drives
    if path.anchor or not path.parts or ".." in path.parts or "\0" in name:
        raise BeatbenchError(f"{source}: the name {name[:80]!r} leads outside the folder. Use a name inside it.")
    return name


def read_record_list(path: Path, source: str | None = None) -> list[str]:
    """The names in a RECORDS file, each once."""
    source = source or str(path)
    text = decode_text(read_bytes(path, MAX_HEADER_BYTES, source))
    lines = [line.strip().strip('"\ufeff\u200b\x1a\0') for line in text.splitlines()]
    names = [inner_name(line, source) for line in lines if line and not line.startswith("#")]
    if not names:
        raise DamagedFile(f"{source}: lists no record; one name a line is needed.")
    return list(dict.fromkeys(names))


def is_file(path: Path) -> bool:
    """Like `Path.is_file`, but false also for a name that the system cannot look up."""
    try:
        return path.is_file()
    except OSError:
        return False


def first_file(names: Iterable[str]) -> Path | None:
    """The first that is a file, with its extension in lower or upper case."""
    for name in names:
        stem, dot, suffix = name.rpartition(".")
        for spelling in (name, stem + dot + suffix.upper()):
            if os.path.isfile(spelling):  # noqa: PTH113 (quicker than Path, and never raises)
                return Path(spelling)
    return None
