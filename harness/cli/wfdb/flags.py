"""The flags of `bxb` and `rxr`, read as the originals read them."""

from dataclasses import dataclass, field

from ....datasets import BeatbenchError
from ...defaults import WINDOW_S

STANDARD_OUTPUT = "-"
STANDARD_TIMES = {"-f": "5:0", "-t": "e", "-w": str(WINDOW_S)}

_FORMATS = ("-s", "-S", "-c", "-C", "-l", "-L")
_SHARED = {"-r": "RECORD", "-a": "REF TEST"} | dict.fromkeys(STANDARD_TIMES, "TIME") | dict.fromkeys(_FORMATS, "FILE")
_VALUES = {
    "bxb": _SHARED | {"-l": "FILE FILE", "-L": "FILE FILE", "-o": "", "-v": ""},
    "rxr": _SHARED | {"-L": "FILE FILE"},
}
_LEFT_OUT = {"bxb": "-O", "rxr": "-v"}

_HELP = """\
Usage: beatbench {program} -r RECORD -a REF TEST [OPTIONS]

  Print EC57's {subject} report, as WFDB's {program} does. Files are looked for in the folders of the variable WFDB.

Options:
  -r RECORD       A record's name or path, or DATABASE/RECORD such as mitdb/100.
  -a REF TEST     The two annotators: the extensions of their files.
  -f TIME         The start, as 300, 5:0 or s108000. By default 5:0.
  -t TIME         The end. By default the record's length; 0 {no_end}.
  -w TIME         The match window. By default 0.15 s.
  -s FILE         Append the report with full matrices to FILE. The default is -s -, standard output.
  -c FILE         The same with condensed matrices.
{more}
  -h, --help      Show this message and exit.
"""
HELP = {
    "bxb": _HELP.format(
        program="bxb",
        subject="beat-by-beat",
        no_end="stops when either file is used up",
        more="""\
  -l FILE FILE    Append one line to the beat report and one to the shutdown report, for sumstats.
  -S, -C, -L      As the small letters, with the supraventricular figures and the RR interval error.
  -o              Write the outcome of each beat to RECORD.bxb in the working folder.
  -v              List each mistake on standard error.""",
    ),
    "rxr": _HELP.format(
        program="rxr",
        subject="run-by-run",
        no_end="is no end",
        more="""\
  -l FILE         Append one line to the report on ventricular runs, for sumstats.
  -L FILE FILE    The same, and one line to the report on supraventricular runs.
  -S, -C          As the small letters, with the supraventricular runs.""",
    ),
    "sumstats": """\
Usage: beatbench sumstats FILE

  Print a line report of bxb or rxr (-l or -L) with its sums and its gross and average figures, as WFDB's sumstats does.
""",
}


class BadUsage(BeatbenchError):
    """A mistake in the command itself, for which the originals exit with status 1."""


@dataclass
class Flags:
    """The values of each flag that was given. Of the formats, only the last one holds."""

    values: dict[str, list[str]] = field(default_factory=dict)
    form: str = "-s"

    @property
    def files(self) -> list[str]:
        return self.values.get(self.form, [STANDARD_OUTPUT])

    @property
    def with_s(self) -> bool:
        return self.form.isupper()

    @property
    def is_line(self) -> bool:
        return self.form.lower() == "-l"

    @property
    def is_condensed(self) -> bool:
        return self.form.lower() == "-c"

    def time(self, flag: str) -> str:
        return self.values.get(flag, [STANDARD_TIMES[flag]])[0]


def read_flags(program: str, words: list[str]) -> Flags:
    flags, rest, advice = Flags(), list(words), f"See `beatbench {program} -h`."
    while rest:
        flag = rest.pop(0)
        if flag == _LEFT_OUT[program]:
            raise BadUsage(f"{flag} of WFDB's {program} is not supported. Leave it out.")
        if flag not in _VALUES[program]:
            raise BadUsage(f"{flag!r} is not an option of {program}. {advice}")
        n_values = len(_VALUES[program][flag].split())
        flags.values[flag], rest = rest[:n_values], rest[n_values:]
        if len(flags.values[flag]) < n_values:
            raise BadUsage(f"{flag} must be followed by {_VALUES[program][flag]}. {advice}")
        if flag in _FORMATS:
            flags.form = flag
    if not {"-r", "-a"} <= set(flags.values):
        raise BadUsage(f"{program} needs -r RECORD and -a REF TEST. {advice}")
    return flags
