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

  untried:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    continue-on-error: true
    timeout-minutes: 45
    env:
      PYTHONUTF8: "1"
    steps:
      # The stored answers of WFDB are compared byte for byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install -e ".[dev,peers,cluster]"
      - run: beatbench leaderboard --db demo
      - run: python -m pytest -q -n auto
