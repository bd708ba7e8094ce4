"""A report or a plot replaces and removes only what beatbench wrote and nobody has changed."""

import shutil

import pytest
from PIL import Image
from support import PEAKS, posix_only, write_spikes

from beatbench.datasets import BeatbenchError
from beatbench.harness import leaderboard
from beatbench.harness.cli import ranking
from beatbench.reports.ownership import FIGURES, KNOWN_TO_0_1, METHODS_FILES, TABLES, files_of

TWO = "peaks.py,twin=peaks.py"


def run(out, detectors="peaks.py"):
    return leaderboard("db", detectors, out=out, debug=True)


def put(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("mine")


def mine(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.read_bytes() == b"mine")
    return {path.relative_to(folder).as_posix() for path in files}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write_spikes(folder / "db" / "a", seconds=20)
    (folder / "peaks.py").write_text(PEAKS)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        run("finished", TWO)
        yield folder


@pytest.fixture
def finished(study, tmp_path):
    return shutil.copytree(study / "finished", tmp_path / "run")


@pytest.mark.parametrize("name", ["summary.md", "report.html", "figures/leaderboard.png", "tables"])
def test_a_clash_is_refused_before_any_work(study, tmp_path, name):
    put(tmp_path, name)
    with pytest.raises(BeatbenchError, match=f"would replace {name}"):
        run(tmp_path)
    assert mine(tmp_path) == {name}
    assert not (tmp_path / "run.sqlite").exists()


def test_files_that_only_another_kind_of_run_writes_are_left_alone(study, tmp_path):
    names = {"figures/speed.png", "figures/speed.svg", "tables/overall.tex"}
    put(tmp_path, *names)
    run(tmp_path)
    assert mine(tmp_path) == names
    with pytest.raises(BeatbenchError, match=r"figures/speed\.svg, figures/speed\.png"):
        run(tmp_path, TWO)


def test_an_edited_file_stops_report_before_it_writes_anything(finished):
    put(finished, "summary.tex")
    (finished / "records.csv").unlink()
    with pytest.raises(BeatbenchError, match=r"summary\.tex"):
        ranking.report(finished)
    assert (mine(finished), (finished / "records.csv").exists()) == ({"summary.tex"}, False)
    (finished / "summary.tex").unlink()
    ranking.report(finished)
    assert (finished / "records.csv").exists()


@posix_only("symbolic links")
def test_a_link_in_place_of_a_file_is_the_users(finished, tmp_path):
    (finished / "summary.md").rename(tmp_path / "paper.md")
    (finished / "summary.md").symlink_to(tmp_path / "paper.md")
    with pytest.raises(BeatbenchError, match=r"summary\.md"):
        ranking.report(finished)


def test_of_an_earlier_runs_files_only_the_unchanged_go(finished, caplog):
    put(finished, "figures/speed.svg")
    run(finished)
    left = {f"figures/{path.name}" for path in finished.glob("figures/*")}
    assert left == {*files_of(["leaderboard"]), "figures/speed.svg"}
    assert "speed.svg is from an earlier run" in caplog.text


def test_an_interrupted_report_disowns_no_file(finished, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("matplotlib.figure.Figure.savefig", interrupt)
        with pytest.raises(KeyboardInterrupt):
            run(finished)
    assert "twin" not in (finished / "summary.csv").read_text("utf-8")
    run(finished)
    assert "twin" not in (finished / "report.html").read_text("utf-8")
    assert not (finished / "earlier-report").exists()


def test_a_report_without_a_list_of_its_files_is_kept_beside_the_new_one(finished, caplog):
    (finished / ".report-files").unlink(missing_ok=True)
    (finished / "records.csv").unlink()
    later = files_of(name for name in TABLES + FIGURES if name not in KNOWN_TO_0_1)
    for name in [*later, *METHODS_FILES, *files_of(FIGURES, ["pdf"])]:
        (finished / name).unlink(missing_ok=True)
    put(finished, "summary.md", "tables/overall.tex")
    for _ in range(2):
        run(finished)
    assert mine(finished) == {"earlier-report/summary.md", "tables/overall.tex"}
    assert [path.parts[-3] for path in finished.rglob("comparisons.csv")] == ["earlier-report"]
    assert caplog.text.count("earlier-report") == 1


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
def test_plot_replaces_only_its_own_unchanged_picture(finished, tmp_path, kind):
    out = tmp_path / f"picture.{kind}"
    ranking.plot(finished, "a", start="1", out=out)
    first = out.read_bytes()
    ranking.plot(finished, "a", start="5", out=out)
    assert out.read_bytes() != first
    if kind == "png":
        Image.open(out).verify()
    for content in (first + b"\n", b"mine"):
        out.write_bytes(content)
        with pytest.raises(BeatbenchError, match="change --out"):
            ranking.plot(finished, "a", out=out)
        assert out.read_bytes() == content


def test_plot_chooses_another_name_if_its_usual_one_is_taken(finished):
    ranking.plot(finished, "a")
    (usual,) = (finished / "plots").iterdir()
    usual.write_text("mine")
    ranking.plot(finished, "a")
    assert sorted(path.stem for path in usual.parent.iterdir()) == [usual.stem, f"{usual.stem}-2"]
    assert usual.read_text("utf-8") == "mine"
