# Each target sets up what it needs in .venv, with Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test bench docs

demo: $(VENV)/.resmodel-test
	$(BIN)/resmodel compare dez-hydropower --evaluations 400000

test: $(VENV)/.resmodel-test
	$(BIN)/pytest -q -n auto --maxprocesses 4

bench: $(VENV)/.resmodel-peers
	$(BIN)/python cases/speed/run.py $(ONLY)

# The model file's JSON Schema and the manual's tables of keys.
docs: $(VENV)/.resmodel-test
	$(BIN)/python docs/generate.py

$(VENV)/.resmodel-%: pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[$*]'
	touch $@
