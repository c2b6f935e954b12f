# `make lab` and `make test` install into .venv when they need to.
# Pass options with ARGS, as in `make lab ARGS="my-line --port 8890"`.

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# The benchmarks' peers pin NumPy and pip, so they get an environment of their own.
PEERS := $(VENV)/benchmark

.PHONY: lab test lint install benchmark

lab: $(VENV)/.has-workbench
	$(BIN)/workbench lab $(ARGS)

test: $(VENV)/.has-test
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(VENV)/.has-tools

benchmark: $(PEERS)/.has-peers
	$(PEERS)/bin/python benchmarks/run.py $(ARGS)

# pip is the last thing that venv creates, so an attempt that failed is made again.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		echo "The workbench needs Python 3.11 or later, but $(PYTHON) is: $$($(PYTHON) --version 2>&1)"; \
		echo "Install a newer one and name it, as in: make lab PYTHON=python3.12"; \
		exit 1; } >&2
	@$(PYTHON) -m venv $(VENV) || { \
		echo "Python could not create $(VENV). On Debian and Ubuntu, install python3-venv."; \
		exit 1; } >&2

$(VENV)/.has-workbench: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --editable .
	@touch $@

$(VENV)/.has-test $(VENV)/.has-lint: $(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --editable '.[$*]'
	@touch $@ $(VENV)/.has-workbench

$(VENV)/.has-tools: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --editable '.[test,lint]'
	@touch $@ $(VENV)/.has-test $(VENV)/.has-lint $(VENV)/.has-workbench

$(PEERS)/.has-peers: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --editable '.[benchmark,test]'
	@touch $@
