# Everything runs in a local environment, which the first target to need it creates.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
BENCHMARKS := smoothing fitting startup visits panels scaling reading bayes real_time scoreboard indicator_scores indicator_speed volatility calendar_choices adjustment page

.PHONY: demo explore test lint bench notebooks oldest newest clean
.PRECIOUS: $(VENV)/.installed-%

demo: $(VENV)/.installed
	$(BIN)/ucm-hp gap --example us-gdp --plot gap.png

explore: $(VENV)/.installed-explore
	$(BIN)/ucm-hp explore

test: $(VENV)/.installed-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The peers hold some dependencies back, so they get an environment of their own. One BLAS thread
# is the fastest setting for them at these sizes.
bench:
	$(MAKE) VENV=.venv-bench .venv-bench/.installed-bench
	for name in $(BENCHMARKS); do \
	  OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN:$(VENV)%=.venv-bench%)/python benchmarks/$$name.py || exit; \
	done

# Store fresh outputs in the notebooks.
notebooks: $(VENV)/.installed-notebooks
	$(BIN)/python notebooks/refresh.py

# The tests, on the lowest versions that pyproject.toml allows.
oldest: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --clear --python $(BIN)/python .venv-oldest
	$(BIN)/uv pip install --python .venv-oldest --resolution lowest-direct --editable ".[test]"
	$(BIN:$(VENV)%=.venv-oldest%)/python -m pytest -n auto --maxprocesses 4

# The tests, on the newest Python that this machine has and the newest packages for it.
NEWEST ?= $(shell $(PYTHON) .ci/newest_python.py)
newest:
	"$(NEWEST)" -m venv --clear .venv-newest
	$(MAKE) VENV=.venv-newest test

clean:
	rm -rf .venv .venv-* .mypy_cache .pytest_cache .ruff_cache gap.png

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
