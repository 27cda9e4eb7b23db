PYTHON ?= python3
BIN := .venv/bin

.PHONY: install convergence check test unit lint slow floors docs pictures benchmark

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

convergence: install
	$(BIN)/fokkerlab study --out results

check: install
	rm -rf build/check
	$(BIN)/fokkerlab study --quick --out build/check

unit: install
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal -m "not slow"

test: check unit

slow: install
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal -m slow

docs: install
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/docs

pictures: install
	$(BIN)/python docs/make_gallery.py
	$(BIN)/python docs/make_pictures.py

floors:
	.ci/floors

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: install
	$(BIN)/pip install --quiet --editable '.[benchmark]'
	$(BIN)/python -m studies.benchmark --out results
