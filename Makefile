# Each target first sets up what it needs in .venv. Choose another Python with PYTHON=...
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_OPTIONS)
ONE_THREAD := BOOMBUST_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=
SIDE_BY_SIDE := -n auto --maxprocesses 4 --dist loadfile

.PHONY: demo test test-lowest lint verify bench clean

demo: .venv/.product
	@$(BIN)/boombust advise --example beetles --out out/beetles

# The tests already run side by side, and those about threads ask for their own.
test: .venv/.dev
	$(ONE_THREAD) $(BIN)/python -m pytest $(SIDE_BY_SIDE)

# The same, with the lowest version of each dependency that pyproject.toml allows.
test-lowest: .venv/.python
	$(PYTHON) -m venv --clear .venv/lowest
	$(BIN)/python .ci/lowest.py > .venv/lowest/constraints.txt
	.venv/lowest/bin/python -m pip install --quiet --disable-pip-version-check --constraint .venv/lowest/constraints.txt --editable '.[dev]'
	$(ONE_THREAD) .venv/lowest/bin/python -m pytest $(SIDE_BY_SIDE)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy src

# The statistical checks at full size.
verify: .venv/.dev
	$(BIN)/python -m pytest -m slow

# Some cases only: make bench CASES="..."
bench: .venv/.peers
	$(BIN)/python -m benchmarks $(CASES)

clean:
	rm -rf .venv out

.venv/.python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "boombust needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	@$(PYTHON) -m venv .venv
	@touch $@

.venv/.product: pyproject.toml .venv/.python
	@echo "Installing boombust in .venv. This happens once." >&2
	@$(INSTALL) --editable .
	@touch $@

.venv/.dev: pyproject.toml .venv/.python
	@echo "Installing boombust and the test tools in .venv. This happens once." >&2
	@$(INSTALL) --editable '.[dev]'
	@touch .venv/.product $@

.venv/.peers: .venv/.product benchmarks/requirements.txt
	@echo "Installing the peers." >&2
	@$(INSTALL) --requirement benchmarks/requirements.txt || echo "Some peers will be skipped." >&2
	@touch $@
