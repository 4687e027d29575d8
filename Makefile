# Every target sets up what it needs in $(VENV). Only Python 3.11+ and make must be installed.
VENV ?= .venv
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$python && break; done)

BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: help demo test lint format dev command-keys constraints clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-12s %s\n", $$1, $$2 }' Makefile

demo: $(VENV)/.embedded ## Run the demo; ARGS go to `truststream demo`
	@$(BIN)/truststream demo $(ARGS)

# Files run in the order of their names, which starts the longest (chaos, docs, e2e) first.
JOBS ?= 3
test: dev ## Run all but the slow tests, JOBS files at a time; ARGS go to pytest, as in ARGS=--slow
	$(BIN)/python -m pytest --numprocesses $(JOBS) --dist loadfile --no-loadscope-reorder $(ARGS)

lint: dev ## Check style, formatting, types and the layers of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

format: dev ## Fix style and formatting
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

dev: $(VENV)/.dev ## Install the project and its development tools

command-keys: dev ## Tell load_settings of a new command or option
	$(BIN)/python -m truststream.cli.write_command_keys

constraints: ## Pin the newest versions that pyproject.toml allows
	rm -rf .cache/newest
	$(MAKE) VENV=.cache/newest .cache/newest/.created
	.cache/newest/bin/python -m pip install --quiet --editable '.[dev]'
	.cache/newest/bin/python -m pip freeze --exclude-editable > .cache/newest/pins
	{ grep '^#' constraints.txt; cat .cache/newest/pins; } > .cache/newest/constraints.txt
	mv .cache/newest/constraints.txt constraints.txt
	rm -rf .cache/newest

clean: ## Remove the environment and the caches
	rm -rf $(VENV) .cache .hypothesis .mypy_cache .pytest_cache .ruff_cache build dist

$(VENV)/.created:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later is needed; name it with PYTHON=" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.embedded $(VENV)/.dev: $(VENV)/.%: pyproject.toml constraints.txt $(VENV)/.created
	@echo "Installing truststream[$*] into $(VENV)"
	@$(INSTALL) --constraint constraints.txt --editable '.[$*]'
	@touch $@
