PYTHON ?= python3
BIN := .venv/bin

.PHONY: install convergence check test unit lint slow floors examples benchmark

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

examples: install
	mkdir -p build/examples docs/pictures
	cd build/examples && ../../$(BIN)/fokkerlab run ../../examples/escape.toml --out escape
	cd build/examples && for name in front finite_volumes; do ../../$(BIN)/python ../../examples/$$name.py || exit 1; done
	cp build/examples/escape/density.png docs/pictures/escape.png
	cp build/examples/front.png docs/pictures/front.png
	cp build/examples/report/verify/figure.png docs/pictures/finite_volumes.png

floors:
	.ci/floors

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: install
	$(BIN)/pip install --quiet --editable '.[benchmark]'
	$(BIN)/python -m studies.benchmark --out results
