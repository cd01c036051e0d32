PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -p no:benchmark -n auto --maxprocesses 4 --dist worksteal

.PHONY: run test test-slow fuzz lint lint-page bench reports

run: $(VENV)/.run
	@$(BIN)/fmolp compare lpg

test: $(VENV)/.test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.test
	$(PYTEST) -m slow $(TESTS)

fuzz: $(VENV)/.test
	cd tests && OPENBLAS_NUM_THREADS=1 $(abspath $(BIN))/python -m fuzz $(FUZZ)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-page:
	npm install --no-package-lock --no-audit --no-fund --ignore-scripts --silent
	npm run --silent lint

# pyaugmecon holds NumPy and pandas at older versions, so the benchmarks get an environment of their own.
bench:
	$(MAKE) VENV=.venv-bench .venv-bench/.bench
	.venv-bench/bin/python -m pytest benchmarks $(BENCH)

reports: $(VENV)/.run
	$(BIN)/python reports/build.py
	$(BIN)/python reports/standard/build.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fmolp needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	@touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench $(VENV)/.browser $(VENV)/.example: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	@touch $@ $(VENV)/.run
