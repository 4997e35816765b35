PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test quick test-pygame lint bench

demo: .venv/has-package
	$(BIN)/rasterizer render scenes/campfire.toml -o campfire.gif

test: .venv/has-test
	$(BIN)/rasterizer compile
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

quick: .venv/has-test
	$(BIN)/rasterizer compile
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal -m "not slow"

# The other tests use pygame-ce. Both are imported as pygame, so this one lives in a folder of its own.
test-pygame: .venv/has-test
	$(BIN)/python -m pip install -q --upgrade --target .venv/pygame pygame
	PYTHONPATH=$(CURDIR)/.venv/pygame $(BIN)/pytest -q tests/programs tests/draw/test_surfaces.py

lint: .venv/has-test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-bench
	$(BIN)/python benchmarks/race.py

# This also replaces a .venv that an older Python made.
.venv/has-python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed, and $(PYTHON) is %d.%d. Name another: make $(MAKECMDGOALS) PYTHON=python3.11" % sys.version_info[:2])'
	@$(BIN)/python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || $(PYTHON) -m venv --clear .venv
	@touch $@

# An editable install holds no kernels, and saying so spares its build a second copy of Numba.
.venv/has-package: pyproject.toml | .venv/has-python
	RASTERIZER_CPU=none $(BIN)/python -m pip install -q -e .
	touch $@

.venv/has-test: pyproject.toml | .venv/has-python
	RASTERIZER_CPU=none $(BIN)/python -m pip install -q -e '.[test]'
	touch $@

# Not every peer has a wheel for every platform. The benchmarks report those that are missing.
.venv/has-bench: .venv/has-test
	for package in matplotlib skia-python blend2d-python opencv-python-headless; do \
		$(BIN)/python -m pip install -q --only-binary :all: $$package || true; done
	touch $@
