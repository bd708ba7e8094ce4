"""The databases that beatbench knows by name."""

import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from ..errors import BeatbenchError, BeatbenchWarning, suggest
from .database import Database, Demo
from .folder import Folder
from .known.records import FOLDERS, MEMBERS, PHYSIONET
from .mirror import cache_folder
from .physionet import PhysioNet

_CHALLENGE = (
    "Silva I, Moody B, Behar J, Johnson A, Oster J, Clifford GD, Moody GB. Robust detection of heart beats in "
    "multimodal data. Physiological Measurement 2015;36(8):1629. Moody GB, Moody B, Silva I. Robust detection of "
    "heart beats in multimodal data. Computing in Cardiology 2014;41:549."
)

_SET_P = PhysioNet(
    name="set-p",
    title="PhysioNet/CinC Challenge 2014, training set",
    folder=FOLDERS["set-p"],
    annotator="atr",
    megabytes=170,
    citation=_CHALLENGE,
    note="set-p is cut from slpdb, so the two are not independent.",
)
_SET_P2 = PhysioNet(
    name="set-p2",
    title="PhysioNet/CinC Challenge 2014, extended training set",
    folder=FOLDERS["set-p2"],
    annotator="atr",
    megabytes=224,
    citation=_CHALLENGE,
    note="set-p2 shares patients with set-p and slpdb, and appears to be cut largely from mghdb, so it is not "
    "independent of those. All its beats are labelled N.",
)
_MITDB = PhysioNet(
    name="mitdb",
    title="MIT-BIH Arrhythmia Database",
    folder=FOLDERS["mitdb"],
    annotator="atr",
    megabytes=94,
    citation="Moody GB, Mark RG. The impact of the MIT-BIH Arrhythmia Database. "
    "IEEE Engineering in Medicine and Biology Magazine 2001;20(3):45-50.",
)
_NSTDB = PhysioNet(
    name="nstdb",
    title="MIT-BIH Noise Stress Test Database",
    folder=FOLDERS["nstdb"],
    annotator="atr",
    megabytes=26,
    citation="Moody GB, Muldrow W, Mark RG. A noise stress test for arrhythmia detectors. "
    "Computers in Cardiology 1984;11:381-384.",
    note="nstdb is mitdb's records 118 and 119 with noise added, so the two are not independent.",
)
_MGHDB = PhysioNet(
    name="mghdb",
    title="MGH/MF Waveform Database",
    folder=FOLDERS["mghdb"],
    annotator="ari",
    megabytes=4000,
    citation="Welch JP, Ford PJ, Teplick RS, Rubsamen RM. The Massachusetts General Hospital-Marquette Foundation "
    "hemodynamic and electrocardiographic database. Journal of Clinical Monitoring 1991;7(1):96-97.",
    note="mgh230 and mgh235 have no ECG and no beats.",
)
_SLPDB = PhysioNet(
    name="slpdb",
    title="MIT-BIH Polysomnographic Database",
    folder=FOLDERS["slpdb"],
    annotator="ecg",
    megabytes=630,
    citation="Ichimaru Y, Moody GB. Development of the polysomnographic database on CD-ROM. "
    "Psychiatry and Clinical Neurosciences 1999;53(2):175-177.",
    note="The reference beats of slpdb were found automatically and then corrected.",
)
_EDB = PhysioNet(
    name="edb",
    title="European ST-T Database",
    folder=FOLDERS["edb"],
    annotator="atr",
    megabytes=490,
    citation="Taddei A, Distante G, Emdin M, Pisani P, Moody GB, Zeelenberg C, Marchesi C. The European ST-T "
    "database. European Heart Journal 1992;13(9):1164-1172.",
)
_QTDB = PhysioNet(
    name="qtdb",
    title="QT Database",
    folder=FOLDERS["qtdb"],
    annotator="atr",
    megabytes=56,
    citation="Laguna P, Mark RG, Goldberger AL, Moody GB. A database for evaluation of algorithms for measurement "
    "of QT and other waveform intervals in the ECG. Computers in Cardiology 1997;24:673-676.",
    note="qtdb is cut from other databases, mitdb, svdb and edb among them, so it is not independent of those.",
)
_SVDB = PhysioNet(
    name="svdb",
    title="MIT-BIH Supraventricular Arrhythmia Database",
    folder=FOLDERS["svdb"],
    annotator="atr",
    megabytes=54,
    citation="Greenwald SD. Improved detection and classification of arrhythmias in noise-corrupted "
    "electrocardiograms using contextual information. PhD thesis, Harvard-MIT HST, 1990.",
)
_CUDB = PhysioNet(
    name="cudb",
    title="Creighton University Ventricular Tachyarrhythmia Database",
    folder=FOLDERS["cudb"],
    annotator="atr",
    megabytes=7,
    citation="Nolle FM et al. CREI-GARD, a new concept in computerized arrhythmia monitoring systems. "
    "Computers in Cardiology 1986;13:515-518.",
    note="The reference of cudb is called preliminary. Its episodes of ventricular fibrillation are not scored.",
)
_LUDB = PhysioNet(
    name="ludb",
    title="Lobachevsky University Electrocardiography Database",
    folder=FOLDERS["ludb"],
    annotator="ii",
    megabytes=24,
    citation="Kalyakulina AI et al. LUDB. IEEE Access 2020;8:186181-186190.",
    note="ludb leaves the first and last beats of a record unmarked, so the edges of its records are not scored.",
)
_DEMO = Demo(
    name="demo",
    title="Synthetic demonstration records",
    synthetic=True,
    note="demo is synthetic: its scores say nothing about real recordings.",
)

