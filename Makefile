PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo quick test hunt test-oldest coverage lint bench figures

demo: $(VENV)/.base
	$(BIN)/dcrel solve specs/fattree.yaml

test: $(VENV)/.test
	$(BIN)/python -m pytest -q -n auto

quick: $(VENV)/.test
	$(BIN)/python -m pytest -q -n auto -m "not slow"

# The property tests of the gate, with fresh seeds, for about so many MINUTES.
hunt: $(VENV)/.test
	$(BIN)/python scripts/hunt.py $(MINUTES)

coverage: $(VENV)/.test
	$(BIN)/python -m pytest -q -n auto --cov --cov-report=term --cov-report=html

# The same tests on the lowest versions that pyproject.toml allows.
test-oldest:
	$(PYTHON) -m venv --clear $(VENV)/oldest
	$(PYTHON) scripts/oldest.py > $(VENV)/oldest/pins.txt
	$(VENV)/oldest/bin/python -m pip install -q -r $(VENV)/oldest/pins.txt -e '.[test]'
	NUMBA_CACHE_DIR=$(VENV)/oldest/cache $(VENV)/oldest/bin/python -m pytest -q -n auto

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# PARTS picks some of the benchmarks, and PRISM and TREES name folders of other tools' files.
bench: $(VENV)/.peers
	$(BIN)/python scripts/bench.py $(PARTS) $(if $(PRISM),--prism $(PRISM)) \
		$(if $(TREES),--trees $(TREES)) $(if $(BACKBONE),--backbone $(BACKBONE))

figures: $(VENV)/.test
	$(BIN)/python scripts/manual_pictures.py docs/pictures
	$(BIN)/python scripts/paper_figures.py docs/pictures

$(VENV)/.base: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -e .
	$(BIN)/python -m compileall -q src
	touch $@

$(VENV)/.%: $(VENV)/.base
	$(BIN)/python -m pip install -q -e '.[$*]'
	touch $@
