"""Every address that a test here can try, the default ones too, is a server or a closed port of its own."""

import socket
from collections import defaultdict

import pytest
from stand_ins import Server, write_site

from beatbench.datasets.sources import mirror as places
from beatbench.datasets.sources import physionet, retrying


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    return write_site(tmp_path_factory.mktemp("site"))


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


@pytest.fixture(autouse=True)
def no_real_hosts(closed_port, monkeypatch):
    monkeypatch.setattr(places, "SITE", f"http://127.0.0.1:{closed_port}/site")
    monkeypatch.setattr(places, "S3_COPY", f"http://127.0.0.1:{closed_port}/copy")
    monkeypatch.setattr(retrying, "_health", defaultdict(retrying._Health))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("BEATBENCH_DATA", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def server(site, cache, monkeypatch):
    """The user's mirror. Pauses and patience are cut short."""
    for name, seconds in {"FIRST_PAUSE_S": 0.01, "PATIENCE_S": 0.4, "PATIENCE_IF_NEVER_REACHED_S": 0.05}.items():
        monkeypatch.setattr(retrying, name, seconds)
    monkeypatch.setattr(retrying, "PATIENCE_IF_DOWN_S", 0.01)
    monkeypatch.setattr(physionet, "PATIENCE_FOR_KNOWN_LIST_S", 0.3)
    with Server(site) as server:
        monkeypatch.setenv("BEATBENCH_MIRROR", server.url)
        yield server


@pytest.fixture
def site_and_copy(site, cache, monkeypatch):
    """No mirror is set, and two servers stand in for PhysioNet's site and its copy on S3."""
    with Server(site) as first, Server(site) as copy:
        copy.name = "AmazonS3"
        monkeypatch.setattr(places, "SITE", first.url)
        monkeypatch.setattr(places, "S3_COPY", copy.url)
        monkeypatch.delenv("BEATBENCH_MIRROR")
        assert [mirror.location for mirror in places.mirrors()] == [first.url, copy.url]
        yield first, copy
