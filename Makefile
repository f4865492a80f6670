PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ASCG := $(BIN)/ascg
READY := $(VENV)/.installed

.PHONY: help install run test test-install lint bench paper paper-quick experiments

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-13s %s\n", $$1, $$2}' Makefile

install: $(READY) ## Create .venv with the tested versions

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable '.[dev]'
	touch $@

run: $(READY) ## Generate, label, train both networks and compare them with CG
	$(ASCG) train experiment=quickstart hydra.sweep.dir=outputs/run
	@$(ASCG) report runs=outputs/run

test: $(READY) ## Run the tests; ASCG_BENCHMARKS=DIR adds those on the paper's graphs
	$(BIN)/pytest --numprocesses auto --dist worksteal --quiet

test-install: $(READY) ## Install the wheel and the git URL elsewhere, and use them
	$(BIN)/pytest --quiet --numprocesses 2 tests/install_check.py

lint: $(READY) ## Check style, types and the layering of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY) ## Measure speed, in about half an hour; needs ASCG_BENCHMARKS=DIR
	for name in matilda gcb ablation pricing processes; do $(BIN)/python benchmarks/$$name.py || exit; done

paper: ## Run every experiment at the paper's full size
	@echo "The full protocol, 10 seeds with a 1000 s cut-off, takes about 500 core-hours:"
	@echo "ten days on 2 cores. It resumes when run again. For Slurm, add LAUNCHER=slurm."
	@$(MAKE) --no-print-directory experiments OUT=outputs/paper

paper-quick: ## Run every experiment at a reduced size, within 20 minutes on 2 cores
	@echo "Reduced size: 1 seed, every 26th Matilda graph, 10 small benchmark graphs with a"
	@echo "5 s cut-off, and models trained for 15 epochs on 300 graphs. Only the Matilda and"
	@echo "protocol tables solve each LP from scratch with Gurobi; the rest use a warm HiGHS."
	@$(MAKE) --no-print-directory experiments OUT=outputs/paper-quick \
		ALL='seed=1' MATILDA='every=26' LP='lp=highs lp.warm_start=true' \
		GCB="time_limit=5 'data.only=[$(QUICK_GRAPHS)]'" \
		MODELS='data.train=300 data.validation=50 trainer.max_epochs=15'

QUICK_GRAPHS := DSJC125.5,DSJC125.9,1-FullIns_3,3-FullIns_3,2-Insertions_3,3-Insertions_3,myciel4,myciel5,queen6_6,queen8_8
LAUNCHER ?= joblib
SWEEP = hydra/launcher=$(LAUNCHER) hydra.sweep.dir=$(OUT)
EVALUATE = $(ASCG) evaluate $(SWEEP) $(ALL)

# A leading dash goes on past a failure, such as an absent graph. The report names what is missing.
experiments: $(READY)
	-$(ASCG) download 'sets=[matilda_test,gcb]'
	-$(ASCG) label data=matilda_test
	-$(EVALUATE) experiment=matilda $(MATILDA)
	-$(EVALUATE) experiment=authors $(LP) $(MATILDA)
	-$(EVALUATE) experiment=protocol $(MATILDA)
	-$(EVALUATE) experiment=penalty $(LP) $(MATILDA)
	-$(EVALUATE) experiment=noise $(LP) $(MATILDA)
	-$(EVALUATE) experiment=noise $(LP) $(MATILDA) prediction.noise=0 prediction.shuffle=true
	-$(EVALUATE) experiment=labels $(LP)
	-$(EVALUATE) experiment=gcb $(LP) $(GCB)
	-for name in generalization beyond; do \
		$(EVALUATE) experiment=$$name $(LP) data=matilda_test $(MATILDA); \
		$(EVALUATE) experiment=$$name $(LP) data=gcb30 $(GCB); \
	done
	-$(EVALUATE) experiment=fast data=matilda_test $(MATILDA)
	-$(EVALUATE) experiment=fast data=gcb $(GCB)
	-for name in trajectories epsilon statistics; do $(EVALUATE) experiment=$$name; done
	-$(EVALUATE) experiment=kinds
	-test -e $(OUT)/models/done || \
		{ $(ASCG) train experiment=models $(SWEEP)/models $(MODELS) && touch $(OUT)/models/done; }
	$(ASCG) report runs=$(OUT)
