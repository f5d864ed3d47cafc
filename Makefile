PYTHON ?= python3
BIN := .venv/bin
# Three processes fill two cores, since the tests of failures mostly wait.
SIDE_BY_SIDE := -n 3 --dist loadgroup --no-loadscope-reorder
MARKS := not slow and not exhaustive and not odoo

# The tests start Python about a hundred times, and each start would compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: serve test test-all test-odoo check check-python check-page kernels setup spec reference

serve: .venv/.service
	$(BIN)/lotwise serve $(ARGS)

test: kernels
	$(BIN)/pytest $(SIDE_BY_SIDE) -m '$(MARKS)' --durations 15 $(ARGS)

test-all: kernels
	$(BIN)/pytest $(SIDE_BY_SIDE) -m 'not odoo' $(ARGS)

# RECORD=1 also writes the recordings that `make test` replays.
test-odoo: kernels
	LOTWISE_ODOO_RECORD=$(RECORD) $(BIN)/pytest tests/odoo -m odoo --timeout 1800 $(ARGS)

check: check-python check-page

check-python: setup
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

check-page: tools/page/node_modules
	node tools/page/check.js

# Once, ahead of the tests: otherwise each of their processes compiles the same code.
kernels: setup
	$(BIN)/python -c 'from lotwise.worker.kernels import compile_all; compile_all()'

spec: .venv/.service
	$(BIN)/python -m lotwise.api > openapi/openapi.json

reference: .venv/.service
	$(BIN)/python tools/reference.py

setup: .venv/.development

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.service: pyproject.toml setup.py constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

# uv takes a sixth of pip's time.
.venv/.development: pyproject.toml setup.py constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt --editable '.[dev]'
	touch $@ .venv/.service

tools/page/node_modules: tools/page/package.json
	cd tools/page && npm install --silent --no-package-lock --no-audit --ignore-scripts --prefer-offline
	touch $@
