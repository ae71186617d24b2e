# Each target builds .venv from the pinned versions first, if it must.
# The pins have wheels for these versions of Python. The first one on the PATH is taken.
FITS := import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11; do \
	$$name -c '$(FITS)' 2>/dev/null && echo $$name && exit; done; echo python3)
CORES ?= all
BIN := .venv/bin
# Python compiles the few modules that it imports, in far less time than pip takes for them all.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
# A missing wheel is said at once, and not after a long build. connection-pool is plain Python.
WHEELS := --only-binary :all: --no-binary connection-pool
export PATH := $(CURDIR)/$(BIN):$(PATH)
# Each job is a process, and would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: study quick test test-manual test-slurm test-install test-bounds test-wheels lint benchmark docs pins

study: .venv/installed
	$(BIN)/snakemake --cores $(CORES) $(if $(CONFIG),--config "file=$(CONFIG)")

# After each edit: the layers' own tests and the answers known by hand, with no Snakemake or browser.
QUICK := $(wildcard tests/methods/*by_hand.py tests/methods/*/*by_hand.py) tests/formulation \
	tests/system tests/results tests/market tests/audit/test_injected_faults.py tests/test_docs.py \
	$(addprefix tests/inputs/test_,tables.py calendars.py real_systems.py reduce.py)
quick: .venv/installed-dev
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 $(QUICK)

test: .venv/installed-dev
	$(BIN)/pytest --dist loadgroup --numprocesses auto --maxprocesses 4 \
		--ignore tests/manual --ignore tests/install

# Starts a one-node Slurm on the loopback address. It skips a machine that has its own.
test-slurm: .venv/installed-dev
	tests/slurm/one-node $(BIN)/pytest tests/slurm

# Runs what the README and the docs show, and the papers' examples.
test-manual: .venv/installed-dev
	$(BIN)/pytest tests/manual

# Installs a wheel, and the last commit, outside the checkout. BOTH=1 runs every check on each.
test-install: .venv/installed-dev
	$(BIN)/pytest tests/install

# The oldest versions that pyproject.toml allows. Run it after a change to them. It needs uv.
test-bounds:
	tests/install/lower-bounds

# The pins have wheels for each system that the docs name. Run it after `make pins`. It needs uv.
test-wheels:
	tests/install/wheels

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakemake --lint
	$(BIN)/snakefmt --check Snakefile workflow

# DATA is a folder of pglib-uc days. YEAR is an hourly case, and YEARS are several with observations.
# NETWORK is a PyPSA network. PARTS picks some of the benchmarks, as in PARTS="hull integer".
# OFFERS are the technologies whose offers are fitted on the YEARS.
benchmark: .venv/installed-dev .venv-egret/installed
	$(BIN)/python -m benchmarks $(PARTS) --peer .venv-egret/bin/python $(if $(DATA),--data "$(DATA)") \
		$(if $(YEAR),--year "$(YEAR)") $(if $(YEARS),--years $(YEARS)) \
		$(if $(NETWORK),--network "$(NETWORK)") $(if $(OFFERS),--offers $(OFFERS))

# After a change to a declared column, variable or configuration key.
docs: .venv/installed
	$(BIN)/python docs/generate.py

# After a change to the dependencies in pyproject.toml. It needs uv.
pins:
	uv pip compile pyproject.toml $(PIN) --output-file requirements.txt
	uv pip compile pyproject.toml $(PIN) --extra dev -c requirements.txt -o requirements-dev.txt
PIN := --quiet --universal --python-version 3.11 --no-header --no-annotate

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c '$(FITS)' || { \
		echo "This needs Python 3.11, 3.12 or 3.13, and $(PYTHON) is none of them."; \
		echo "Install one and run this again, or name it: make study PYTHON=/path/to/python3.13"; \
		exit 1; } >&2
	$(PYTHON) -m venv .venv
	@$(INSTALL) $(WHEELS) --requirement requirements.txt || { \
		echo "The pinned packages could not be installed. They need a network, and Linux with"; \
		echo "glibc 2.28 or later, or macOS 14 or later (13 on Intel). Elsewhere, try"; \
		echo "'pip install .' in an environment of your own, and then 'snakemake --cores all'."; \
		exit 1; } >&2
	$(INSTALL) --no-deps --editable .
	@touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	$(INSTALL) --requirement requirements-dev.txt
	@touch $@

.venv-egret/installed: benchmarks/egret-requirements.txt
	$(PYTHON) -m venv .venv-egret
	.venv-egret/bin/python -m pip install --quiet --disable-pip-version-check --requirement $<
	@touch $@
