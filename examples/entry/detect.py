"""A detector that knows nothing of beatbench: it reads a WFDB record and writes RECORD.qrs, with plain Python."""

import struct
import sys
from array import array
from pathlib import Path

NORMAL, SKIP = 1, 59  # WFDB annotation codes


def read_first_signal(record: str) -> tuple[list[int], float]:
    """beatbench writes all signals into one file, in format 16 unless a value needs format 32."""
    header = [line.split() for line in Path(f"{record}.hea").read_text().splitlines()]
    n_signals, fs, (file, fmt) = int(header[0][1]), float(header[0][2]), header[1][:2]
    return list(array("h" if fmt == "16" else "i", Path(file).read_bytes())[::n_signals]), fs


def find_beats(signal: list[int], fs: float) -> list[int]:
    lag = round(0.02 * fs)
    slopes = [abs(later - earlier) for earlier, later in zip(signal, signal[lag:], strict=False)]
    threshold = 0.5 * sorted(slopes)[int(0.99 * len(slopes))]
    beats: list[int] = []
    for sample, slope in enumerate(slopes):
        if slope > threshold and (not beats or sample - beats[-1] > 0.25 * fs):
            beats.append(sample + lag)
    return beats


def write_annotations(path: Path, beats: list[int]) -> None:
    words = []
    for previous, beat in zip([0, *beats], beats, strict=False):
        gap = beat - previous
        words += [NORMAL << 10 | gap] if gap < 1024 else [SKIP << 10, gap >> 16, gap & 0xFFFF, NORMAL << 10]
    path.write_bytes(struct.pack(f"<{len(words) + 1}H", *words, 0))


if __name__ == "__main__":
    write_annotations(Path(f"{sys.argv[1]}.qrs"), find_beats(*read_first_signal(sys.argv[1])))
