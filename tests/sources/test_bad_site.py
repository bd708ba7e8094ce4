"""A site that is busy, slow or down: pauses, resumed transfers, and the copy to fall back on."""

import threading
from email.utils import formatdate
from itertools import pairwise
from time import time

import pytest
from stand_ins import Server

from beatbench.datasets import BeatbenchError, load_record
from beatbench.datasets.sources import mirror, retrying
from beatbench.datasets.sources.catalogue import CATALOGUE
from beatbench.datasets.sources.download import Download
from beatbench.datasets.sources.transfer import Transfer

MITDB = CATALOGUE["mitdb"]
FILE = "mitdb/1.0.0/100.dat"


class Clock(threading.Event):
    """Time that passes only in pauses, so that minutes take none."""

    now = 1000.0

    def wait(self, seconds):
        self.now += seconds
        self.pauses.append(seconds)


@pytest.fixture
def paused(site, tmp_path, monkeypatch):
    """A server, a function that gets a file from it with the real pauses and patience, and the pauses made."""
    clock = Clock()
    clock.pauses = []
    monkeypatch.setattr(retrying, "monotonic", lambda: clock.now)

    def get():
        (target := tmp_path / "file").unlink(missing_ok=True)
        retrying.obtain(Transfer(FILE, target, lambda n_bytes: None, limit=10**6, checked=True), clock)
        assert target.read_bytes() == (site / FILE).read_bytes()

    with Server(site) as server:
        monkeypatch.setenv("BEATBENCH_MIRROR", server.url)
        yield server, get, clock.pauses


@pytest.mark.parametrize("fault", [429, 500, 503, "hang up"])
def test_an_outage_of_minutes_is_sat_out_with_growing_pauses(paused, fault, caplog):
    server, get, pauses = paused
    server.faults["100.dat"] = [fault] * 10
    get()
    assert sum(pauses) > 150
    assert all(later >= earlier for earlier, later in pairwise(pauses))
    assert "Trying again in 30 s" in caplog.text


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_honoured(paused, as_date):
    server, get, pauses = paused
    server.faults["100.dat"], server.retry_after = [429], formatdate(time() + 400, usegmt=True) if as_date else "400"
    get()
    assert (len(server.asked), pauses) == (2, [pytest.approx(400, abs=5)])


def test_a_pause_of_hours_is_neither_waited_for_nor_disobeyed(paused):
    server, get, pauses = paused
    server.fault, server.retry_after = 429, "7200"
    for _ in range(2):
        with pytest.raises(BeatbenchError, match="asks for a pause of 7,200 s"):
            get()
    assert (len(server.asked), pauses) == (1, [])


def test_one_outage_is_not_sat_out_for_every_file(paused):
    server, get, pauses = paused
    server.fault = 503
    for least, most in ((180, 240), (0, 2), (0, 2)):
        pauses.clear()
        with pytest.raises(BeatbenchError, match="HTTP 503"):
            get()
        assert least < sum(pauses) < most
    server.fault = None
    get()
    server.faults["100.dat"] = [503] * 10
    get()


def test_a_mirror_that_never_answered_is_given_up_within_seconds(paused, closed_port, monkeypatch):
    _, get, pauses = paused
    monkeypatch.setenv("BEATBENCH_MIRROR", f"http://127.0.0.1:{closed_port}")
    with pytest.raises(BeatbenchError, match="cannot reach"):
        get()
    assert sum(pauses) < 20


@pytest.mark.parametrize("lengths", [True, False])
def test_a_file_is_resumed_for_as_long_as_it_grows(paused, site, lengths):
    server, get, pauses = paused
    server.cut_after, server.lengths = 500, lengths
    get()
    assert (sum(server.sent), pauses) == ((site / FILE).stat().st_size, [])
    assert len(server.sent) > 40


def test_a_server_that_cannot_resume(paused):
    server, get, _ = paused
    server.ranges, server.faults["100.dat"] = False, ["drop", "drop"]
    get()
    server.cut_after = 500
    with pytest.raises(BeatbenchError, match="broke off"):
        get()


