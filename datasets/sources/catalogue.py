"""The databases that beatbench knows by name."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ..errors import BeatbenchError, suggest
from .database import Database, Demo
from .folder import Folder
from .physionet import PhysioNet

_CHALLENGE = (
    "Silva I, Moody B, Behar J, Johnson A, Oster J, Clifford GD, Moody GB. Robust detection of heart beats in "
    "multimodal data. Physiological Measurement 2015;36(8):1629."
)

_SET_P = PhysioNet(
    name="set-p",
    title="PhysioNet/CinC Challenge 2014, training set",
    folder="challenge-2014/1.0.0/set-p",
    annotator="atr",
    size=100,
    megabytes=170,
    citation=_CHALLENGE,
    note="set-p is cut from slpdb, so the two are not independent.",
)
_SET_P2 = PhysioNet(
    name="set-p2",
    title="PhysioNet/CinC Challenge 2014, extended training set",
    folder="challenge-2014/1.0.0/set-p2",
    annotator="atr",
    size=100,
    megabytes=224,
    citation=_CHALLENGE,
    note="set-p2 appears to be cut largely from mghdb, so the two are not independent. All its beats are labelled N.",
)
_MITDB = PhysioNet(
    name="mitdb",
    title="MIT-BIH Arrhythmia Database",
    folder="mitdb/1.0.0",
    annotator="atr",
    size=48,
    megabytes=94,
    citation="Moody GB, Mark RG. The impact of the MIT-BIH Arrhythmia Database. "
    "IEEE Engineering in Medicine and Biology Magazine 2001;20(3):45-50.",
)
_NSTDB = PhysioNet(
    name="nstdb",
    title="MIT-BIH Noise Stress Test Database",
    folder="nstdb/1.0.0",
    annotator="atr",
    size=12,
    megabytes=26,
    unlabelled=("bw", "em", "ma"),
    citation="Moody GB, Muldrow W, Mark RG. A noise stress test for arrhythmia detectors. "
    "Computers in Cardiology 1984;11:381-384.",
    note="nstdb is mitdb's records 118 and 119 with noise added, so the two are not independent.",
)
_MGHDB = PhysioNet(
    name="mghdb",
    title="MGH/MF Waveform Database",
    folder="mghdb/1.0.0",
    annotator="ari",
    size=250,
    megabytes=4000,
    citation="Welch JP, Ford PJ, Teplick RS, Rubsamen RM. The Massachusetts General Hospital-Marquette Foundation "
    "hemodynamic and electrocardiographic database. Journal of Clinical Monitoring 1991;7(1):96-97.",
    note="mgh230 and mgh235 have no ECG and no beats.",
)
_SLPDB = PhysioNet(
    name="slpdb",
    title="MIT-BIH Polysomnographic Database",
    folder="slpdb/1.0.0",
    annotator="ecg",
    size=18,
    megabytes=630,
    citation="Ichimaru Y, Moody GB. Development of the polysomnographic database on CD-ROM. "
    "Psychiatry and Clinical Neurosciences 1999;53(2):175-177.",
    note="The reference beats of slpdb were found automatically and then corrected.",
)
_EDB = PhysioNet(
    name="edb",
    title="European ST-T Database",
    folder="edb/1.0.0",
    annotator="atr",
    size=90,
    megabytes=490,
    citation="Taddei A, Distante G, Emdin M, Pisani P, Moody GB, Zeelenberg C, Marchesi C. The European ST-T "
    "database. European Heart Journal 1992;13(9):1164-1172.",
)
_QTDB = PhysioNet(
    name="qtdb",
    title="QT Database",
    folder="qtdb/1.0.0",
    annotator="atr",
    size=82,
    megabytes=56,
    unlabelled=tuple(f"sel{number}" for number in range(30, 53)),  # these have wave marks only
    citation="Laguna P, Mark RG, Goldberg A, Moody GB. A database for evaluation of algorithms for measurement of QT "
    "and other waveform intervals in the ECG. Computers in Cardiology 1997;24:673-676.",
    note="qtdb is cut from other databases, mitdb and edb among them, so it is not independent of those.",
)
_DEMO = Demo(
    name="demo",
    title="Synthetic demonstration records",
    synthetic=True,
    note="demo is synthetic: its scores say nothing about real recordings.",
)

CATALOGUE: dict[str, Database] = {
    database.name: database for database in (_SET_P, _SET_P2, _MITDB, _NSTDB, _MGHDB, _SLPDB, _EDB, _QTDB, _DEMO)
}
ALL = ("set-p", "mitdb", "nstdb", "mghdb", "slpdb")


def _subset(whole: PhysioNet, name: str, title: str, members: str) -> PhysioNet:
    return replace(whole, name=f"{whole.name}:{name}", title=f"{whole.title}, {title}", members=tuple(members.split()))


SUBSETS: dict[str, Database] = {
    subset.name: subset
    for subset in (
        _subset(
            _MITDB,
            "ds1",
            "training half",
            "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230",
        ),
        _subset(
            _MITDB,
            "ds2",
            "test half",  # the other unpaced records, less 202, which is of the same patient as 201
            "100 103 105 111 113 117 121 123 200 210 212 213 214 219 221 222 228 231 232 233 234",
        ),
        _subset(
            replace(_MGHDB, note=""),
            "vollmer",
            "the records of Vollmer 2014",
            " ".join(f"mgh{number:03}" for number in range(1, 201) if number not in (26, 41, 57)),
        ),
    )
}


def open_databases(spec: str | Path | Database | Iterable[str | Path | Database]) -> list[Database]:
    """The databases of a comma list of names, subsets, `all` and folders. Nothing is fetched.

    A name of the catalogue wins over a folder of that name, which is reached as `./name` or as a `Path`.
    """
    databases: dict[str, Database] = {}
    for item in [spec] if isinstance(spec, str) or not isinstance(spec, Iterable) else spec:
        for database in _open(item):
            if (other := databases.setdefault(database.name, database)).spec != database.spec:
                raise BeatbenchError(
                    f"{other.spec} and {database.spec} would both be called {database.name!r} in the tables. "
                    "Rename a folder, or run them apart."
                )
    if not databases:
        raise BeatbenchError(f"no database is named. Give --db a folder or one of {', '.join(CATALOGUE)}.")
    return list(databases.values())


def _open(item: str | Path | Database) -> list[Database]:
    if isinstance(item, Database):
        return [item]
    if not isinstance(item, str | Path):
        raise BeatbenchError(f"the database is given as {type(item).__name__}; a name or a folder is needed.")
    known, text = CATALOGUE | SUBSETS, str(item).strip()
    if isinstance(item, Path) and _is_folder(item):
        return [Folder.at(item)]
    if text in known:
        return [known[text]]
    if text == "all":
        return [known[name] for name in ALL]
    if not text:
        return []
    if _is_folder(path := expanded(text)):
        return [Folder.at(path)]
    if "," in text:
        return [database for part in text.split(",") for database in _open(part)]
    database, _, record = text.partition("/")
    if database in known and record:
        raise BeatbenchError(f"{text} is a record, not a database. Write --db {database} --records {record}.")
    raise BeatbenchError(f"no database or folder {text!r}. {suggest(text, [*known, 'all'])}")


def expanded(text: str) -> Path:
    """A path with `~` replaced, which no shell does after a comma."""
    return Path(text).expanduser() if text == "~" or text.startswith("~/") else Path(text)


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False
