"""Describe all that a program can rely on. At a release: python tests/project/public_surface.py > releases/X.Y.json"""

import dataclasses
import importlib
import inspect
import json
import tempfile
from pathlib import Path

import pandas as pd
import typer.main

PACKAGES = ["analysis", "datasets", "detectors", "harness", "harness.evaluation", "noise_stress", "reports"]


def names():
    """Each public name, member and returned object, with its arguments if it has any."""
    from beatbench.detectors import get_detector
    from beatbench.harness import compare

    modules = [importlib.import_module(f"beatbench.{package}") for package in PACKAGES]
    things = {f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__}
    things["beatbench.detectors.szilagyi.train"] = importlib.import_module("beatbench.detectors.szilagyi.train")
    found = {name: _arguments(thing) for name, thing in things.items() if not name.endswith(".Run")}
    things["compare()"] = type(compare([], [], 1))
    for name, thing in things.items():
        if inspect.isclass(thing):
            fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            members = [member for member in [*vars(thing), *fields] if not member.startswith("_")]
            found |= {f"{name}.{member}": _arguments(getattr(thing, member, None)) for member in members}
    return found | {"get_detector()": _arguments(get_detector("chen").__call__)}


def _arguments(thing):
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return []
    return [
        [item.name, item.kind.name, None if item.default is item.empty else repr(item.default)]
        for item in inspect.signature(thing).parameters.values()
    ]


def commands():
    """For each command, each flag or argument with its number of values, and whether it repeats or is required."""
    from beatbench.harness.cli import app

    group = typer.main.get_command(app)
    return {
        name: {
            flag if flag.startswith("-") else f"argument {place}": [item.nargs, item.multiple, item.required]
            for place, item in enumerate(command.params)
            for flag in item.opts
        }
        for name, command in {"": group, **group.commands}.items()
    }


def parameters(detectors):
    from beatbench.detectors import get_detector

    return {name: list(get_detector(name).defaults) for name in detectors}


def columns(folder):
    """The columns of every table of a leaderboard, of a stress run and of `check`."""
    from beatbench.harness import check, leaderboard, stress

    other = folder / "other"
    other.mkdir()
    (other / "a.csv").write_text("time,ECG\n" + "".join(f"{n / 200},{n % 200 == 50:d}.5\n" for n in range(4000)))
    (other / "a.beats.csv").write_text("sample\n" + "".join(f"{n}\n" for n in range(50, 4000, 200)))
    first = next(iter(importlib.import_module("beatbench.datasets.synthetic.demo").RECORD_NAMES))
    options = {"detectors": "chen,chen-tma", "debug": True}
    runs = {
        "leaderboard": leaderboard(["demo", other], records=[first, "a"], out=folder / "leaderboard", **options),
        "stress": stress("demo", records=first, snr="6,0", out=folder / "stress", **options),
    }
    found = {"check": list(check("chen"))}
    for name, run in runs.items():
        found[f"{name}.beats"] = list(run.beats(first, "chen", level=6 if name == "stress" else None))
        found |= {f"{name}.{table}": list(getattr(run, table)) for table in ("records", "summary", "skipped")}
        for file in sorted(run.folder.rglob("*.csv")):
            found[file.relative_to(folder).as_posix()] = list(pd.read_csv(file))
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        registry = importlib.import_module(importlib.import_module("beatbench.detectors").get_detector.__module__)
        detectors = inspect.getmodule(registry.lookup).registered_names()
        surface = {"names": names(), "commands": commands(), "parameters": parameters(detectors)}
        surface["columns"] = columns(Path(scratch))
    parts = [
        f' "{part}": {{\n' + ",\n".join(f"  {json.dumps(key)}: {json.dumps(rows[key])}" for key in rows) + "\n }"
        for part, rows in surface.items()
    ]
    print("{\n" + ",\n".join(parts) + "\n}")
