"""report.html in headless Chromium. Every test also fails on a console error, a dialog or a network request."""

import shutil

import pytest
from made_up_findings import excerpt, findings_of, random_rows, tables_of

from beatbench.reports.build import write_report
from beatbench.reports.statistics.summary import summarize

NAMES = ["<script>", "=1+1", "a_b & c|d", "$x$", "</script><img src=x onerror=alert(1)>"]
RECORDS = ["007", '"><script>alert(1)</script>', *map(str, range(100, 140))]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    if not shutil.which("chromium"):
        pytest.skip("needs a browser: install Debian's chromium")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture(scope="module")
def leaderboard(tmp_path_factory):
    excerpts = [excerpt("db", RECORDS[1], NAMES[-1], n_channels=3)] * 2
    return report(findings_of(random_rows(NAMES, RECORDS), excerpts=excerpts), tmp_path_factory.mktemp("page"))


@pytest.fixture
def visit(browser):
    page, trouble = browser.new_page(), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.endswith("/report.html") or trouble.append(request.url))

    def go(address, width=1280):
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(address)
        return page

    yield go
    page.close()
    assert trouble == []


def report(findings, folder):
    write_report(tables_of(findings), folder)
    return (folder / "report.html").as_uri()


def column(page, number):
    return page.locator(f"#leaderboard td:nth-child({number}):visible").all_inner_texts()


def test_names_are_text_and_a_click_sorts(visit, leaderboard):
    page = visit(leaderboard)
    assert column(page, 2) == NAMES
    misses = sorted(map(int, column(page, 10)))
    assert misses != sorted(misses, key=str)
    header = page.locator("#leaderboard").get_by_role("button", name="FN")
    header.click()
    assert (column(page, 2), list(map(int, column(page, 10)))) == (NAMES[::-1], misses[::-1])
    header.click()
    assert column(page, 2) == NAMES


def test_one_click_shows_the_waveform_with_its_errors(visit, leaderboard):
    page = visit(leaderboard)
    page.locator(".worst button").click()
    assert page.locator("#viewer-title").inner_text() == f"{NAMES[-1]} on db/{RECORDS[1]}"
    assert page.locator("#viewer svg").count() == 2
    view = page.locator("#viewer svg").first
    assert (view.locator(".trace").count(), view.locator("circle.beat").count()) == (3, 8)
    trace, missed, false = (
        view.locator(kind).first.bounding_box() for kind in (".trace", "circle.missed", "path.false")
    )
    seconds = [10 + 8 * (box["x"] + box["width"] / 2 - trace["x"]) / trace["width"] for box in (missed, false)]
    assert seconds == pytest.approx([13.5, 15], abs=0.05)
    page.get_by_role("button", name="Close").click()
    assert not page.locator("#viewer").is_visible()


def test_a_phone_needs_no_sideways_scrolling_and_pictures_load(visit, leaderboard):
    page = visit(leaderboard, width=375)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]


def test_a_sweep_shows_the_level_that_is_chosen(visit, tmp_path):
    findings = findings_of(random_rows(["a"], RECORDS[:5], snrs=range(24, -7, -6)))
    page = visit(report(findings, tmp_path))
    page.locator("#leaderboard select").select_option(
        "db, 5 records, 5 subjects; em noise on the ECG at -6 dB; noisy stretches"
    )
    score = summarize(findings.records).query("snr == -6 and scope == 'noisy'").score.item()
    assert column(page, 3) == [f"{score:.2f}"]
