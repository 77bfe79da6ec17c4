# Every target builds .venv first if it is missing. Only Python and make are needed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: setup run test test-slow test-slurm lint survey bench docs gallery

setup: $(VENV)/.has-test

run: setup
	$(BIN)/mpirun -n 2 $(BIN)/python run.py inputs/demo.yaml --overwrite
	@echo "The picture is runs/demo/summary.png"

test: setup
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m "not slow"

# The tests that start processes for over five seconds each.
test-slow: setup
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m slow

# Starts a one-node SLURM on loopback, runs the scripts in jobs/ on it, and stops it. Needs root.
test-slurm: setup
	$(BIN)/python -m pytest tests/slurm

lint: setup $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Random cases against their stated errors, for an hour or more. ARGS=--help lists the options.
survey: setup
	$(BIN)/python -m benchmarks.survey $(ARGS)

bench: setup $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(ONLY)

docs: setup $(VENV)/.has-docs
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet docs docs/_build
	@echo "The site is docs/_build/index.html"

# Runs every example, and redraws docs/gallery.md. ONLY="demo plume" draws just those.
gallery: setup
	$(BIN)/python docs/make_geometry.py
	$(BIN)/python docs/make_gallery.py $(ONLY)

# The newest release of a package may have no wheel for this machine, where an older one has.
$(VENV)/.has-%: setup.cfg
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --prefer-binary --editable '.[mpich,$*]'
	touch $@