def test_connections_are_reused(server):
    for name in ("mitdb/100", "mitdb/101", "set-p/100", "edb/e0103"):
        load_record(name)
    assert (len(server.asked) > 10, server.n_connections) == (True, 1)


def test_a_site_that_goes_down_is_not_asked_for_every_record(server):
    server.fault = 503
    with pytest.raises(BeatbenchError, match="HTTP 503"):
        CATALOGUE["mghdb"].fetch(CATALOGUE["mghdb"].record_names())
    assert len(set(server.asked)) < 20


def test_the_copy_is_left_alone_while_the_site_works(site_and_copy):
    assert MITDB.fetch(MITDB.record_names()) == {}
    assert site_and_copy[1].asked == []


@pytest.mark.parametrize("fault", [404, 429, 500, "hang up", "page", "closed"])
def test_the_copy_stands_in_for_the_site(site_and_copy, closed_port, monkeypatch, fault):
    first, copy = site_and_copy
    first.fault, first.retry_after = fault, "600"
    if fault == "closed":
        monkeypatch.setattr(mirror, "SITE", f"http://127.0.0.1:{closed_port}")
    assert MITDB.fetch(MITDB.record_names()) == {}
    assert len(first.asked) <= 1
    assert copy.asked.count("102.dat") == 1


def test_a_file_begun_at_the_site_is_finished_at_the_copy(site_and_copy, site):
    first, copy = site_and_copy
    first.faults["100.dat"] = ["drop", 503]
    load_record("mitdb/100")
    assert copy.sent == [(site / FILE).stat().st_size // 2]


def test_what_the_copy_lacks_is_awaited_from_the_site(site_and_copy, tmp_path):
    first, copy = site_and_copy
    copy.site, first.faults["100.dat"] = tmp_path, [503]
    load_record("mitdb/100")
    assert copy.asked == ["100.dat"]
    with pytest.raises(BeatbenchError, match=f"not found at {first.url} .HTTP 404"):
        load_record("mitdb/103")


def test_a_users_mirror_has_no_fall_back(site_and_copy, tmp_path, monkeypatch):
    monkeypatch.setenv("BEATBENCH_MIRROR", str(tmp_path))
    with pytest.raises(BeatbenchError, match="not found"):
        load_record("mitdb/100")
    assert [server.asked for server in site_and_copy] == [[], []]


@pytest.fixture
def unchecked(server, cache):
    """Fetches a file for which there is no hash or checksum, so that a wrong join would pass unseen."""

    def fetch():
        (server.site / "plain/1.0.0").mkdir(parents=True, exist_ok=True)
        (server.site / "plain/1.0.0/r.edf").write_bytes(content := bytes(range(256)) * 400)
        Download("plain/1.0.0").record("r.edf", None, signals=True)
        assert (cache / "plain/1.0.0/r.edf").read_bytes() == content

    return fetch


@pytest.mark.parametrize("versions", ["heeded", "ignored", None])
def test_two_versions_of_a_file_are_never_joined(server, unchecked, versions):
    server.versions, server.faults["r.edf"] = versions, ["old version"]
    unchecked()


def test_an_unchanged_file_is_resumed(server, unchecked):
    server.versions, server.faults["r.edf"] = "heeded", ["drop"]
    unchecked()
    assert sum(server.sent) == 256 * 400


@pytest.mark.parametrize("lengths", [True, False])
def test_a_file_over_the_limit_is_dropped(server, cache, monkeypatch, lengths):
    monkeypatch.setattr("beatbench.datasets.sources.download.MAX_SIGNAL_BYTES", 1000)
    server.lengths = lengths
    with pytest.raises(BeatbenchError, match=r"100\.dat: .* over the limit"):
        load_record("mitdb/100")
    assert (server.asked.count("100.dat"), list(cache.rglob("100.dat"))) == (1, [])


def test_403_may_mean_a_withdrawn_project(server):
    server.fault = 403
    with pytest.raises(BeatbenchError, match="or has been withdrawn"):
        load_record("mitdb/100")


def test_a_mirror_can_be_a_file_url(site, cache, monkeypatch):
    monkeypatch.setenv("BEATBENCH_MIRROR", site.as_uri())
    assert load_record("mitdb/100").fs == 360
