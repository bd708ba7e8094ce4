"""Made-up input for the tests of reports."""

import numpy as np
import pandas as pd

from beatbench.datasets import Channel
from beatbench.reports.columns import with_defaults
from beatbench.reports.findings import Excerpt, Findings
from beatbench.reports.statistics.summary import summarize
from beatbench.reports.tables.definitions import Tables

CLASSES = ["N", "S", "V", "F", "Q", "none"]


def records_table(rows):
    """A records table from dicts that give at least record, detector, tp, fn and fp."""
    defaults = {"database": "db", "status": "ok", "seconds": 0.5, "duration": 1800.0, "bias_ms": 2.0, "jitter_ms": 3.0}
    defaults |= {
        "veb_tp": None,
        "veb_fn": None,
        "veb_fp": None,
        "trained": False,
        "synthetic": False,
        "start": 0.0,
        "window": 0.15,
    }
    table = pd.DataFrame([defaults | {"message": ""} | row for row in rows])
    table = table.astype(dict.fromkeys(["veb_tp", "veb_fn", "veb_fp"], "Int64"))
    return table.assign(se=100 * table.tp / (table.tp + table.fn), ppv=100 * table.tp / (table.tp + table.fp))


def random_rows(detectors, records, databases=("db",), snrs=None, seed=0):
    """Each detector errs about twice as often as the one before, and all err more as the SNR falls."""
    rng = np.random.default_rng(seed)
    conditions = [{}]
    if snrs is not None:
        noise = {"noise": "em", "channels": "ecg"}
        conditions = [noise | {"snr": float(snr), "scope": scope} for snr in snrs for scope in ("whole", "noisy")]
    for database in databases:
        for record in records:
            hardness = rng.lognormal(-7, 1)
            for condition in conditions:
                for place, detector in enumerate(detectors):
                    odds = hardness * 2 ** (place % 8) * 10 ** ((24 - condition.get("snr", 24)) / 15)
                    fn, fp = (int(n) for n in rng.binomial(2000, odds / (1 + odds), 2))
                    counts = {"tp": 2000 - fn, "fn": fn, "fp": fp, "seconds": 0.5 / (1 + place)}
                    yield {"database": database, "record": record, "detector": detector} | counts | condition


def excerpt(database, record, detector, n_channels=2):
    """Eight seconds from 10 s on, with a beat each second: the one at 13.5 s missed, and a false one at 15 s."""
    beats = 2625 + 250 * np.arange(8)
    wave = np.exp(-(((np.arange(2500, 4500)[:, None] - beats) / 4) ** 2)).sum(axis=1)
    gappy = np.where(np.arange(2000) // 200 == 7, np.nan, -wave)
    channels = [Channel("II", wave, units="mV"), *[Channel("<i>$x$", gappy)] * (n_channels - 1)]
    detections = np.sort(np.append(np.delete(beats, 3), 3750))
    return Excerpt(
        database, record, detector, "", 250.0, 2500, channels, beats, detections, beats[3:4], np.array([3750])
    )


def findings_of(rows, *, size=None, synthetic=(), skipped=(), excerpts=(), latencies=(), warnings=()):
    """Findings around the rows. Every beat is of class N, and a 25 ms window loses a tenth of the pairs."""
    records = with_defaults(records_table(rows))
    records["synthetic"] = records.database.isin(synthetic)
    keys = [key for key in ("database", "detector", "condition", "level", "channels", "scope") if key in records]
    classes = []
    for row in records.groupby(keys)[["tp", "fn", "fp"]].sum().reset_index().to_dict("records"):
        filled = {"N": {"N": row["tp"], "none": row["fn"]}, "none": {"N": row["fp"]}}
        blank = {key: row[key] for key in keys} | dict.fromkeys(CLASSES, 0)
        classes += [blank | {"reference": name} | filled.get(name, {}) for name in CLASSES]
    wide = records[["database", "record", "detector", "window", "tp", "fn", "fp"]]
    lost = wide.tp // 10
    windows = pd.concat([wide.assign(window=0.025, tp=wide.tp - lost, fn=wide.fn + lost, fp=wide.fp + lost), wide])
    databases, detectors = records.database.unique(), records.detector.unique()
    about = {"title": "Made up", "n_records": size, "citation": "No citation.", "note": ""}
    return Findings(
        records=records,
        windows=windows.iloc[:0] if "snr" in records else windows,
        classes=pd.DataFrame(classes),
        databases=pd.DataFrame([{"database": name, "synthetic": name in synthetic} | about for name in databases]),
        detectors=pd.DataFrame(
            {"detector": detectors, "spec": detectors, "description": detectors, "parameters": "", "source": ""}
        ),
        skipped=pd.DataFrame(list(skipped), columns=["database", "record", "reason"]),
        provenance={"command": f"beatbench leaderboard --detectors {','.join(detectors)}"},
        excerpts=excerpts,
        latencies=pd.DataFrame(list(latencies), columns=["database", "detector", "latency_ms", "beats"]),
        warnings=pd.DataFrame(list(warnings), columns=["database", "record", "message"]),
    )


def tables_of(rows, **options):
    """The tables of some findings, or of those around some rows."""
    findings = rows if isinstance(rows, Findings) else findings_of(rows, **options)
    return Tables(findings, summarize(findings.records, findings.latencies))
