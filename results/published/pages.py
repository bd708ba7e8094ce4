"""Write the published figures into the README and the manual, between `<!-- results: NAME -->` and `<!-- end -->`."""

import re
from pathlib import Path

import pandas as pd

PUBLISHED = Path(__file__).resolve().parent
PAGES = [PUBLISHED.parents[1] / name for name in ("README.md", "docs/results.md", "docs/development-results.md")]
_BLOCK = re.compile(r"(<!-- results: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
ALL_CHANNELS = "`consensus`, all channels ‡"
CHANCE = "*chance level*"


def write_table(parts: list[pd.DataFrame], path: Path) -> None:
    pd.concat(parts).to_csv(path, index=False, float_format="%.6g")


def _read(name: str) -> pd.DataFrame:
    return pd.read_csv(PUBLISHED / f"{name}.csv", dtype={"record": str})


def _markdown(head: list[str], rows: list[list[str]]) -> str:
    lines = [head, ["---", *["--:"] * (len(head) - 1)], *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _flag(trained: object) -> str:
    return " \\*" if trained else ""


def _scores(summary: pd.DataFrame, detector: str, *, bold_best: bool = True) -> list[str]:
    cells = []
    for _, rows in summary.groupby("database", sort=False):
        own = rows.set_index("detector").loc[detector]
        is_best = bold_best and round(own.score, 2) == round(rows.score.max(), 2)
        cells.append((f"**{own.score:.2f}**" if is_best else f"{own.score:.2f}") + _flag(own.trained))
    return cells


def _mean(row: pd.Series) -> list[str]:
    return [f"{row.mean_score:.2f}", f"{row.mean_score_low:.1f}–{row.mean_score_high:.1f}"]


def test_scores() -> str:
    summary, extra = _read("test/summary"), _read("test-all-channels/summary")
    rows = [[f"`{r.detector}`", *_scores(summary, r.detector), *_mean(r)] for _, r in _read("test/overall").iterrows()]
    chance = summary.groupby("database", sort=False).chance_score.first()
    rows.append([CHANCE, *(f"{value:.2f}" for value in chance), f"{chance.mean():.2f}", ""])
    overall = _read("test-all-channels/overall").iloc[0]
    rows.append([ALL_CHANNELS, *_scores(extra, "consensus", bold_best=False), *_mean(overall)])
    return _markdown(["Challenge score, %", *summary.database.unique(), "Mean", "95 % interval"], rows)


def test_pulses() -> str:
    tables = {name: _read(f"test-{name}/summary").set_index("detector") for name in ("bidmc", "phone")}
    order = sum(table.f1 for table in tables.values()).sort_values(ascending=False).index
    rows = []
    for detector in order:
        cells = [f"`{detector}`"]
        for table in tables.values():
            own = table.loc[detector]
            cells += [f"{own.f1:.2f}{_flag(own.trained)}", f"{own.hr_mae_bpm:.1f}"]
        rows.append(cells)
    rows.append([CHANCE, *(cell for table in tables.values() for cell in (f"{table.chance_f1.iloc[0]:.2f}", ""))])
    return _markdown(["On a PPG", *(f"{name}: {what}" for name in tables for what in ("F1, %", "HR error, bpm"))], rows)


def test_sizes() -> str:
    summaries = [_read(f"{name}/summary") for name in ("test", "test-bidmc", "test-phone")]
    rows = pd.concat(summaries).drop_duplicates("database").itertuples()
    cells = [[row.database, f"{row.records}", f"{row.subjects}", f"{row.tp + row.fn:,}"] for row in rows]
    return _markdown(["Database", "Records", "Subjects", "Beats"], cells)


def test_differences() -> str:
    rows = _read("test/differences").query("database == '(overall)'").sort_values("difference").itertuples()
    cells = [
        [f"`{r.other}`", f"{r.difference:+.2f}", f"{r.difference_low:+.2f} to {r.difference_high:+.2f}", f"{r.p:.4f}"]
        for r in rows
    ]
    return _markdown(["`beatnet` minus", "Difference", "95 % interval", "p"], cells)


def test_failures() -> str:
    failed = (
        pd.concat(_read(f"{name}/summary") for name in ("test", "test-bidmc", "test-phone"))
        .groupby("detector")
        .failed.sum()
    )
    counted = [f"`{name}` {number}" for name, number in failed[failed > 0].items()]
    return f"Failed calls, which count as records with every beat missed: {', '.join(counted) or 'none'}.\n"


def _live(name: str) -> str:
    rows = _read(f"{name}/summary").itertuples()
    cells = [
        [f"`{r.detector}`", f"{r.score:.2f}{_flag(r.trained)}", f"{r.latency_ms:.0f}", f"{r.latency_p95_ms:.0f}"]
        for r in rows
    ]
    return _markdown(["Detector", "Score, %", "Median latency, ms", "95th percentile, ms"], cells)


def _noise(name: str) -> str:
    summary, snrs = _read(f"{name}/summary").query("scope == 'noisy'"), (12, 6, 0, -6)
    scores = summary.set_index(["detector", "snr"]).score
    cells = [
        [f"`{r.detector}`{_flag(r.trained)}", *(f"{scores[r.detector, snr]:.2f}" for snr in snrs), *_mean(r)]
        for _, r in _read(f"{name}/resistance").iterrows()
    ]
    cells.append([CHANCE, *[f"{summary.chance_score.iloc[0]:.2f}"] * (len(snrs) + 1), ""])
    levels = [f"{snr} dB".replace("-", "−") for snr in snrs]
    return _markdown(["Score in noise, %", *levels, "Mean of all SNRs", "95 % interval"], cells)


def development_scores() -> str:
    summary = _read("development/summary")
    order = summary.groupby("detector").score.mean().sort_values(ascending=False).index
    rows = [[f"`{detector}`", *_scores(summary, detector)] for detector in order]
    return _markdown(["Challenge score, %", *summary.database.unique()], rows)


def development_nstdb() -> str:
    records, levels = _read("development/records").query("database == 'nstdb'"), {"6 dB": "e06", "0 dB": "e00"}
    cells = []
    for detector, rows in records.groupby("detector", sort=False):
        sums = [rows[rows.record.str.endswith(ending)][["tp", "fn", "fp"]].sum() for ending in levels.values()]
        rates = [f"{100 * s.tp / (s.tp + s.fn):.2f} / {100 * s.tp / (s.tp + s.fp):.2f}" for s in sums]
        cells.append([f"`{detector}`{_flag(rows.trained.any())}", *rates])
    return _markdown(["Gross Se / +P, %", *levels], cells)


BLOCKS = {
    **{block.__name__: block for block in (test_scores, test_pulses, test_sizes, test_differences, test_failures)},
    **{block.__name__: block for block in (development_scores, development_nstdb)},
    "test_live": lambda: _live("test-live"),
    "development_live": lambda: _live("development-live"),
    "test_noise": lambda: _noise("test-noise"),
    "test_strips": lambda: _noise("test-strips"),
    "development_noise": lambda: _noise("development-noise"),
}


def filled(page: Path) -> str:
    return _BLOCK.sub(lambda found: f"{found[1]}\n{BLOCKS[found[2]]()}\n{found[3]}", page.read_text("utf-8"))


def update() -> None:
    for page in PAGES:
        page.write_text(filled(page), "utf-8")
