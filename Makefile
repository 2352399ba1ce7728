# Every target first sets up .venv, if it is missing or pyproject.toml has changed.

PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench flash

demo: .venv/installed
	$(BIN)/armlet demo

test: .venv/installed-dev $(if $(shell command -v npm),.venv/node_modules)
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 8 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	for wiring in boards/*/board.py; do $(BIN)/mypy $$wiring || exit; done  # they share a name

bench: .venv/installed
	$(BIN)/armlet bench $(if $(PORT),--port "$(PORT)")

# make flash BOARD=pico-w [MODEL=...] [PORT=...]
MODEL ?= armlet-demo/shoulder.armlet
flash: .venv/installed
	$(BIN)/armlet flash "$(MODEL)" $(if $(BOARD),--board "$(BOARD)") $(if $(PORT),--port "$(PORT)")

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	    "Armlet needs Python 3.11 or later; name one, as in: make PYTHON=python3.12 demo")'
	$(PYTHON) -m venv .venv
	@echo "Installing Armlet into .venv"
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

# MicroPython's WebAssembly port, for the tests of the phone, of 32-bit words and of ulab.
# host_tools/armlet/build/npm_package.py pins the same version.
.venv/node_modules: Makefile | .venv/installed
	npm install --silent --no-save --no-package-lock --prefix .venv \
	    @micropython/micropython-webassembly-pyscript@1.29.0-6 axe-core@4.14.1
	@touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@
