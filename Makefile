PYTHON ?= python3
BIN := .venv/bin
PACKAGES := analysis datasets detectors harness noise_stress reports scoring
BENCHMARKS := detector_time live_cost whole_process score_time many_records long_records long_text sweep_cost parent_cost page_time lag_cost

.PHONY: demo test lint docs results benchmarks train bytecode

demo: .venv/product
	$(BIN)/beatbench leaderboard --db demo --out results/demo
	$(BIN)/beatbench stress --db demo --snr 24:-6:6 --out results/demo-stress

test: bytecode
	$(BIN)/pytest -q -n auto --dist worksteal

# mypy needs the checkout under its import name.
lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/mypy && ln -sfn ../.. build/mypy/beatbench
	MYPYPATH=build/mypy $(BIN)/mypy $(PACKAGES:%=-p beatbench.%)

docs: .venv/docs
	$(BIN)/mkdocs build --strict

results: .venv/dev
	$(BIN)/python results/published/remake.py $(PARTS)

# All are run, and any that misses a limit makes this fail.
benchmarks: bytecode
	status=0; for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py || status=1; done; exit $$status

train: .venv/train
	$(BIN)/python -m beatbench.detectors.beatnet.train detectors/beatnet/weights.npz \
		$(if $(TELEHEALTH),--telehealth "$(TELEHEALTH)") $(if $(WRIST),--wrist "$(WRIST)")

# As after a normal installation. Where Python is told to write none, each new process would compile our source anew.
bytecode: .venv/dev
	$(BIN)/python -m compileall -q $(PACKAGES)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

.venv/docs .venv/train: .venv/%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[$*]"
	touch $@ .venv/product

.venv/dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[dev,peers,cluster]"
	touch $@ .venv/product
