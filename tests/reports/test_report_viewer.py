"""The viewer in a browser, in the file and from the server."""

import re
from urllib.parse import urlencode

import pytest
from viewed_runs import FALSE_S, MISSED_S, ODD, UNSCORED_S, serving, write_study

from beatbench.harness import leaderboard, stress
from beatbench.harness.finished import views
from beatbench.harness.finished.run import rebuild_report


@pytest.fixture(scope="module", autouse=True)
def without_figures():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("beatbench.reports.build._figures", lambda tables: {})
        yield


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study"))


@pytest.fixture(scope="module")
def run(study):
    return leaderboard(*study, jobs=1, out=study[0].with_name("run"))


@pytest.fixture(scope="module")
def addresses(run):
    with serving(run.folder) as server:
        yield {"file": (run.folder / "report.html").as_uri(), "server": server.address}


@pytest.fixture(params=["file", "server"])
def address(addresses, request):
    return addresses[request.param]


def at(record, detector="sloppy", **more):
    return "#view?" + urlencode({"database": "db", "record": record, "detector": detector, **more})


def drawn(page):
    page.wait_for_selector("#viewer[open] #waveform[aria-busy=false]:focus")
    return page


def status(page):
    return page.locator("#viewer-status").inner_text().strip()


def errors_by_key(page):
    """The kind and the time in seconds of the current error and each that follows."""
    errors = []
    while "None later" not in status(page):
        kind, minutes, seconds = re.search(r": (\w+) \w+ at (\d+):(\d+\.\d\d)", status(page)).groups()
        errors.append((kind, 60 * int(minutes) + float(seconds)))
        page.keyboard.press("n")
    return errors


def times_of(page, selector, first, seconds):
    """Where the middles of some marks are, by the trace that spans the view."""
    trace = page.locator(".trace").last.evaluate("path => [path.getBBox().x, path.getBBox().width]")
    middles = page.locator(selector).evaluate_all("marks => marks.map(m => m.getBBox().x + m.getBBox().width / 2)")
    return pytest.approx([first + seconds * (x - trace[0]) / trace[1] for x in middles], abs=0.03)


def test_the_errors_add_up_to_the_records_counts(visit, address, run):
    page = visit(address)
    page.locator(".worst").get_by_text(ODD).click()
    assert drawn(page).locator("#viewer-title").inner_text() == f"sloppy on db/{ODD}"
    errors = errors_by_key(page)
    known = [*(("missed", time) for time in MISSED_S), *(("false", time) for time in FALSE_S)]
    assert errors == sorted(known, key=lambda error: error[1])
    counts = run.records.set_index(["record", "detector"]).loc[ODD, "sloppy"]
    assert [sum(kind == wanted for kind, _ in errors) for wanted in ("missed", "false")] == [counts.fn, counts.fp]
    page.locator("#viewer-kind").select_option("false")
    page.get_by_role("button", name="Previous").click()
    assert status(page) == "Error 4 of 5: false detection at 0:21.00."


def test_every_detector_has_its_marks_over_one_waveform(visit, address):
    page = drawn(visit(address + at(ODD, **{"from": 19, "seconds": 4})))
    assert page.locator("#waveform text.over").all_text_contents() == ["ECG (mV)", "<i>x (mV)"]
    sloppy, brittle = (f'.marks:has([data-detector="{name}"])' for name in ("sloppy", "brittle"))
    assert times_of(page, f"{sloppy} .missed", 19, 4) == [20.5]
    assert times_of(page, f"{sloppy} .false", 19, 4) == [21]
    assert times_of(page, f"{sloppy} .correct", 19, 4) == [19.5, 21.5, 22.5]
    assert times_of(page, f"{brittle} .correct", 19, 4) == [19.5, 20.5, 21.5, 22.5]
    points = re.findall(r"([\d.]+) ([\d.]+)", page.locator(".trace").first.get_attribute("d"))
    xs, ys = ([float(point[axis]) for point in points] for axis in (0, 1))
    spikes = [19 + 4 * (x - xs[0]) / (xs[-1] - xs[0]) for x, y in zip(xs, ys, strict=True) if y == min(ys)]
    assert spikes == pytest.approx([19.5, 20.5, 21.5, 22.5], abs=0.02)


def test_detections_that_are_not_scored_are_not_drawn_as_correct(visit, addresses):
    page = drawn(visit(addresses["server"] + at(ODD, **{"from": UNSCORED_S[0] - 2, "seconds": 4})))
    assert times_of(page, "#waveform .unscored", 38, 4) == [41]
    assert times_of(page, ".marks .correct", 38, 4) == [38.5, 39.5] * 2
    assert times_of(page, ".marks .ignored", 38, 4) == [40.5, 41.5] * 2


