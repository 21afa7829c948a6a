# Two environments: .venv is editable and interpreted, for tests; .venv-compiled is a normal install.
PYTHON ?= python3
DEV := .venv/bin
COMPILED := .venv-compiled/bin
SOURCES := $(shell find strikebook services config deploy -type f -not -path '*/__pycache__/*')

.PHONY: demo test lint clean

demo: $(COMPILED)/.installed
	$(COMPILED)/strikebook demo

test: $(DEV)/.installed
	$(DEV)/pytest -n 2 -q

lint: $(DEV)/.installed
	$(DEV)/ruff check .
	$(DEV)/ruff format --check .
	$(DEV)/mypy --strict strikebook services
	$(DEV)/lint-imports

clean:
	rm -rf .venv .venv-compiled build *.egg-info

$(DEV)/.installed: pyproject.toml setup.py
	$(PYTHON) -m venv .venv
	$(DEV)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

$(COMPILED)/.installed: pyproject.toml setup.py $(SOURCES)
	$(PYTHON) -m venv .venv-compiled
	@echo "Compiling Strikebook with mypyc. This takes a few minutes."
	rm -rf build/lib.*
	$(COMPILED)/pip install --quiet --disable-pip-version-check .
	touch $@
