"""`pipe:` programs, which read samples on standard input and print the sample numbers of beats."""

import re
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

from ...datasets import Record
from ...datasets.record import Samples
from ..plugins.output import BadOutput, DetectorOutput
from ..signal.gaps import first_lead
from .launch import Ending, excerpt, private_folder, started

_SAMPLE_NUMBER = re.compile(rb"\d{1,18}")
_MAX_LINE_BYTES = 200
_SAMPLES_AT_A_TIME = 100_000


@dataclass(frozen=True)
class Pipe:
    words: tuple[str, ...]

    def load(self) -> Callable[[Record], DetectorOutput]:
        return self._run_on

    def _run_on(self, record: Record) -> DetectorOutput:
        """The input is a file, so that a program that stops reading holds nothing up, and our writing is not timed."""
        words = [word.replace("{fs}", f"{record.fs:.12g}") for word in self.words]
        name = Path(words[0]).name
        with private_folder() as private, tempfile.TemporaryFile() as samples, tempfile.TemporaryFile() as log:
            _write_samples(first_lead(record), samples)
            samples.seek(0)
            began = time.perf_counter()
            with started(words, Path(private), stdin=samples, stdout=subprocess.PIPE, stderr=log) as process:
                assert process.stdout
                beats = _read_beats(process.stdout, name, record.n_samples)
                status = process.wait()
            seconds = time.perf_counter() - began
            if status:
                raise Ending(name, status, excerpt(log), seconds).failure()
        return DetectorOutput(beats, seconds=seconds)


def _write_samples(samples: Samples, file: IO[bytes]) -> None:
    for first in range(0, len(samples), _SAMPLES_AT_A_TIME):
        values = tuple(samples[first : first + _SAMPLES_AT_A_TIME].tolist())
        file.write(b"%.10g\n" * len(values) % values)


def _read_beats(output: IO[bytes], program: str, n_samples: int) -> list[int]:
    beats = []
    for number, line in enumerate(iter(partial(output.readline, _MAX_LINE_BYTES), b""), 1):
        text = line.strip()
        if _SAMPLE_NUMBER.fullmatch(text):
            beats.append(int(text))
        elif text:
            raise BadOutput(
                f"line {number} that {program} printed is {text.decode(errors='replace')!r}; one sample number a "
                "line is needed. Print anything else to standard error."
            )
        if number > n_samples + 1:
            raise BadOutput(f"{program} printed more lines than the record's {n_samples} samples. Print beats only.")
    return beats
