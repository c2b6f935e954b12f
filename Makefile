# `make lab` and `make test` install into .venv when they need to.
# Pass options with ARGS, as in `make lab ARGS="my-line --port 8890"`.

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# The benchmarks' peers pin NumPy and pip, so they get an environment of their own.
PEERS := $(VENV)/benchmark
LOWEST := $(VENV)/lowest

.PHONY: lab test lint lowest generic install benchmark

lab: $(VENV)/.has-workbench
	$(BIN)/workbench lab $(ARGS)

test: $(VENV)/.has-test
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# These two compile into caches of their own, so that they can run beside the tests.
lowest: $(LOWEST)/.has-dependencies
	NUMBA_CACHE_DIR=$(LOWEST)/kernels $(LOWEST)/bin/python -m tests.whole_line

# A processor without the newer vector instructions.
generic: $(VENV)/.has-test
	NUMBA_CPU_NAME=generic NUMBA_CACHE_DIR=$(VENV)/generic $(BIN)/python -m pytest --quiet \
		tests/inversion/test_velocity.py::test_no_settings_are_needed_at_any_scale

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

# pip cannot choose the lowest versions, and uv does not read pip's settings.
$(LOWEST)/.has-dependencies: pyproject.toml | $(VENV)/.has-test
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	index="$${PIP_INDEX_URL:-$$($(BIN)/pip config get global.index-url 2>/dev/null)}"; \
	env $${index:+UV_DEFAULT_INDEX="$$index"} $(BIN)/uv pip install --quiet --system-certs \
		--python $(LOWEST) --resolution lowest-direct --only-binary :all: -r pyproject.toml
	@touch $@
