# demo, test and lint need only Python 3.11 or newer: make test PYTHON=python3.13
# integration also needs git, a C compiler, JDK 17 and 25, Maven, npm and Chromium;
# .ci/run installs them.

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
BENCH_VENV := .venv-bench
PIP := -m pip --quiet --disable-pip-version-check
# With the folders, so that deleting a file counts as a change.
SOURCES = $(shell find .build analyzer frontend rules -name __pycache__ -prune -o -print)

.PHONY: help demo test lint integration fixtures bench

help:
	@echo "make demo         scan the example web shop"
	@echo "make test         run the tests that need only Python"
	@echo "make lint         run ruff, mypy and import-linter"
	@echo "make integration  test against real jars, JDKs, the SARIF validator and pip"
	@echo "make fixtures     rebuild the fixture jars"
	@echo "make bench        measure a compiled jarvet beside its peers"
	@echo "ARGS=... is passed on to the scan, pytest, the fixture builder or the benchmark."

# The shop has defects on purpose, so exit code 1 (findings) is the only right one.
demo: $(VENV)/.installed
	$(BIN)/jarvet scan fixtures/jars/shop.war --source-root fixtures/shop/src $(ARGS); test $$? -eq 1

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

TESTS = tests/integration
integration: $(VENV)/.installed-dev
	$(BIN)/python -m pytest $(TESTS) $(ARGS)

fixtures: $(VENV)/.installed
	$(BIN)/python -m fixtures.build $(ARGS)

bench: $(BENCH_VENV)/.installed
	$(BENCH_VENV)/bin/python -m benchmarks.run $(ARGS)

$(VENV)/pyvenv.cfg $(BENCH_VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("jarvet needs Python 3.11 or newer: name one with PYTHON=...")'
	$(PYTHON) -m venv $(@D) || { rm -f $@; exit 1; }

$(VENV)/.installed: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python $(PIP) install --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python $(PIP) install --editable '.[dev]'
	@touch $@ $(VENV)/.installed

$(BENCH_VENV)/.installed: pyproject.toml $(SOURCES) | $(BENCH_VENV)/pyvenv.cfg
	JARVET_COMPILE=1 $(BENCH_VENV)/bin/python $(PIP) install '.[batch]'
	@touch $@