def test_pan_and_zoom_change_the_address_which_leads_back(visit, addresses):
    page = drawn(visit(addresses["server"] + at("longest", **{"from": 16, "seconds": 8}), width=390))
    assert page.locator("#viewer").evaluate("dialog => dialog.scrollWidth <= dialog.clientWidth")
    for key in ("ArrowRight", "+", "d"):
        page.keyboard.press(key)
    page.wait_for_url(re.compile(r"detector=brittle&from=20&seconds=4$"))
    page = drawn(visit(page.url))
    assert times_of(page, ".marks .false", 20, 4) == [21]

    box = page.locator("#overview").bounding_box()
    page.mouse.click(box["x"] + 0.75 * box["width"], box["y"] + 10)
    page.wait_for_url(re.compile(r"from=(58|57\.9\d*|58\.0\d*)&"))
    box = page.locator("#waveform .trace").last.bounding_box()
    page.mouse.move(box["x"] + 0.75 * box["width"], box["y"])
    page.mouse.down()
    page.mouse.move(box["x"] + 0.25 * box["width"], box["y"])
    page.mouse.up()
    page.wait_for_url(re.compile(r"from=(60|59\.9\d*|60\.0\d*)&"))
    page.keyboard.press("Escape")
    page.wait_for_url(addresses["server"])


def test_the_keyboard_reaches_the_darkest_cell_and_a_failed_call_is_explained(visit, addresses):
    page = visit(addresses["file"])
    page.locator(".map a[tabindex='0']").focus()
    for key in [*["ArrowRight"] * 3, "ArrowDown", "Enter"]:
        page.keyboard.press(key)
    assert drawn(page).locator("#viewer-title").inner_text() == "brittle on db/short"
    assert "<b>too short</b>" in status(page)
    page.go_back()
    assert page.locator(".map a.s5:focus").inner_text() == "×"


def test_the_file_says_which_records_it_leaves_out(visit, addresses):
    page = visit(addresses["file"])
    assert page.locator(".map tbody tr:first-child a:not(.held)").get_attribute("title").startswith("longest:")
    page.locator("#calls").get_by_role("link", name="longest").first.click()
    assert "beatbench view" in page.get_by_role("alert").inner_text()
    assert page.locator("#viewer-counts tr.main td").all_inner_texts()[:3] == ["sloppy", "3", "2"]


def test_the_file_keeps_to_its_room_with_both_kinds_of_error(visit, run, tmp_path, monkeypatch):
    monkeypatch.setattr(views, "WAVEFORM_BYTES", 27_000)
    (tmp_path / "run.sqlite").write_bytes((run.folder / "run.sqlite").read_bytes())
    rebuild_report(tmp_path)
    page = drawn(visit((tmp_path / "report.html").as_uri() + at(ODD)))
    assert 20_000 < len(page.locator("#views").text_content()) <= 27_010
    errors = errors_by_key(page)
    assert {kind for kind, _ in errors} == {"missed", "false"}
    assert f"{len(errors)} of these 5 errors" in page.locator("#viewer-left-out").inner_text()
    page.keyboard.press("End")
    assert page.locator("#waveform .gap").text_content() == "not in this file"


def test_the_server_shows_any_level_of_a_sweep_at_the_same_time(visit, study, tmp_path):
    run = stress(*study, records="long", noise="white", snr=[30, 0], vary="rate=125", protocol="whole", out=tmp_path)
    counts = run.records.query("detector == 'sloppy' and scope == 'whole'").set_index("level")
    with serving(tmp_path) as server:
        page = drawn(visit(server.address + at("long", condition="white", level=30, **{"from": 19, "seconds": 4})))
        traces = set()
        for level, unit in ((30, "dB"), (0, "dB"), (125, "Hz")):
            page.wait_for_url(re.compile(f"level={level}&from=19&seconds=4"))
            assert drawn(page).locator("#viewer-title").inner_text().endswith(f" {level} {unit}")
            assert status(page) == f"{counts.fn[level] + counts.fp[level]} errors."
            traces.add(page.locator(".trace").first.get_attribute("d"))
            page.keyboard.press("]")
        assert len(traces) == 3
        # The second channel is a ramp of the time, so its range shows that another rate moves nothing.
        labels = page.locator("#waveform > text[text-anchor=end]").all_text_contents()
        assert list(map(float, labels[-2:])) == pytest.approx([19, 23], abs=0.06)
