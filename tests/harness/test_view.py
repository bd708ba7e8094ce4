"""The server of `beatbench view`."""

import http.client
import json
import shutil
import socket
import subprocess

import pytest
from support import COMMAND
from viewed_runs import FS, MISSED_S, serving, write_study

from beatbench.datasets import BeatbenchError
from beatbench.harness import leaderboard, view
from beatbench.harness.finished import server as serving_module

LONG = "database=db&record=long"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("beatbench.reports.build._figures", lambda tables: {})
        leaderboard(*write_study(folder), records="long", jobs=1, out=folder / "run")
    return folder


def get(port, path, host=None, method="GET"):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
    connection.request(method, path, headers={"Host": host} if host else {})
    response = connection.getresponse()
    return response.status, response.read().decode()


def files(folder):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*") if path.is_file()}


def test_it_answers_only_this_machine_about_this_run_and_changes_nothing(study):
    before = files(study)
    with serving(study / "run") as server:
        host, port = server.socket.getsockname()
        assert host == "127.0.0.1"
        assert get(port, "/", f"localhost:{port}")[0] == 200
        assert get(port, f"/tiles?{LONG}&from=-5&seconds=600")[0] == 200
        for name in ("example.org", f"localhost.example.org:{port}", "127.0.0.1.example.org"):
            assert [get(port, path, name)[0] for path in ("/", f"/outline?{LONG}")] == [403, 403]
        assert {get(port, path)[0] for path in ("/run.sqlite", "/records.csv", "/../db/long.dat")} == {404}
        assert get(port, "/", method="POST")[0] == 501
        # That record is in the folder, but not in the run.
        assert get(port, "/outline?database=db&record=short") == (400, "The run has no results for db, short.")
        for rest in ("from=x&seconds=1", "from=0&seconds=nan", "from=0&seconds=0", "from=0&seconds=1e9", "from=0"):
            assert get(port, f"/tiles?{LONG}&{rest}")[0] == 400
        assert json.loads(get(port, f"/tiles?{LONG}&from=1e11&seconds=1")[1])["numbers"] == []
    assert files(study) == before


def test_a_busy_port_is_named_and_the_default_one_gives_way(study, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        with pytest.raises(BeatbenchError, match=f"port {port} is busy.*another --port"):
            view(study / "run", port=port, browser=False)
        monkeypatch.setattr(serving_module, "PORT", port)
        with serving(study / "run", port=None) as server:
            assert server.server_address[1] != port
    with pytest.raises(BeatbenchError, match="from 0 to 65535"):
        view(study / "run", port=70000)


def test_the_command_says_that_records_are_gone_and_still_shows_their_marks(tmp_path):
    leaderboard(*write_study(tmp_path), records="long", jobs=1, out=tmp_path / "run")
    shutil.rmtree(tmp_path / "db")
    words = [*COMMAND, "view", str(tmp_path / "run"), "--port", "0", "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            port = int(process.stdout.readline().split("127.0.0.1:")[1].split("/")[0])
            outline = json.loads(get(port, f"/outline?{LONG}")[1])
            tiles = json.loads(get(port, f"/tiles?{LONG}&from=0&seconds=12")[1])
        finally:
            process.terminate()
        said = process.stderr.read()
    assert "db" in outline["problem"] and outline["problem"] in said and "Traceback" not in said
    missed = {call["detector"]: call["missed"] for call in outline["calls"]}
    assert missed == {"sloppy": [FS * time for time in MISSED_S], "brittle": []}
    assert (tiles["channels"], tiles["beats"][:2]) == ([], [125, 375])
