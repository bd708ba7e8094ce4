"""Run `bxb`, `rxr` and `sumstats` in this process, and write the files that they read."""

import contextlib
import io
from pathlib import Path
from types import SimpleNamespace

from beatbench.datasets.formats.wfdb.annotation_file import write_annotations
from beatbench.harness.cli.wfdb.programs import run


def command(text, status=0):
    program, *words = text.split()
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as errors:
        assert run(program, words) == status, errors.getvalue()
    return SimpleNamespace(stdout=out.getvalue(), stderr=errors.getvalue())


def write_record(name, reference, test, fs=100, length=40000):
    """A header without signals, and the annotators `atr` and `qrs`."""
    Path(name).parent.mkdir(exist_ok=True)
    Path(f"{name}.hea").write_text(f"{Path(name).name} 0 {fs} {length or ''}\n")
    write_annotations(f"{name}.atr", reference)
    write_annotations(f"{name}.qrs", test)
