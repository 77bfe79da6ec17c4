# Every target builds .venv first if it is missing. Only Python and make are needed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: setup run test test-slurm lint bench

setup: $(VENV)/.has-test

run: setup
	$(BIN)/mpirun -n 2 $(BIN)/python run.py inputs/demo.yaml --overwrite
	@echo "The picture is runs/demo/summary.png"

test: setup
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

# Starts a one-node SLURM on loopback, runs the scripts in jobs/ on it, and stops it. Needs root.
test-slurm: setup
	$(BIN)/python -m pytest tests/slurm

lint: setup $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: setup $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(ONLY)

$(VENV)/.has-%: setup.cfg
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[mpich,$*]'
	touch $@
