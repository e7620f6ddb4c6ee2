# Each target sets up what it needs. `make run ARGS="--port 9000"` and `make test ARGS="-k money"`
# pass options on.

BIN := .venv/bin
PYTHON ?= $(shell for name in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-compile

# Studio starts several processes, and each would otherwise compile its libraries again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run dev quick test lint bench screenshots install pins

# The data folder is named in .env, so that `.venv/bin/studio` finds the same one.
NAME_DATA_FOLDER = [ -n "$$STUDIO_DATA_DIR" ] || grep -Eqs '^[^\#]*STUDIO_DATA_DIR *= *[^[:space:]]' .env \
	|| (umask 077; printf '\nSTUDIO_DATA_DIR=./data\n' >> .env)
PYTEST := $(BIN)/pytest --dist loadgroup --no-loadscope-reorder -rsfE

run: .venv/run.installed
	@$(NAME_DATA_FOLDER)
	@exec $(BIN)/studio serve --sandbox $(ARGS)

dev: .venv/run.installed
	@$(NAME_DATA_FOLDER)
	@STUDIO_DEBUG=1 exec $(BIN)/studio serve --sandbox --reload $(ARGS)

quick: install
	$(PYTEST) -q -n auto --maxprocesses 6 --quick $(ARGS)

test: install
	$(PYTEST) -n 3 $(ARGS)

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/python -m djlint templates
	$(BIN)/lint-imports
	$(BIN)/mypy

bench: install
	$(BIN)/python -m tests.bench $(ARGS)

screenshots: install
	$(BIN)/python -m tests.browser.screenshots

install: .venv/run.installed .venv/dev.installed

# After changing the dependencies in pyproject.toml. Needs uv.
PIN := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
pins:
	$(PIN) --all-extras --output-file requirements/dev.txt
	$(PIN) --constraint requirements/dev.txt --output-file requirements/run.txt

.venv/%.installed: requirements/%.txt pyproject.toml | $(BIN)/pip
	@echo "Installing $< into .venv"
	@$(INSTALL) --requirement $< --editable .
	@touch $@

$(BIN)/pip:
	@"$(PYTHON)" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		echo "Studio needs Python 3.11 or newer. Install it, or name it: make PYTHON=/path/to/python"; exit 1; }
	@"$(PYTHON)" -m venv --clear .venv >/dev/null 2>&1 || { \
		echo "$(PYTHON) cannot make a virtual environment. On Debian or Ubuntu: sudo apt install python3-venv"; exit 1; }
