"""Every test gets a download cache of its own session, and none can reach the real site."""

import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings
from support import PEAKS, write_spikes

from beatbench.harness.isolation.process import TUNING

# For pytest's workers, which start after this. Each has a core, and BLAS threads would spin on the other's.
os.environ.update({**TUNING, **os.environ})
gc.set_threshold(50_000)  # at the default, much time goes into looking at what is imported

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

GIVEN_MIRROR = os.environ.get("BEATBENCH_MIRROR", "")


@pytest.fixture(scope="session", autouse=True)
def private_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BEATBENCH_DATA", str(tmp_path_factory.mktemp("cache")))
        if not (GIVEN_MIRROR and Path(GIVEN_MIRROR).is_dir()):
            patch.setenv("BEATBENCH_MIRROR", str(tmp_path_factory.mktemp("empty-mirror")))
        yield


@pytest.fixture(scope="session")
def mirror():
    """The folder of real records. A test that asks for it is skipped without them."""
    if not (GIVEN_MIRROR and Path(GIVEN_MIRROR, "mitdb").is_dir()):
        pytest.skip("needs real records: set BEATBENCH_MIRROR to a folder laid out like physionet.org/files")
    return Path(GIVEN_MIRROR)


@pytest.fixture(autouse=True)
def no_figures(request, monkeypatch):
    """Drawing is most of a small run's time. The tests of the reports and of the manual draw, and so does a command."""
    if request.path.parent.name != "reports" and request.path.name != "test_manual.py":
        monkeypatch.setattr("beatbench.reports.build._figures", lambda tables: {})


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder, but for `db`, three records of spikes, and `peaks.py`, a detector that finds them."""
    monkeypatch.chdir(tmp_path)
    for number, name in enumerate("abc"):
        write_spikes(tmp_path / "db" / name, seconds=20 + 10 * number)
    (tmp_path / "peaks.py").write_text(PEAKS)
    return tmp_path
