"""The manual is true: its tutorials and examples run, its reference is whole, and its links lead somewhere."""

import doctest
import importlib
import inspect
import re
import runpy
from contextlib import nullcontext
from functools import cached_property, partial

import pytest
from public_surface import PACKAGES
from support import ROOT

from beatbench.harness.checks import cases, judge
from beatbench.harness.running import execute
from beatbench.harness.running.local import in_this_process

SCRIPT = runpy.run_path(str(ROOT / "docs/scripts/tutorials.py"))
# The pages that `make docs` does not see.
OUTSIDE_THE_SITE = ["README.md", "CONTRIBUTING.md", "results/published/README.md"]


def public_names():
    """Each public object once, under the first package that offers it."""
    modules = [importlib.import_module(f"beatbench.{package}") for package in reversed(PACKAGES)]
    homes = {getattr(module, name): f"{module.__name__}.{name}" for module in modules for name in module.__all__}
    return {name: thing for thing, name in homes.items()}


def members(name, thing):
    """A function, or a class and its public methods and properties."""
    yield name, thing
    for member, value in vars(thing).items() if inspect.isclass(thing) else ():
        if not member.startswith("_") and (inspect.isroutine(value) or isinstance(value, property | cached_property)):
            yield f"{name}.{member}", getattr(thing, member)


NAMES = public_names()


@pytest.fixture(autouse=True)
def quick_runs(monkeypatch):
    """Runs stay in this process, and ten minutes stand in for the 24 hours of `check`. tests/harness has the rest."""
    monkeypatch.setenv("COLUMNS", str(SCRIPT["TERMINAL_WIDTH"]))
    monkeypatch.setattr(execute, "on_workers", lambda request, tasks, _: nullcontext(in_this_process(request, tasks)))
    monkeypatch.setattr(judge, "long_cases", partial(cases.long_cases, 600))


@pytest.mark.parametrize("tutorial", ["rank", "noise", "detector", "pulses"])
def test_a_tutorial_runs_as_it_is_shown(tmp_path, tutorial):
    page = SCRIPT["TUTORIALS"] / f"{tutorial}.md"
    text = page.read_text("utf-8")
    assert len(SCRIPT["STEP"].findall(text)) == len(re.findall(r"```sh|```python|!\[", text)), "a block is never run"

    outcome = SCRIPT["follow"](page, tmp_path, real=False)
    assert outcome.outputs and outcome.pictures
    for step, output in outcome.outputs.items():
        # Figures and ranks move with the detectors, so only the frame is compared.
        assert output.splitlines()[0].split() == step["output"].splitlines()[0].split(), step["code"]
        assert " failed on " not in output
    assert [path for pair in outcome.pictures.items() for path in pair if not path.is_file()] == []


@pytest.fixture(scope="module")
def examples_folder(tmp_path_factory):
    """One for all examples, as a reader would have, so that a run that several of them make is computed once."""
    return tmp_path_factory.mktemp("examples")


@pytest.mark.parametrize("name", sorted(NAMES))
def test_a_public_name_has_examples_that_run(examples_folder, monkeypatch, name):
    monkeypatch.chdir(examples_folder)
    for member, thing in members(name, NAMES[name]):
        variables = {name.rpartition(".")[2]: NAMES[name]}
        test = doctest.DocTestParser().get_doctest(inspect.getdoc(thing) or "", variables, member, None, 0)
        assert test.examples, f"{member} has no example"
        assert doctest.DocTestRunner(verbose=False).run(test).failed == 0


def test_the_reference_lists_every_public_name():
    assert sorted(re.findall(r"(?m)^::: (\S+)", (ROOT / "docs/api.md").read_text("utf-8"))) == sorted(NAMES)


def test_the_figures_in_the_pages_are_the_published_ones():
    pages = runpy.run_path(str(ROOT / "results/published/pages.py"))
    for page in pages["PAGES"]:
        assert "<!-- results: " in page.read_text("utf-8")
        assert pages["filled"](page) == page.read_text("utf-8"), f"{page.name} was edited by hand. Run make results."


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", page.read_text("utf-8"))
    return [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("name", OUTSIDE_THE_SITE)
def test_links_outside_the_site_resolve(name):
    page = ROOT / name
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    targets = [(page.parent / path if path else page, anchor) for path, anchor in links]
    assert targets
    assert [path for path, _ in targets if not path.exists()] == []
    assert [(path, anchor) for path, anchor in targets if anchor and anchor not in anchors(path)] == []
