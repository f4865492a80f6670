PYTHON ?= python3
LAUNCHER ?= joblib
SITE ?= outputs/site
VENV ?= .venv
BIN := $(VENV)/bin
ASCG := $(BIN)/ascg
READY := $(VENV)/.installed

.PHONY: help install run test test-slow test-docs test-install test-slurm lint docs notebooks bench paper paper-quick

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-13s %s\n", $$1, $$2}' Makefile

install: $(READY) ## Create .venv with the tested versions

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable '.[dev,tensorboard]'
	@# On every core, unlike pip. A few files that libraries ship are for another Python.
	$(BIN)/python -m compileall -qq -j 0 src $(VENV)/lib || true
	@# Compiles the kernels, of which a large graph needs them all.
	$(BIN)/python -c 'import ascg; ascg.solve(ascg.Graph(1025), time_limit=0)'
	touch $@

run: $(READY) ## Generate, label, train both networks and compare them with CG
	$(ASCG) train experiment=quickstart hydra.sweep.dir=outputs/run
	@$(ASCG) report runs=outputs/run > outputs/run/report.txt && tail -n 1 outputs/run/report.txt

test: $(READY) ## Run the tests; ASCG_BENCHMARKS=DIR adds those on the paper's graphs
	$(BIN)/pytest --numprocesses auto --dist worksteal --quiet -m 'not slow'

test-slow: $(READY) ## Run the other tests: whole studies, and the manual's commands
	$(BIN)/pytest --numprocesses auto --dist worksteal --quiet -m slow

test-docs: $(READY) ## Run the tutorials in a small size, and build and check the site
	$(BIN)/pytest --quiet tests/docs_check.py

test-install: $(READY) ## Install the wheel and the git URL elsewhere, and use them
	$(BIN)/pytest --quiet --numprocesses 2 tests/install_check.py

test-slurm: $(READY) ## Run sweeps on a real one-node Slurm; needs slurmctld, slurmd and munge
	$(BIN)/pytest --quiet tests/slurm_check.py

lint: $(READY) ## Check style, types and the layering of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY) ## Build the manual as a site, in outputs/site
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs \
		--doctree-dir $(SITE)/../.site . $(SITE)
	cp $(SITE)/README.html $(SITE)/index.html
	mkdir -p $(SITE)/docs/report && cp docs/report/index.html $(SITE)/docs/report
	@echo "The manual is $(SITE)/index.html"

notebooks: $(READY) ## Renew the tutorials' stored outputs, in about half an hour
	PATH="$(abspath $(BIN)):$$PATH" jupyter execute --inplace notebooks/*.ipynb

bench: $(READY) ## Measure speed, in about eight hours; needs ASCG_BENCHMARKS=DIR
	for name in matilda gcb hard ablation prediction guess central scale sparse_labels pricing processes sweeps examples days plans trees branching environments; do $(BIN)/python benchmarks/$$name.py || exit; done

paper: $(READY) ## Reproduce the paper at its full size; LAUNCHER=slurm uses a cluster
	$(ASCG) reproduce size=full out=outputs/paper launcher=$(LAUNCHER)

paper-quick: $(READY) ## Reproduce it on small samples, in 33 core-minutes
	$(ASCG) reproduce size=quick launcher=$(LAUNCHER)
