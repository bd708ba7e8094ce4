"""The files of a run folder and the terminal's tables: they agree, and users' names stay text in all of them."""

import csv
import html
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from made_up_findings import findings_of, random_rows, tables_of
from markdown_it import MarkdownIt

from beatbench.datasets import BeatbenchError
from beatbench.reports.build import write_report
from beatbench.reports.columns import CONDITION_KEYS
from beatbench.reports.page import render as page
from beatbench.reports.statistics.summary import summarize
from beatbench.reports.tables import terminal

NAMES = ["<script>", "=1+1", "a_b & c|d", "$x$", "[red]x[/red]", "_*y*_", "\\input{z}%"]
RECORDS = ["007", "100", "1e3", "@A1", "<b>"]


def build(findings, folder):
    write_report(tables_of(findings), folder)
    return folder


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def markdown_rows(path):
    rendered = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(path.read_text("utf-8"))
    rows = [re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row) for row in rendered.split("<tr>")[1:]]
    assert not any("<" in cell for row in rows for cell in row)
    return [[html.unescape(cell) for cell in row] for row in rows]


def svg_texts(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def files(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def findings():
    rows = list(random_rows(NAMES, RECORDS, ["demo", "real"]))
    rows[0] |= {"status": "error", "tp": 0, "fn": 2000, "fp": 1, "message": "-bad\n\x1b[2J<img>"}
    rows = [row | {"trained": row["detector"] == "$x$" and row["database"] == "real"} for row in rows]
    rows[1] |= {"message": "exit status 3"}
    return findings_of(
        [row | {"signals": "lead"} for row in rows],
        size=10,
        synthetic=["demo"],
        skipped=[("real", "009", "009: truncated")],
        latencies=[(database, name, 123.0, 9) for database in ("demo", "real") for name in NAMES],
        warnings=[("real", "100", "the reference has no beats")],
    )


@pytest.fixture(scope="module")
def folder(findings, tmp_path_factory):
    return build(findings, tmp_path_factory.mktemp("report"))


def test_csv_keeps_names_and_disarms_formulas(folder):
    rows = read_csv(folder / "records.csv")
    assert {row["record"] for row in rows} == {"007", "100", "1e3", "'@A1", "<b>"}
    assert {row["detector"] for row in rows} == {*NAMES, "'=1+1"} - {"=1+1"}
    for path in folder.rglob("*.csv"):
        assert not [cell for row in read_csv(path) for cell in row.values() if re.match(r"[=+@]|-\D", cell)]


def test_summary_starts_with_the_documented_columns(folder):
    columns = "database,detector,records,failed,empty,tp,fn,fp,gross_se,gross_ppv,avg_se,avg_ppv,score"
    assert (folder / "summary.csv").read_text("utf-8").startswith(columns)
    assert ",".join(markdown_rows(folder / "summary.md")[0]).startswith(columns)


def test_markdown_renders_names_as_they_are(folder):
    assert {row[1] for row in markdown_rows(folder / "summary.md")[1:]} == {*NAMES, "$x$ *"}
    assert r"\$x\$" in (folder / "summary.md").read_text("utf-8")


def test_latex_escapes_names(folder):
    text = (folder / "summary.tex").read_text("utf-8")
    for name in (
        r"\textless{}script\textgreater{}",
        r"a\_b \& c\textbar{}d",
        r"\$x\$",
        r"\textbackslash{}input\{z\}\%",
    ):
        assert f"& {name} &" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(folder, tmp_path):
    inputs = "".join(rf"\input{{{path.as_posix()}}}" for path in folder.rglob("*.tex"))
    source = rf"\documentclass{{article}}\usepackage{{booktabs,longtable}}\begin{{document}}{inputs}\end{{document}}"
    (tmp_path / "all.tex").write_text(source)
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "all.tex"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout[-2000:]


@pytest.mark.parametrize("name", ["leaderboard", "records", "speed", "latency"])
def test_figures_show_names_and_flags(folder, name):
    texts = svg_texts(folder / f"figures/{name}.svg")
    assert set(NAMES) <= {text.removesuffix(" *") for text in texts}
    assert "$x$ *" in texts
    assert any(text.startswith("demo (synthetic)") for text in texts)
    assert (folder / f"figures/{name}.png").read_bytes().startswith(b"\x89PNG")


def test_every_output_shows_the_same_scores_in_the_same_order(findings, folder):
    rows = read_csv(folder / "summary.csv")
    scores = [f"{float(row['score']):.2f}" for row in rows]
    intervals = [f"{float(row['score_low']):.2f}–{float(row['score_high']):.2f}" for row in rows]
    assert [row[12] for row in markdown_rows(folder / "summary.md")[1:]] == scores
    outputs = [
        terminal.summary(tables_of(findings)),
        (folder / "summary.tex").read_text("utf-8").replace("--", "–"),
        (folder / "report.html").read_text("utf-8").split('id="leaderboard"')[1],
        " ".join(svg_texts(folder / "figures/leaderboard.svg")),
    ]
    for output in outputs:
        pairs = re.findall(r"(\d+\.\d\d)\D+(\d+\.\d\d–\d+\.\d\d)", output)
        assert pairs[: len(rows)] == list(zip(scores, intervals, strict=True))


def test_every_table_and_figure_and_the_page_say_what_the_detectors_were_given(folder, tmp_path):
    rows = random_rows(["a", "b"], RECORDS, snrs=[6, 0])
    stress = build(findings_of(row | {"signals": "lead", "protocol": "whole"} for row in rows), tmp_path)
    for path in [*folder.rglob("*.*"), *stress.rglob("*.*")]:
        if path.stem in ("skipped", "warnings", "references", ".report-files") or path.suffix in (".png", ".pdf"):
            continue
        if path.suffix == ".csv":
            given = {(row["signals"], row.get("protocol")) for row in read_csv(path)}
            assert given == {("lead", "whole" if stress in path.parents else None)}, path
        else:
            text = " ".join(svg_texts(path)) if path.suffix == ".svg" else path.read_text("utf-8")
            assert "given only the first ECG lead" in text, path
            assert ("Noise protocol: whole" in text) == (stress in path.parents), path
            assert "noisy stretches" not in text


def test_latencies_warnings_and_notes_reach_the_terminal_and_the_page(findings, folder):
    for text in (terminal.summary(tables_of(findings)), (folder / "report.html").read_text("utf-8")):
        assert re.search(r"Latency, ms.*95th pct, ms.*\b123\b", text, re.DOTALL)
        assert "the reference has no beats" in text
        assert "exit status 3" in text


def test_a_stress_run_has_a_latency_at_each_level(tmp_path):
    stress = findings_of(random_rows(["live", "whole"], RECORDS, snrs=[6, 0]))
    keys = stress.records.query("detector == 'live'")[["database", "detector", *CONDITION_KEYS]]
    stress = replace(stress, latencies=keys.assign(latency_ms=300 - 10 * keys.level, beats=1))
    assert re.search(r"Median latency, ms.*?live +240 +300\n", terminal.summary(tables_of(stress)), re.DOTALL)
    assert "live" in svg_texts(build(stress, tmp_path) / "figures/latency.svg")


def test_many_like_warnings_take_one_line():
    warned = [("db", f"r{number}", f"r{number}: looks like a PPG") for number in range(300)]
    text = terminal.summary(tables_of(random_rows(["a"], RECORDS), warnings=warned))
    assert re.findall(".*PPG", text) == ["db/r0, r1, r2, r3, r4 and 295 more: looks like a PPG"]


def test_the_pages_heat_map_keeps_to_the_hardest_records():
    rows = [{"record": f"r{n}", "detector": "a", "tp": 1000, "fn": n, "fp": 0} for n in range(300)]
    text = page.render(tables_of(rows), {}, {})
    assert re.findall(r'title="r(\d+):', text) == list(map(str, range(100, 300)))
    assert "the 200 hardest records" in text


def test_terminal_fits_80_columns_and_says_what_to_know(findings, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    out = terminal.summary(tables_of(findings))
    expected = ["demo (synthetic), 5 of 10 records", "$x$ *", "trained on", "real/009: truncated", "error: -bad"]
    assert [text for text in [*NAMES, *expected] if text not in out] == []
    assert "\x1b" not in out
    assert max(len(line) for line in out.splitlines() if "–" in line) <= 80


def test_a_narrow_terminal_wraps_names_but_no_number(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("FORCE_COLOR", "1")
    records = findings_of(random_rows(["n" * 70], RECORDS))
    summary = summarize(records.records)
    out = re.sub(r"\x1b\[\d*m", "", terminal.summary(tables_of(records)))
    assert max(map(len, out.splitlines())) <= 80
    assert sum(map(len, re.findall("nnn+", out))) == 70
    assert f"{summary.score_low[0]:.2f}–{summary.score_high[0]:.2f}" in out


def test_a_rerun_replaces_its_own_files_only_and_gives_the_same_bytes(folder, tmp_path):
    used = shutil.copytree(folder, tmp_path / "used")
    mine = {"notes.txt": b"mine", "tables/mine.csv": b"mine", "figures/mine.png": b"mine"}
    for name, content in mine.items():
        (used / name).write_bytes(content)
    stress = findings_of(random_rows(["a"], RECORDS, snrs=[6, 0]))
    fresh = files(build(stress, tmp_path / "fresh"))
    assert files(build(stress, used)) == fresh | mine
    assert {"figures/noise-curves.svg", "tables/resistance.tex"} <= set(fresh)


def test_a_stress_run_of_short_records_says_why_it_has_no_ranking(tmp_path):
    short = findings_of(row for row in random_rows(["a", "b"], ["r"], snrs=[0]) if row["scope"] == "whole")
    assert not (build(short, tmp_path) / "tables/resistance.csv").exists()
    assert "No ranking by noise resistance" in terminal.summary(tables_of(short))


def test_a_run_that_scored_nothing_still_lists_what_it_left_out(findings, tmp_path):
    nothing = replace(
        findings, **{name: getattr(findings, name).iloc[:0] for name in ("records", "windows", "classes")}
    )
    assert "truncated" in (build(nothing, tmp_path) / "report.html").read_text("utf-8")
    assert "real/009" in terminal.summary(tables_of(nothing))


def test_a_file_that_cannot_be_written_is_named(findings, tmp_path):
    (tmp_path / "plain").touch()
    with pytest.raises(BeatbenchError, match=r"plain.*cannot be written"):
        build(findings, tmp_path / "plain" / "run")


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, beatbench.reports; assert not {'pandas', 'matplotlib'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
