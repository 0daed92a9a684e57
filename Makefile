# Every target makes the environment that it needs, in .venv.
NEW_ENOUGH := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for python in python3 python python3.13 python3.12 python3.11; do \
	$$python -c '$(NEW_ENOUGH)' 2>/dev/null && echo $$python && break; done)
ifeq ($(OS),Windows_NT)
BIN := .venv/Scripts
PIP := $(BIN)/pip.exe
else
BIN := .venv/bin
PIP := $(BIN)/pip
endif
PARALLEL := --numprocesses=auto --maxprocesses=4 --dist=loadfile --no-loadscope-reorder
QUICK := not (slow or browser or install)

# An editable install copies these, so a change to one installs again.
INSTALLED := pyproject.toml $(wildcard assets/* sample_data/*.*)

.PHONY: run test test-quick test-install coverage lint format clean

run: .venv/for-running
	$(BIN)/trajscan serve $(ARGS)

test: .venv/for-testing
	$(BIN)/python -m tests.chromium
	$(BIN)/python -m pytest $(PARALLEL) $(ARGS)

test-quick: .venv/for-testing
	$(BIN)/python -m pytest $(PARALLEL) --one-seed -m "$(QUICK)" $(ARGS)

# Compiled code is invisible to coverage, so the kernels run as plain Python. They then warn
# where compiled arithmetic is silent, as when a hash overflows on purpose.
coverage: .venv/for-testing
	NUMBA_DISABLE_JIT=1 $(BIN)/coverage run -m pytest --one-seed -m "$(QUICK) and not compiled" \
		-W ignore::RuntimeWarning tests/engine $(ARGS)
	$(BIN)/coverage report

test-install: .venv/for-testing
	$(BIN)/python -m tests.chromium
	$(BIN)/python -m pytest -m install $(ARGS)

lint: .venv/for-testing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

format: .venv/for-testing
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

clean:
	rm -rf .venv

$(PIP):
	@test -n "$(PYTHON)" || { echo "trajscan needs Python 3.11 or later. Name one: make PYTHON=..."; exit 1; }
	$(PYTHON) -m venv .venv

.venv/for-running: $(INSTALLED) | $(PIP)
	$(BIN)/python -m pip install --editable .
	touch $@

.venv/for-testing: $(INSTALLED) | $(PIP)
	$(BIN)/python -m pip install --editable ".[dev]"
	touch $@ .venv/for-running
