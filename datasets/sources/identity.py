"""A record's subject, and the names under which a detector may have been trained on it or on its patient."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from unicodedata import normalize

from ..digest import digest
from ..errors import BeatbenchWarning
from ..record import Record, stored_samples
from .database import Database, Demo
from .folder import Folder
from .known.fingerprints import fingerprint, recognise, steps
from .known.records import FOLDERS, MEMBERS, PHYSIONET, RECORDS, full_name
from .known.subjects import subject_of


@dataclass(frozen=True)
class Identity:
    """`subject` is one string for one person in all databases.

    `known_as` holds the record's full names, such as `mitdb/100`, and those that subjects.csv gives the same subject.
    Records that share one of their `links` are of one subject too: a hash of samples, or a name in one spelling.
    """

    subject: str
    known_as: tuple[str, ...]
    links: tuple[str, ...] = ()


def identify(database: Database, name: str, record: Record) -> Identity:
    """A record's identity. subjects.csv takes precedence, then the record's content, then its name."""
    if isinstance(database, Demo) or database.spec.partition(":")[0] in RECORDS:
        return identify_by_name(database.name, name)
    by_name = _names(database, name)
    by_content = sorted(recognise(record), key=lambda known: known.rpartition("/")[2] != name.rpartition("/")[2])
    if by_content:  # a folder called `mitdb` may hold other public records
        by_name = [own for own in by_name if own.partition("/")[0] not in RECORDS]
    known_as = [*by_content, *by_name]
    subject = subject_of(known_as[0])
    links = _sample_hashes(record)
    if isinstance(database, Folder):
        _warn_of_edges(database, name, by_content)
        listed = _listed_subject(database, name)
        if listed:
            subject, records = listed
            known_as += [f"{database.name}/{other}" for other in records]
            links.append("subject " + " ".join(normalize("NFKC", subject).casefold().split()))
    return Identity(subject, tuple(dict.fromkeys(known_as)), tuple(links))


def merged(identities: Sequence[Identity]) -> list[Identity]:
    """The identities, with those that are linked in any way under the first one's subject, and with all their names."""
    first_with: dict[str, int] = {}
    leaders = list(range(len(identities)))

    def leader(place: int) -> int:
        while leaders[place] != place:
            leaders[place] = leaders[leaders[place]]
            place = leaders[place]
        return place

    for place, identity in enumerate(identities):
        for link in (identity.subject, *identity.links):
            earlier, later = sorted([leader(first_with.setdefault(link, place)), leader(place)])
            leaders[later] = earlier
    names: dict[int, dict[str, None]] = {}
    for place, identity in enumerate(identities):
        names.setdefault(leader(place), {}).update(dict.fromkeys([identity.subject, *identity.known_as]))
    united = {place: Identity(identities[place].subject, tuple(known_as)) for place, known_as in names.items()}
    return [united[leader(place)] for place in range(len(identities))]


def identify_by_name(database_name: str, name: str) -> Identity:
    """A record's identity, from its name only."""
    known = full_name(database_name, name)
    return Identity(subject_of(known), (known,))


def has_seen(declared: Iterable[str], identity: Identity) -> bool:
    """Whether the declared databases, subsets and records include this record or another of its patient."""
    seen = _covered(tuple(declared))
    names = {identity.subject, *identity.known_as, *map(subject_of, identity.known_as)}
    return any(
        "/".join(parts[:n]) in seen for parts in (name.split("/") for name in names) for n in range(1, len(parts) + 1)
    )


@lru_cache(maxsize=256)
def _covered(declared: tuple[str, ...]) -> frozenset[str]:
    """The databases, records and subjects that a declaration stands for."""
    names = set()
    for item in (item.strip().strip("/") for item in declared):
        if item in MEMBERS:
            names |= {full_name(item, record) for record in MEMBERS[item]}
        else:
            whole = full_name(item)
            names |= {whole, *(f"{whole}/{record}" for record in RECORDS.get(whole, ()))}
    return frozenset(names | set(map(subject_of, names)))


def _names(database: Database, name: str) -> list[str]:
    """A record's own name, after the one that it has on PhysioNet if its folder is laid out like the site."""
    names = [full_name(database.name, name)]
    if isinstance(database, Folder):
        path = database.path.as_posix()
        names[:0] = [full_name(PHYSIONET + folder, name) for folder in FOLDERS.values() if path.endswith(f"/{folder}")]
    return names


def _sample_hashes(record: Record) -> list[str]:
    """What a copy has in common with its original: each heart signal's fingerprint, or else all of the samples."""
    signs = [steps(channel) for channel in record.channels if channel.kind != "other"]
    prints = [fingerprint(own) for own in signs if len(own)]
    samples = [stored_samples(channel) for channel in record.channels]
    if prints or not any(len(values) and values.min() != values.max() for values in samples):
        return prints
    return [digest(*samples)]


def _listed_subject(folder: Folder, name: str) -> tuple[str, list[str]] | None:
    """A record's subject and all records of that subject, by the outermost subjects.csv that lists it."""
    parts = name.split("/")
    for depth in range(len(parts)):
        inner = replace(folder, path=folder.path.joinpath(*parts[:depth]), members=None) if depth else folder
        subjects = inner.subjects()
        subject = subjects.get("/".join(parts[depth:]))
        if subject:
            return subject, ["/".join([*parts[:depth], other]) for other in _records_by_subject(subjects)[subject]]
    return None


def _warn_of_edges(folder: Folder, name: str, known_as: list[str]) -> None:
    if any(known.startswith("ludb/") for known in known_as) and not (folder.path / f"{name}.ignore.csv").exists():
        warnings.warn(
            "this is a record of ludb, whose first and last beats are not marked, so a detector that finds them "
            "gets false detections. Use --db ludb, or name those stretches in NAME.ignore.csv.",
            BeatbenchWarning,
            stacklevel=2,
        )


_grouped: tuple[dict[str, str], dict[str, list[str]]] = ({}, {})


def _records_by_subject(subjects: dict[str, str]) -> dict[str, list[str]]:
    """The last answer is kept, since every record of a large folder asks with the same table."""
    global _grouped
    asked, groups = _grouped
    if asked is not subjects:
        groups = {}
        for record, subject in subjects.items():
            groups.setdefault(subject, []).append(record)
        _grouped = subjects, groups
    return groups
