# Only Linux has been run, and only through .ci/run: this workflow has never run on GitHub.
# So the jobs on macOS and Windows may fail without failing the whole. Remove `continue-on-error` once they pass.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: .ci/run

  # Each of our dependencies at the oldest release that pyproject.toml allows.
  oldest:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install uv
      - run: uv pip install --system --resolution lowest-direct -e ".[peers,cluster]"
      - run: uv pip install --system edfio hypothesis playwright pytest pytest-xdist "setuptools>=77"
      - run: python -m pytest -q -n auto

  untried:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    continue-on-error: true
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install -e ".[dev,peers,cluster]"
      - run: beatbench leaderboard --db demo
      - run: python -m pytest -q -n auto
