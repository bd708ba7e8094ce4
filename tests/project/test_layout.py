"""Imports run one way, and files stay small enough to take in."""

import ast
import graphlib

from support import ROOT

# From the bottom up. A module belongs to the longest name that it begins with, and imports nothing from further on.
LAYERS = [
    "datasets", "noise_stress", "detectors", "scoring", "analysis", "reports",
    "harness.defaults", "harness.options",
    "harness.isolation", "harness.checks", "harness.store", "harness.running", "harness.finished", "harness.api",
    "harness.papers", "harness.evaluation", "harness", "harness.cli",
]  # fmt: skip
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in {layer.partition(".")[0] for layer in LAYERS}
    for path in (ROOT / package).rglob("*.py")
}


def imported(module):
    """Our modules that one imports, at its top or inside a function."""
    package = FILES[module].relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(FILES[module].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*package[: len(package) + 1 - node.level], *filter(None, [node.module])]
            for alias in node.names:
                inner = ".".join([*base, alias.name])
                yield inner if inner in FILES else ".".join(base)


def height(module):
    return LAYERS.index(max((layer for layer in LAYERS if f"{module}.".startswith(f"{layer}.")), key=len))


def test_no_module_imports_from_a_higher_layer():
    assert [(module, other) for module in FILES for other in imported(module) if height(other) > height(module)] == []


def test_imports_have_no_cycle():
    order = graphlib.TopologicalSorter({module: set(imported(module)) - {module} for module in FILES}).static_order()
    assert set(order) == set(FILES)


def test_files_are_small():
    paths = [*FILES.values(), *(ROOT / "tests").rglob("*.py"), *(ROOT / "benchmarks").rglob("*.py")]
    assert [path for path in paths if len(path.read_text("utf-8").splitlines()) > 350] == []