_PUBLIC = (_SET_P, _SET_P2, _MITDB, _NSTDB, _MGHDB, _SLPDB, _EDB, _QTDB, _SVDB, _CUDB, _LUDB)
CATALOGUE: dict[str, Database] = {database.name: database for database in (*_PUBLIC, _DEMO)}
ALL = ("set-p", "mitdb", "nstdb", "mghdb", "slpdb")  # fixed, so that a command means the same in every release


def _subset(whole: PhysioNet, name: str, title: str) -> PhysioNet:
    name = f"{whole.name}:{name}"
    return replace(whole, name=name, title=f"{whole.title}, {title}", members=MEMBERS[name])


SUBSETS: dict[str, Database] = {
    subset.name: subset
    for subset in (
        _subset(_MITDB, "ds1", "training half"),
        _subset(_MITDB, "ds2", "test half"),
        _subset(replace(_MGHDB, note=""), "vollmer", "the records of Vollmer 2014"),
        _subset(_SVDB, "dev", "development half"),
        _subset(_SVDB, "test", "test half"),
        _subset(_LUDB, "dev", "development half"),
        _subset(_LUDB, "test", "test half"),
    )
}

TELEHEALTH = {
    "telehealth": "Telehealth strips, after `beatbench convert`; 250 records",
    "telehealth:dev": "Telehealth strips, development half; 125 records",
    "telehealth:test": "Telehealth strips, test half; 125 records",
}

_PART = r"\w[\w.+-]*"
_PLACE = re.compile(rf"{_PART}/\d+(\.\d+)*(/{_PART})*", re.ASCII)


