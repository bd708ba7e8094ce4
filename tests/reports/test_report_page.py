"""The page's tables, curves, downloads and layout, in a browser."""

import csv
import io

import pytest
from made_up_findings import findings_of, random_rows, tables_of

from beatbench.reports.build import write_report
from beatbench.reports.ownership import TABLES
from beatbench.reports.page.render import render

NAMES = ["<script>", "=1+1", "a_b & c|d", "$x$", "</script><img src=x onerror=alert(1)>"]
RECORDS = ["007", '"><script>alert(1)</script>', *map(str, range(100, 140))]
SNRS = [24, 18, 12, 6, 0, -6]
# The numbers of the tables in view that an edge or the column of names cuts through, and that can still be read.
CUT_NUMBERS = """[...document.querySelectorAll('.grid tbody tr:first-child td:not(.text)')].filter((cell) => {
  const range = new Range();
  range.selectNodeContents(cell);
  const text = range.getBoundingClientRect(), frame = cell.closest('.scroll').getBoundingClientRect();
  const pinned = [...cell.parentNode.querySelectorAll('.name')].map((name) => name.getBoundingClientRect().right);
  const edges = [frame.left, frame.right, ...pinned];
  return edges.some((x) => text.left < x && x < text.right) && getComputedStyle(cell).color !== 'rgba(0, 0, 0, 0)';
}).map((cell) => cell.textContent)"""


@pytest.fixture(scope="module")
def findings():
    return findings_of(random_rows(NAMES, RECORDS))


