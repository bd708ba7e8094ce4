"""A program written against any release keeps working: nothing that was public goes, moves or becomes required."""

import json
from pathlib import Path

import public_surface
import pytest

RELEASES = [json.loads(file.read_text("utf-8")) for file in sorted(Path(__file__).with_name("releases").glob("*.json"))]


def released(part):
    found = [item for release in RELEASES for item in release[part].items()]
    assert found
    return found


def test_names_keep_their_arguments():
    today = public_surface.names()
    for name, arguments in released("names"):
        assert name in today
        in_order = [argument for argument in arguments if argument[1].startswith("POSITIONAL")]
        assert today[name][: len(in_order)] == in_order, name
        assert [argument for argument in arguments if argument not in today[name]] == [], name
        added = [argument for argument in today[name] if argument not in arguments]
        assert all(default is not None or kind.startswith("VAR") for _, kind, default in added), name


def test_commands_keep_their_flags():
    today = public_surface.commands()
    for command, flags in released("commands"):
        for flag, (n_values, repeats, required) in flags.items():
            assert today[command][flag][:2] == [n_values, repeats], (command, flag)
            assert today[command][flag][2] <= required, (command, flag)
        assert [flag for flag, (*_, required) in today[command].items() if required and flag not in flags] == []


@pytest.mark.parametrize("detector", sorted(dict(released("parameters"))))
def test_detectors_keep_their_parameters(detector):
    today = set(public_surface.parameters([detector])[detector])
    assert all(set(release["parameters"].get(detector, ())) <= today for release in RELEASES)


def test_tables_keep_their_columns_in_place(tmp_path, monkeypatch):
    monkeypatch.setattr("beatbench.harness.checks.judge.long_cases", list)  # their rows have the same columns
    today = public_surface.columns(tmp_path)
    for table, columns in released("columns"):
        assert today[table][: len(columns)] == columns, table
