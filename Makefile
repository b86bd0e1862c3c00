PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

OLDEST := $(VENV)-oldest
# The tests that lean on a library. Our own searches are left to `make test`.
LIBRARY_TESTS ?= $(addprefix tests/,jit model formats formulations report cli bench release)
PULP_4 := $(VENV)/pulp-4.0.0
# A worker that runs out of tests takes some of the other's. Both cores are busy, so more threads
# for linear algebra only get in the way. Hypothesis works without its plugin, which slows collection.
ONE_THREAD := OPENBLAS_NUM_THREADS=1
PARALLEL := -n 2 --dist worksteal -p no:hypothesispytest
MARKS ?= not slow

.PHONY: demo test test-slow test-long test-oldest test-oldest-pulp-4 lint

demo: $(VENV)/.installed
	$(BIN)/mmssso example lunar -o $(VENV)/lunar.json --force
	$(BIN)/mmssso solve $(VENV)/lunar.json

# The tests start many processes. Where Python keeps no bytecode, each would compile the package.
test: $(VENV)/.installed-test
	$(BIN)/python -m compileall -q mmssso
	$(ONE_THREAD) $(BIN)/pytest $(PARALLEL) -m "$(MARKS)"

test-slow:
	$(MAKE) test MARKS=slow

# Both of those, with every seed of the random tests.
test-long:
	MMSSSO_LONG_TESTS=1 $(MAKE) test MARKS=

test-oldest: $(OLDEST)/.pinned
	$(ONE_THREAD) $(OLDEST)/bin/pytest $(PARALLEL) $(LIBRARY_TESTS)

# Needs Python 3.12 or later.
test-oldest-pulp-4: $(VENV)/.installed-test
	$(BIN)/pip install --quiet --upgrade --target $(PULP_4) pulp==4.0.0
	PYTHONPATH=$(abspath $(PULP_4)) $(ONE_THREAD) $(BIN)/pytest $(PARALLEL) tests/formulations

lint: $(VENV)/.installed-test $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "mmssso needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[$*]"
	@touch $@

$(OLDEST)/.pinned: pyproject.toml .ci/oldest.py | $(BIN)/python
	$(BIN)/python -m venv --clear $(OLDEST)
	$(BIN)/python .ci/oldest.py > $(OLDEST)/constraints.txt
	$(OLDEST)/bin/pip install --quiet --constraint $(OLDEST)/constraints.txt --editable ".[test]"
	@touch $@
