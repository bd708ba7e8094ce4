"""A paragraph on what a run did, for a paper's methods section, with its references."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from . import cautions, citations, wording
from .statistics import resampling, tuning
from .tables import formats
from .tables.definitions import Tables
from .tables.table import rows_of


class Phrase(NamedTuple):
    """`end` follows the citations."""

    text: str
    cited: Sequence[str] = ()
    end: str = ""


def files(tables: Tables) -> dict[str, str]:
    """methods.md, with Pandoc's citations; methods.tex; and references.bib, with all that they cite."""
    version = tables.findings.provenance.get("beatbench", "")
    phrases = [Phrase(f"Heart-beat detectors were evaluated with beatbench {version}".strip(), ["beatbench"], ".")]
    for part in (_data, _detectors, _conditions, _scoring, _statistics):
        phrases += part(tables)
    return {
        "methods.md": _written(phrases, formats.markdown_text, lambda keys: f" [@{'; @'.join(keys)}]"),
        "methods.tex": _written(phrases, formats.latex_text, lambda keys: rf"~\cite{{{','.join(keys)}}}"),
        "references.bib": citations.bibliography([key for phrase in phrases for key in phrase.cited], version),
    }


def _written(phrases: list[Phrase], escaped: Callable[[str], str], cite: Callable[[Sequence[str]], str]) -> str:
    lines = []
    for text, cited, end in phrases:
        if text:
            lines.append(escaped(wording.plain(text)) + (cite(cited) if cited else "") + end)
    return "\n".join(lines) + "\n"


def _list(opening: str, items: list[Phrase]) -> Iterator[Phrase]:
    yield Phrase(opening)
    for place, item in enumerate(items, 1):
        yield item._replace(end="." if place == len(items) else ";")


def _data(tables: Tables) -> Iterator[Phrase]:
    specs = {item["name"]: item["spec"] for item in tables.findings.settings.get("databases", ())}
    items = []
    for row in rows_of(tables.findings.databases):
        name = row["database"]
        if name in tables.databases:
            items.append(
                Phrase(f"{row['title']}: {tables.databases[name]}", citations.of_database(specs.get(name, "")))
            )
    yield from _list("The data were", items)
    yield from map(Phrase, cautions.missing_records(tables.findings))


def _detectors(tables: Tables) -> Iterator[Phrase]:
    items = []
    for row in rows_of(tables.findings.detectors):
        method = citations.method_of(row["spec"])
        facts = ["beatbench's version of the published method" if method in citations.PORTS else ""]
        facts.append(tables.findings.provenance.get(f"package of {row['detector']}", ""))
        if row["spec"].startswith("cross_validated(") or row["detector"].endswith(tuning.TUNED):
            facts.append(re.sub(r"^.", lambda first: first[0].lower(), row["description"].rstrip(".")))
        elif row["spec"] != row["detector"] and "[" in row["spec"]:
            facts.append(row["spec"])
        told = "; ".join(filter(None, facts))
        items.append(Phrase(row["detector"] + (f" ({told})" if told else ""), citations.DETECTORS.get(method, ())))
    yield from _list("The detectors, with default parameters unless others are given, were:", items)
    flagged = tables.summary.detector[tables.summary.trained > 0].unique()
    if len(flagged):
        yield Phrase(f"The results of {', '.join(flagged)} include data that they were trained or tuned on.")


def _conditions(tables: Tables) -> Iterator[Phrase]:
    if not tables.is_stress:
        return
    databases = tables.findings.settings.get("databases", ())
    specs = {item["name"]: item["spec"] for database in databases for item in database["conditions"]}
    items = []
    for name, rows in tables.summary.groupby("condition", sort=False):
        text = f"{wording.condition(rows.iloc[0], ['channels'])}, at {wording.level_ranges(rows)}"
        is_recorded = specs.get(name, "").startswith("nstdb/")
        source = ", from the MIT-BIH Noise Stress Test Database" if is_recorded else ""
        items.append(Phrase(text + source, citations.of_database("nstdb") if is_recorded else ()))
    yield from _list("Each detector was run under:", items)
    if tables.summary.channels[tables.summary.noise.notna()].isin(["ecg", "all"]).any():
        yield Phrase("Noise was scaled to the height of the QRS complex, as by WFDB's nst", ["moody1984"], ".")


def _scoring(tables: Tables) -> Iterator[Phrase]:
    yield Phrase("Detections were matched to the reference beats by the rule of ANSI/AAMI EC57, as by WFDB's bxb.")
    yield Phrase(tables.setting)
    score = "The score is that of the PhysioNet/CinC Challenge 2014"
    yield Phrase(score, ["silva2015"], ": the mean of gross and average sensitivity and positive predictivity.")
    if tables.measure.column != "score":
        yield Phrase(f"Detectors were ranked by {wording.named(tables.measure)}. {tables.measure.note}")
    yield from map(Phrase, cautions.failed_calls(tables.summary))


def _statistics(tables: Tables) -> Iterator[Phrase]:
    if (tables.summary.subjects >= resampling.MIN_SUBJECTS).any():
        yield Phrase("Conservative 95 % intervals are from a Bayesian bootstrap over subjects.")
    if tables.comparisons:
        yield Phrase(
            "Each detector was tested against the next in its ranking by a paired permutation test over subjects, "
            f"with Holm's correction, at a level of {resampling.ALPHA}."
        )