def open_databases(spec: str | Path | Database | Iterable[str | Path | Database]) -> list[Database]:
    """The databases in a comma list of names, subsets, `all`, `physionet:` places and folders.

    Nothing is fetched. A name of the catalogue wins over a folder of that name, which is reached as `./name` or as a
    `Path`.
    """
    databases: dict[str, Database] = {}
    for item in [spec] if isinstance(spec, str) or not isinstance(spec, Iterable) else spec:
        for database in _open(item):
            if (other := databases.setdefault(database.name, database)).spec != database.spec:
                raise BeatbenchError(
                    f"{other.spec} and {database.spec} would both be called {database.name!r} in the tables. "
                    "Rename a folder, or run them separately."
                )
    if not databases:
        raise BeatbenchError(f"no database is named. Give --db a folder or one of {', '.join(CATALOGUE)}.")
    for first, second in combinations(databases.values(), 2):
        if _overlap(first, second):
            message = f"{first.name} and {second.name} share records, which count twice in figures over both."
            warnings.warn(message, BeatbenchWarning, stacklevel=2)
    return list(databases.values())


def find_record(spec: str) -> tuple[Database, str] | None:
    """The database and record in a name such as `mitdb/100` or `physionet:afdb/1.0.0/04015`."""
    if spec.startswith(PHYSIONET):
        parts = spec.removeprefix(PHYSIONET).split("/")
        if len(parts) < 3 or not parts[-1]:
            raise BeatbenchError(f"{spec} names no record. Write it like physionet:afdb/1.0.0/04015.")
        whole = _on_physionet("/".join(parts[:-1]))
        return (whole, parts[-1]) if whole in _PUBLIC else (_on_physionet("/".join(parts[:2])), "/".join(parts[2:]))
    prefix, _, name = spec.partition("/")
    database = CATALOGUE.get(prefix) or SUBSETS.get(prefix)
    return (database, name) if database and name else None


def _on_physionet(folder: str) -> PhysioNet:
    """The database in a folder of the site. One of the catalogue keeps its name, and all that is known of it."""
    if not _PLACE.fullmatch(folder):
        raise BeatbenchError(
            f"{PHYSIONET}{folder} is not a valid PhysioNet name. Write physionet:SLUG/VERSION as the address of the "
            "database's page has them, such as physionet:afdb/1.0.0."
        )
    for database in _PUBLIC:
        if database.folder == folder:
            return database
    return PhysioNet(name=PHYSIONET + folder, title=f"PhysioNet's {folder}", folder=folder, annotator="atr")


def _telehealth(path: Path) -> Folder:
    """The converted strips or a half of them, as in `data/telehealth:test`. A bare name may also be in the cache."""
    places = [path.with_name("telehealth")]
    if len(path.parts) == 1:
        places.append(cache_folder() / "telehealth")
    folder = next(filter(_is_folder, places), None)
    if folder is None:
        raise BeatbenchError(
            f"{path}: no folder {' or '.join(map(str, places))}. Download the strips from doi:10.7910/DVN/QTG0EP, "
            "and convert them with: beatbench convert telehealth FOLDER"
        )
    return replace(Folder.at(folder), name=path.name, members=MEMBERS.get(path.name))


def _overlap(first: Database, second: Database) -> bool:
    if isinstance(first, PhysioNet) and isinstance(second, PhysioNet):
        is_same = first.folder == second.folder
    elif isinstance(first, Folder) and isinstance(second, Folder):
        is_same = first.path.samefile(second.path)
    else:
        return False
    are_apart = first.members and second.members and set(first.members).isdisjoint(second.members)
    return is_same and not are_apart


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
    if text in TELEHEALTH or path.name in set(TELEHEALTH).intersection(MEMBERS):
        return [_telehealth(path)]
    if text.startswith(PHYSIONET):
        return [_on_physionet(text.removeprefix(PHYSIONET).rstrip("/"))]
    if found := find_record(text):
        raise BeatbenchError(f"{text} is a record, not a database. Write --db {found[0].name} --records {found[1]}.")
    raise BeatbenchError(f"no database or folder {text!r}. {suggest(text, [*known, *TELEHEALTH, 'all'])}")


def expanded(text: str) -> Path:
    """A path with `~` replaced, which no shell does after a comma, and those of Windows never do."""
    return Path(text).expanduser() if text == "~" or text.startswith(("~/", f"~{os.sep}")) else Path(text)


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False
