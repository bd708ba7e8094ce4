"""The telehealth strips: from the publisher's files to the halves that `--db` names."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from beatbench.datasets import BeatbenchError, list_records, load_record, load_reference
from beatbench.harness import leaderboard
from beatbench.harness.cli import app

ROWS = np.arange(2500)


def convert(*words):
    app(["convert", "telehealth", *map(str, words)], standalone_mode=False)


@pytest.fixture
def published(here, cache):
    """Synthetic strips with a spike each second, of which the first is masked."""
    Path("text").mkdir()
    for name in ("1.dat", "126.dat"):
        table = np.c_[ROWS % 500 == 250, ROWS % 500 == 250, ROWS < 500, ROWS > 2000]
        np.savetxt(f"text/{name}", table, fmt="%f,%d,%d,%d")


def test_real_strips_are_converted_to_those_of_the_published_results(mirror, tmp_path):
    if not (mirror / "folders/telehealth-text").is_dir():
        pytest.skip("needs folders/telehealth-text in the mirror")
    convert(mirror / "folders/telehealth-text", "--out", tmp_path)
    for name in ("t001", "t002", "t003"):
        paths = [tmp_path / name, mirror / "folders/telehealth" / name]
        assert_array_equal(*(load_record(path).ecg for path in paths))
        assert_array_equal(*(load_reference(path).samples for path in paths))
        assert_array_equal(*(load_reference(path).symbols for path in paths))


@pytest.mark.filterwarnings("ignore:.* is left out")
@pytest.mark.parametrize(("out", "prefix"), [([], ""), (["--out", "data/telehealth"], "data/")])
def test_the_halves_are_found_in_the_cache_or_by_a_path(published, out, prefix):
    with pytest.raises(BeatbenchError, match="beatbench convert telehealth"):
        list_records(f"{prefix}telehealth:dev")
    for _ in range(2):
        convert("text", *out)
    assert list(list_records(f"{prefix}telehealth:dev").subject[[0, 124]]) == ["telehealth/t001", "telehealth/t125"]
    run = leaderboard(f"{prefix}telehealth:test", "peaks.py", records="t126", out="out", debug=True)
    assert run.records[["database", "record", "tp", "fn", "fp"]].to_numpy().tolist() == [
        ["telehealth:test", "t126", 4, 0, 0]
    ]


@pytest.mark.parametrize("text", ["", "0.5,0,1\n", "0,5;0;1;1\n", "0.5,0,2,1\n", "nan,0,0,0\n"])
def test_a_file_of_another_layout_is_refused(published, text):
    Path("text/2.dat").write_text(text)
    with pytest.raises(BeatbenchError, match=r"2\.dat: each row"):
        convert("text", "--out", "out")
    assert not Path("out").exists()
