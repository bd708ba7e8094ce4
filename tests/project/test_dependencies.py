"""The workflow runs all tests with the oldest dependencies. These are the faults that it must not let back in."""

import tomllib

from packaging.requirements import Requirement
from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def test_no_release_of_rich_that_prints_numbers_backwards_is_allowed():
    (rich,) = [one for one in map(Requirement, PROJECT["dependencies"]) if one.name == "rich"]
    assert list(rich.specifier.filter(["13.0.0", "13.6.0", "13.7.0"])) == ["13.7.0"]
