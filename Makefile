PYTHON ?= python3
export JUPYTER_PREFER_ENV_PATH := 1

# An active conda environment that has the project is used as it is. Any other, such as base, is left alone.
ifneq ($(and $(CONDA_PREFIX),$(wildcard $(CONDA_PREFIX)/bin/dcw)),)
ENV := $(CONDA_PREFIX)
READY :=
VERSIONS :=
# The environment may have been made from another clone.
export PYTHONPATH := $(CURDIR)$(if $(PYTHONPATH),:$(PYTHONPATH))
else
ENV := .venv
READY := .venv/.test
VERSIONS := --constraint requirements.lock
endif
BIN := $(ENV)/bin

.PHONY: all test lab refresh grocer lint bench site handouts help

all: $(READY)  ## Run the notebooks; write the figures and tables to figures/
	@$(BIN)/dcw replicate --out figures

test: $(READY)  ## pytest, doctests, and nbval on the committed notebooks
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --quiet -n 2 --dist loadfile --no-loadscope-reorder \
		--nbval --nbval-current-env notebooks tests dcw_lib

lab: $(READY)  ## Open JupyterLab on the first notebook
	$(BIN)/jupyter lab notebooks/00_start_here.ipynb --ServerApp.root_dir=.

refresh: $(READY)  ## Rewrite the committed notebooks' outputs
	$(BIN)/python -c "from dcw_lib.tools.publishing import runner; runner.run_all(runner.load(), {}, runner.NOTEBOOKS)"

grocer: $(ENV)/.grocer  ## Back-test on a grocer's real sales, and rewrite that notebook's outputs
	$(BIN)/python -c "from dcw_lib.tools.publishing import runner; runner.run_all(runner.load(('grocer',)), {}, runner.NOTEBOOKS)"
	@echo "The results are in notebooks/18_grocer.ipynb"

lint: $(READY)  ## ruff on all code, mypy on the library
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY) .venv-stockpyl/.ready  ## Measure speed beside stockpyl
	$(BIN)/python tests/benchmarks/bench.py .venv-stockpyl/bin/python

site: $(ENV)/.site  ## Build the static site in build/site
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env -c docs -d build/doctrees . build/site
	@echo "Open build/site/index.html"

handouts: $(READY)  ## Write a folder for a class to build/handouts; docs/teaching.md has the options
	@rm -rf build/wheel
	@$(BIN)/python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir build/wheel .
	@$(BIN)/dcw handouts --out build/handouts --wheel build/wheel/*.whl \
		$(if $(STUDENTS),--students $(STUDENTS) --keys build/keys) $(if $(filter-out 0 no false,$(FORCE)),--force) \
		$(addprefix --only ,$(ONLY))

help:  ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "make %-9s %s\n", $$1, $$2}' Makefile

.venv/bin/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11))" || { \
		echo "Python 3.11 or later is needed, and $(PYTHON) is $$($(PYTHON) --version 2>&1). Try: make PYTHON=python3.11" >&2; exit 1; }
	$(PYTHON) -m venv .venv

# Matplotlib reports on building its font cache, so that happens here and not in a notebook.
$(ENV)/.test $(ENV)/.site $(ENV)/.grocer: $(ENV)/.%: pyproject.toml requirements.lock dcw_lib/__init__.py | $(BIN)/python
	@echo "Installing packages in $(ENV)"
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check $(VERSIONS) --editable ".[$*]"
	@$(BIN)/python -c "import matplotlib.font_manager"
	@touch $@

# stockpyl pins an old Sphinx, so it lives apart.
.venv-stockpyl/.ready:
	$(PYTHON) -m venv .venv-stockpyl
	.venv-stockpyl/bin/python -m pip install --quiet --disable-pip-version-check stockpyl==1.0.2
	@touch $@
