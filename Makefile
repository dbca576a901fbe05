# Each target sets up what it needs in .venv, with Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test bench docs wheel lowest

demo: $(VENV)/.resmodel-test
	$(BIN)/resmodel compare dez-hydropower --evaluations 400000

test: $(VENV)/.resmodel-test
	$(BIN)/pytest -q -n auto --maxprocesses 4

bench: $(VENV)/.resmodel-peers
	$(BIN)/python cases/speed/run.py $(ONLY)

# The model file's JSON Schema and the manual's tables of keys.
docs: $(VENV)/.resmodel-test
	$(BIN)/python docs/generate.py

# Installs the wheel outside the checkout, and runs it. HOW=--fresh or HOW=--git also installs its libraries.
wheel: $(VENV)/.resmodel-dev
	$(BIN)/python .ci/check_wheel.py $(HOW)

# The tests with every direct dependency at exactly its lower bound. It needs Python 3.11 or 3.12.
lowest:
	$(PYTHON) -m venv --clear build/lowest
	sed -n 's/^    "\(.*\)>=\(.*\)",$$/\1==\2/p' pyproject.toml > build/lowest/bounds.txt
	build/lowest/bin/python -m pip install --quiet --constraint build/lowest/bounds.txt --editable '.[test]'
	build/lowest/bin/pytest -q $(ONLY)

$(VENV)/.resmodel-%: pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[$*]'
	touch $@
