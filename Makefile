# Each target builds .venv from the pinned versions first, if it must.
PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
export PATH := $(CURDIR)/$(BIN):$(PATH)
# Each job is a process, and would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: study test test-slurm test-install lint benchmark docs pins

study: .venv/installed
	$(BIN)/snakemake --cores $(CORES) $(if $(CONFIG),--config "file=$(CONFIG)")

test: .venv/installed-dev
	$(BIN)/pytest --dist loadgroup --numprocesses auto --maxprocesses 4

# Starts a one-node Slurm on the loopback address. It skips a machine that has its own.
test-slurm: .venv/installed-dev
	tests/slurm/one-node $(BIN)/pytest tests/slurm

# Installs the last commit, and a wheel, outside the checkout.
test-install: .venv/installed
	tests/install/from-outside

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakemake --lint
	$(BIN)/snakefmt --check Snakefile workflow

# DATA is a folder of pglib-uc days. PARTS picks some of the benchmarks, as in PARTS="hull integer".
benchmark: .venv/installed .venv-egret/installed
	$(BIN)/python -m benchmarks $(PARTS) --peer .venv-egret/bin/python $(if $(DATA),--data "$(DATA)")

# After a change to a declared column, variable or configuration key.
docs: .venv/installed
	$(BIN)/python docs/generate.py

# After a change to the dependencies in pyproject.toml. It needs uv.
pins:
	uv pip compile pyproject.toml $(PIN) --output-file requirements.txt
	uv pip compile pyproject.toml $(PIN) --extra dev -c requirements.txt -o requirements-dev.txt
PIN := --quiet --universal --python-version 3.11 --no-header --no-annotate

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "tanteo needs Python 3.11 or later. Name one, as in: make study PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --requirement requirements.txt
	$(INSTALL) --no-deps --editable .
	@touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	$(INSTALL) --requirement requirements-dev.txt
	@touch $@

.venv-egret/installed: benchmarks/egret-requirements.txt
	$(PYTHON) -m venv .venv-egret
	.venv-egret/bin/python -m pip install --quiet --disable-pip-version-check --requirement $<
	@touch $@
