PYTHON ?= python3
EXTRAS ?= test
BIN := .venv/bin
SOURCES := $(sort $(shell find app model heuristics instances -type f ! -name '*.pyc'))
# A strict editable install links each file, so it must be made again whenever the list of files changes.
INSTALLED := .venv/installed-$(EXTRAS)-$(firstword $(shell echo $(SOURCES) | cksum))

.PHONY: demo test test-bounds test-oldest lint notebooks schemas install

demo: $(INSTALLED)
	$(BIN)/cellsched solve paint-shop --method gapso --engine paper --out demo
	$(BIN)/cellsched verify paint-shop demo/result.json

test: $(INSTALLED)
	$(BIN)/pytest --numprocesses 2 --dist worksteal

test-bounds: $(INSTALLED)
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest --numprocesses 2 --dist worksteal --seeds 6 tests/heuristics tests/model

test-oldest:
	$(PYTHON) -m venv .venv-oldest
	$(PYTHON) .ci/oldest.py > .venv-oldest/constraints.txt
	rm -rf build/lib
	.venv-oldest/bin/python -m pip install --quiet --disable-pip-version-check --constraint .venv-oldest/constraints.txt ".[browser,cpsat,dask,test]"
	.venv-oldest/bin/pytest --numprocesses 2 --dist worksteal --seeds 2

lint:
	$(MAKE) install EXTRAS=dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p cellsched
	npm install --silent --no-package-lock --no-audit --no-fund
	npx eslint app eslint.config.mjs

notebooks:
	$(MAKE) install EXTRAS=dev
	PATH="$(CURDIR)/$(BIN):$$PATH" jupyter-execute $(NOTEBOOK_FLAGS) notebooks/*.ipynb

schemas: $(INSTALLED)
	$(BIN)/python -m cellsched.results.schemas docs

install: $(INSTALLED)

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$(EXTRAS)]" --config-settings editable_mode=strict
	rm -f .venv/installed-*
	touch $@
