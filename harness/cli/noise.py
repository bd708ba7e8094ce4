"""`beatbench nst`: write one noisy record."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from .options import BeatUnit, Fs


def nst(
    inputs: Annotated[
        tuple[str, str],
        Option(
            "-i",
            "--input",
            metavar="RECORD NOISE",
            help="The clean record, and the noise: em, white, ... or a record.",
        ),
    ],
    out: Annotated[Path, Option("-o", "--out", metavar="OUT", help="The name of the new record.")],
    snr: Annotated[float | None, Option("-s", "--snr", metavar="DB", help="The signal-to-noise ratio.")] = None,
    fmt: Annotated[int, Option("-F", "--format", metavar="FORMAT", help="The WFDB signal format.")] = 16,
    annotator: Annotated[
        str | None, Option("-a", "--annotator", metavar="EXT", help="The reference beats' extension, if not atr.")
    ] = None,
    protocol: Annotated[
        str | None,
        Option("-p", "--protocol", metavar="EXT", help="An annotation file of the noise record that sets the gains."),
    ] = None,
    fs: Fs = None,
    beat_unit: BeatUnit = None,
) -> None:
    """Write a noisy WFDB record, as WFDB's nst does."""
    from ...noise_stress.nst import write_noisy_record

    write_noisy_record(
        *inputs, out, snr=snr, fmt=fmt, annotator=annotator, protocol=protocol, fs=fs, beat_unit=beat_unit
    )
    print(f"Wrote the record {out}.", file=sys.stderr)


COMMANDS = {"nst": nst}
