"""Twenty seconds of a made-up heart, to be written in the layouts of devices and tools."""

import numpy as np

FS, SECONDS = 250, 20
TIMES = np.arange(FS * SECONDS) / FS
BEATS = np.round(FS * (0.4 + 0.8 * np.arange(24) + 0.04 * np.sin(np.arange(24)))).astype(int)
MASK = np.isin(np.arange(len(TIMES)), BEATS).astype(int)
NOISE = np.random.default_rng(0).normal(0, 1, len(TIMES)).round(3)


def _waves(delay, width):
    return np.exp(-(((TIMES[:, None] - BEATS / FS - delay) / width) ** 2)).sum(axis=1)


ECG = (_waves(0, 0.012) + 0.2 * _waves(0.25, 0.05) + 0.01 * NOISE - 0.1).round(3)
PULSE = (_waves(0.3, 0.12) + 0.3 * _waves(0.55, 0.1)).round(4)
BREATH = np.sin(1.5 * TIMES).round(4)


def table(*columns, head="", separator=",", end=""):
    """A row for each value of the columns, below the text `head`."""
    rows = "".join(separator.join(map(str, row)) + end + "\n" for row in zip(*columns, strict=True))
    return head + "\n" * bool(head) + rows


def save(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
    return path


def kinds(record):
    return [(channel.name, channel.kind) for channel in record.channels]
