"""`bxb`, `rxr` and `sumstats`: from the words of a command to its reports and its exit status."""

import os
import sys
from pathlib import Path

import numpy as np

from ....datasets import BeatbenchError
from ....datasets.formats.beats import is_annotation_file
from ....datasets.formats.files import MAX_BEAT_FILE_BYTES, decode_text, read_bytes
from ....datasets.formats.outputs import Unwritable, append_to_all, files_of, refuse_input
from ....datasets.formats.wfdb.annotation_file import decode_channels_and_numbers, write_annotations
from ....datasets.record import to_samples
from ....datasets.sources.catalogue import expanded
from ....scoring.annotation_files import read_time
from ....scoring.ec57 import lines, matrices
from ....scoring.ec57.beats import BeatComparison, compare_beats
from ....scoring.ec57.inputs import Pairing
from ....scoring.ec57.runs import compare_runs
from ....scoring.ec57.sumstats import BadLine, summary
from ....scoring.walk import ABSENT, S, V
from ....scoring.wfdb_path import FoundRecord
from .flags import HELP, STANDARD_OUTPUT, STANDARD_TIMES, BadUsage, Flags, read_flags

_STATUS = {BadUsage: 1, Unwritable: 3, BadLine: 5}  # and 2 for a file that cannot be read


def run(program: str, words: list[str]) -> int:
    if {"-h", "--help"} & set(words):
        print(HELP[program], end="")
        return 0
    try:
        if program == "sumstats":
            _sumstats(words)
        else:
            (_bxb if program == "bxb" else _rxr)(_Job(program, read_flags(program, words)))
    except BeatbenchError as error:
        print(f"beatbench {program}: {error}", file=sys.stderr)
        return _STATUS.get(type(error), 2)
    return 0


class _Job:
    """One record, read and checked before anything is written."""

    def __init__(self, program: str, flags: Flags) -> None:
        self.program, self.flags = program, flags
        self.record = FoundRecord(flags.values["-r"][0])
        self.title = matrices.Title(self.record.name, *flags.values["-a"])
        files = self.record.files
        try:
            start, end, window = (read_time(flags.time(flag), files.fs) for flag in STANDARD_TIMES)
        except BeatbenchError as error:
            raise BadUsage(error) from None
        if start is None or window is None or max(start, end or 0, window) >= 1e9:
            raise BadUsage("-f and -w need a time within the record, and -t such a time or e, the record's end.")
        first, last = to_samples(start, files.fs), files.end(end)
        if isinstance(last, int) and last < first:
            remedy = "Give a later -t" if end else "Give an earlier start, such as -f 0"
            raise BadUsage(
                f"{self.record.name}: the end, {last / files.fs:g} s, is before the start, {start:g} s. {remedy}."
            )
        self.inputs = [self.record.annotation_file(annotator) for annotator in flags.values["-a"]]
        reference, test = files.reference(self.inputs[0]), files.marks(self.inputs[1])
        self.pairing = Pairing(reference, test, files.fs, first, last, to_samples(window, files.fs))

    def refuse_input(self, path: Path) -> None:
        refuse_input(path, [*files_of(self.record.header), *self.inputs])

    def report(self, texts: list[str], headings: list[str] | None = None) -> None:
        """Append a text to each report file, to all or none. A file that does not exist yet gets its heading."""
        additions: dict[Path, str] = {}
        printed = ""
        for name, text, heading in zip(self.flags.files, texts, headings or [""], strict=False):
            if name == STANDARD_OUTPUT:
                printed += text
                continue
            path = expanded(name)
            self.refuse_input(path)
            additions[path] = additions.get(path, "" if os.path.lexists(path) else heading) + text
        append_to_all(additions)
        sys.stdout.write(printed)
        if set(self.flags.values) & set(STANDARD_TIMES):
            print(
                f"beatbench {self.program}: (warning) -f, -t or -w makes this a non-standard comparison.",
                file=sys.stderr,
            )


def _bxb(job: _Job) -> None:
    flags, with_s = job.flags, job.flags.with_s
    beats = compare_beats(job.pairing)
    beats = beats if with_s else beats.without_s()
    if "-o" in flags.values:
        _write_verdicts(job, beats)
    if "-v" in flags.values:
        sys.stderr.write(matrices.listing(beats))
    if not flags.is_line:
        job.report([matrices.beat_report(job.title, beats, with_s, flags.is_condensed)])
        sys.stdout.write(matrices.shutdown_report(beats, with_s))  # As the original, whatever the file is.
        return
    halves = [line(job.record.name, beats, with_s) for line in (lines.beat_line, lines.shutdown_line)]
    if set(flags.files) == {STANDARD_OUTPUT}:  # As the original, both lines' counts come before their figures.
        halves = [(halves[0][0], halves[1][0]), (halves[0][1], halves[1][1])]
    job.report(["".join(parts) for parts in halves], [lines.BEATS[with_s].heading, lines.SHUTDOWN[with_s].heading])


def _write_verdicts(job: _Job, beats: BeatComparison) -> None:
    job.refuse_input(path := Path(f"{job.record.stem.name}.bxb"))
    marks, places = matrices.verdict_marks(beats, job.pairing.test)
    source, content = str(job.inputs[1]), read_bytes(job.inputs[1], MAX_BEAT_FILE_BYTES)
    fields = np.zeros((len(marks), 2), np.int64)
    if content and is_annotation_file(source, content):
        fields[places != ABSENT] = decode_channels_and_numbers(content, source)[places[places != ABSENT]]
    write_annotations(path, marks, channels_and_numbers=fields)


def _rxr(job: _Job) -> None:
    flags, runs = job.flags, compare_runs(job.pairing)
    origins = [V, S] if flags.with_s else [V]
    if flags.is_line:
        texts = [lines.run_line(job.record.name, runs[origin]) for origin in origins]
        job.report(texts, [lines.VE_RUNS_HEADING, lines.SVE_RUNS_HEADING])
    else:
        texts = [matrices.run_report(job.title, origin, runs[origin], flags.is_condensed) for origin in origins]
        job.report(["".join(texts)])


def _sumstats(words: list[str]) -> None:
    if len(words) != 1:
        raise BadUsage(f"found {len(words)} arguments where one FILE is needed: a line report of bxb or rxr.")
    report = decode_text(read_bytes(expanded(words[0]), MAX_BEAT_FILE_BYTES)).replace("\r\n", "\n")
    print(report.removesuffix("\n"), summary(report, words[0]), sep="\n", end="")
