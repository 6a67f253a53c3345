PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

# Without bytecode, every start would compile the product anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo serve test test-install bench screenshots lint format

# Options go in ARGS, as in: make demo ARGS="--host 0.0.0.0"
demo serve: .venv/installed
	$(BIN)/evp $@ $(ARGS)

# For two cores. Tests often wait for a server or a video, but a fourth process only adds polling.
test: .venv/installed-dev
	$(BIN)/python -m tests.support.ensure_browser
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder $(ARGS)

test-install: .venv/installed-dev
	$(BIN)/pytest -m install

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

screenshots: .venv/installed-dev
	$(BIN)/python -m docs.screenshots

lint: .venv/installed-dev node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	node_modules/.bin/biome ci --error-on-warnings

format: .venv/installed-dev node_modules
	$(BIN)/ruff format .
	node_modules/.bin/biome check --write

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing EVP Lab into .venv, which takes a minute or two."
	$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	@touch $@ .venv/installed

node_modules: package.json
	npm install --no-package-lock --no-audit --no-fund
	@touch $@
