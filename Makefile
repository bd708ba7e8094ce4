PYTHON ?= python3
BIN := .venv/bin
PACKAGES := analysis datasets detectors harness noise_stress reports

.PHONY: demo test lint results benchmarks

demo: .venv/product
	$(BIN)/beatbench leaderboard --db demo --out results/demo
	$(BIN)/beatbench stress --db demo --snr 24:-6:6 --out results/demo-stress

test: .venv/dev
	$(BIN)/pytest -q -n auto

# mypy needs the checkout under its import name.
lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/mypy && ln -sfn ../.. build/mypy/beatbench
	MYPYPATH=build/mypy $(BIN)/mypy $(PACKAGES:%=-p beatbench.%)

results: .venv/dev
	PATH="$(CURDIR)/$(BIN):$$PATH" bash results/published/remake.sh

benchmarks: .venv/dev
	for name in detector_time whole_process long_records sweep_cost; do $(BIN)/python benchmarks/$$name.py || exit; done

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

.venv/dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[dev,peers,cluster]"
	touch $@ .venv/product
