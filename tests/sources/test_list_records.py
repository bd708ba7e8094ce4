"""`list_records` gives names that can be loaded, and the subjects that a run uses."""

import shutil

from beatbench.datasets import list_records, load_record, load_reference


def test_a_folder_and_a_database_of_the_catalogue(here):
    (here / "db" / "subjects.csv").write_text("record,subject\na,anna\nb,anna\nc,carl\n")
    table = list_records(["db", "demo"])
    assert list(table.record[:4]) == ["a", "b", "c", "sinus"]
    assert table.subject[0] == table.subject[1] != table.subject[2]
    assert [load_record(name).duration for name in table.name[:4]] == [20, 30, 40, 600]
    assert len(load_reference(table.name[2])) == 40


def test_patients_of_public_records_are_known_also_in_a_copy(mirror, tmp_path):
    table = list_records("mitdb")
    assert (len(table), table.subject.nunique()) == (48, 47)
    for file in (mirror / "mitdb/1.0.0").glob("20[12].*"):
        shutil.copy(file, tmp_path)
    assert list(list_records(tmp_path).subject) == ["mitdb/201", "mitdb/201"]