@pytest.fixture(scope="module")
def folder(findings, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    write_report(tables_of(findings), folder)
    return folder


@pytest.fixture
def leaderboard(folder):
    return (folder / "report.html").as_uri()


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """The page's address, and the summary. The noise ma is a copy of em, less the first detector's misses."""
    em = list(random_rows(["a_1", "b"], RECORDS[:8], snrs=SNRS))
    ma = [row | {"noise": "ma", "fn": row["fn"] * (row["detector"] == "b")} for row in em if row["snr"] >= 0]
    tables, path = tables_of(em + ma), tmp_path_factory.mktemp("sweep") / "report.html"
    path.write_text(render(tables, {}, {}), "utf-8")
    return path.as_uri(), tables.summary


def column(page, section, label):
    labels = page.locator(f"{section} th:visible").all_inner_texts()
    return page.locator(f"{section} td:nth-child({labels.index(label) + 1}):visible").all_inner_texts()


def downloaded(page, control):
    with page.expect_download() as download:
        control.click()
    return download.value.suggested_filename, download.value.path().read_bytes()


def test_names_are_text_and_a_click_sorts(visit, leaderboard):
    page = visit(leaderboard)
    assert column(page, "#leaderboard", "Detector") == NAMES
    misses = sorted(column(page, "#leaderboard", "FN"), key=int)
    assert misses != sorted(misses)
    header = page.locator("#leaderboard").get_by_role("button", name="FN")
    header.click()
    assert column(page, "#leaderboard", "Detector") == NAMES[::-1]
    assert column(page, "#leaderboard", "FN") == misses[::-1]
    header.press("Enter")
    assert column(page, "#leaderboard", "Detector") == NAMES

    page.evaluate("getSelection().selectAllChildren(document.querySelector('#leaderboard tbody'))")
    copied = page.evaluate("getSelection().toString()").strip().splitlines()
    assert [line.split("\t")[1] for line in copied] == NAMES


def test_every_table_and_figure_is_shown_and_downloads_as_its_file(visit, leaderboard, folder):
    page = visit(leaderboard)
    assert set(page.evaluate("[...document.images].map(image => image.naturalWidth > 0)")) == {True}
    offered = page.evaluate(
        "[...document.querySelectorAll('[download], [data-file]')].map(e => e.download ?? e.dataset.file)"
    )
    files = {path.name: path for pattern in ("tables/*.csv", "**/*.tex", "*/*.svg") for path in folder.glob(pattern)}
    assert sorted(offered) == sorted([*files, "summary.csv", "methods.md", "references.bib"])
    shown = page.evaluate("[...document.querySelectorAll('section')].map(section => section.id)")
    assert set(shown) & set(TABLES) == {path.stem for path in folder.glob("tables/*")}
    for section, kind in (("comparisons", "CSV"), ("leaderboard", "LaTeX"), ("leaderboard", "SVG")):
        name, content = downloaded(page, page.locator(f"#{section} .exports").get_by_text(kind))
        assert content == files[name].read_bytes()


def test_records_are_filtered_sorted_and_exported(visit, leaderboard, findings):
    page, records = visit(leaderboard), findings.records
    calls = page.locator("#calls")
    worst = records.loc[(records.fn + records.fp).idxmax()]  # all have the same number of beats
    assert [column(page, "#calls", label)[0] for label in ("Record", "Detector")] == [worst.record, worst.detector]
    calls.get_by_role("button", name="Show more").click()
    assert calls.get_by_role("status").inner_text() == "115 of 210 rows."

    calls.get_by_label("Record").fill("SCRIPT")
    assert column(page, "#calls", "Record") == [RECORDS[1]] * len(NAMES)
    calls.get_by_label("Record").fill("1")
    calls.get_by_label("Detector").select_option("=1+1")
    calls.get_by_label("With errors").check()
    calls.get_by_role("button", name="FP").click()
    wanted = records.query("detector == '=1+1' and record != '007' and fn + fp > 0")
    wanted = wanted.sort_values("fp", ascending=False, kind="stable")
    assert 15 < len(wanted) < 41
    assert column(page, "#calls", "Record") == list(wanted.record[:15])

    rows = csv.DictReader(io.StringIO(downloaded(page, calls.get_by_text("CSV", exact=True))[1].decode()))
    expected = [(name, "'=1+1", str(fp)) for name, fp in zip(wanted.record, wanted.fp, strict=True)]
    assert [(row["Record"], row["Detector"], row["FP"]) for row in rows] == expected


def test_a_curve_tells_its_values_and_leads_to_the_records(visit, sweep):
    address, summary = sweep
    page = visit(address)
    noisy = summary.query("condition == 'em' and scope == 'noisy'").set_index(["level", "detector"])
    panel = page.locator(".panel").first
    assert "electrode motion" in panel.locator("h4").inner_text()
    chart = panel.locator(".chart > svg").first
    chart.hover(position={"x": chart.bounding_box()["width"] - 20, "y": 100})
    scores = [f"{noisy.score[-6, name]:.2f}" for name in ("a_1", "b")]
    assert panel.locator(".tip:visible td:nth-child(2)").all_inner_texts()[:2] == scores
    assert column(page, ".panel:first-child .levels", "-6 dB")[:2] == scores
    chart.press("ArrowLeft")
    assert panel.locator(".tip:visible b").inner_text() == "0 dB"

    page.locator("#curves").get_by_label("Measure").select_option("gross_se")
    line = " & ".join(["a\\_1", *(f"{noisy.gross_se[snr, 'a_1']:.2f}" for snr in SNRS)])
    assert line in downloaded(page, panel.get_by_text("LaTeX"))[1].decode()
    panel.locator("tbody tr").nth(1).get_by_role("button").nth(3).click()
    shown = [set(column(page, "#calls", label)) for label in ("Detector", "Condition", "Level")]
    assert shown == [{"b"}, {"em"}, {"6 dB"}]


def test_a_sweeps_table_starts_on_the_ranked_scope_and_shows_the_level_that_is_chosen(visit, sweep):
    address, summary = sweep
    page = visit(address)
    table = page.locator("#leaderboard")
    table.get_by_label("Level").select_option("0 dB")
    table.get_by_label("Condition").select_option("ma noise")
    assert table.get_by_label("Level").locator("option").count() == len(SNRS) - 1
    scores = summary.query("condition == 'ma' and level == 0 and scope == 'noisy'").score
    assert column(page, "#leaderboard", "Score") == [f"{score:.2f}" for score in scores]


@pytest.mark.parametrize("kind", ["leaderboard", "sweep"])
def test_on_a_phone_names_stay_and_no_number_shows_in_part(visit, leaderboard, sweep, kind):
    page = visit(leaderboard if kind == "leaderboard" else sweep[0], width=390)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    for left in (0, 70, 135):
        page.evaluate(f"document.querySelectorAll('.scroll').forEach(frame => frame.scrollLeft = {left})")
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        assert page.evaluate(CUT_NUMBERS) == []
    assert page.locator("#leaderboard td.text:visible").first.bounding_box()["x"] >= 0
    # A figure is not shrunk, and a chart is drawn for the width that it has.
    assert all(page.evaluate("[...document.images].map(image => image.width >= image.naturalWidth)"))
    assert all(page.evaluate("[...document.querySelectorAll('.chart > svg')].map(s => s.getBBox().width <= 390)"))


def test_dark_mode_is_followed(visit, sweep):
    def brightness(scheme):
        page = visit(sweep[0], scheme=scheme)
        colours = (page.evaluate(f"getComputedStyle(document.body).{name}") for name in ("backgroundColor", "color"))
        return [int(colour[4:].split(",")[0]) > 128 for colour in colours]

    assert (brightness("light"), brightness("dark")) == ([True, False], [False, True])
