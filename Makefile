PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Wine's files and the Windows libraries stay here between runs.
WINE_FOLDER ?= $(HOME)/.cache/dikerisk-wine
WINE_TESTS := DIKERISK_WINE_FOLDER="$(WINE_FOLDER)" $(BIN)/pytest

.PHONY: demo test test-windows test-windows-short lint docs plugin bundle

demo: $(VENV)/.installed
	$(BIN)/dikerisk run sample_data/study/study.toml --out results

test: $(VENV)/.installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

test-windows: $(VENV)/.installed-dev
	$(WINE_TESTS) tests/windows

test-windows-short: $(VENV)/.installed-dev
	$(WINE_TESTS) tests/windows/test_set_up_on_windows.py -k python_of_qgis

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed-dev
	$(BIN)/python docs/build.py build/api

plugin: $(VENV)/.installed-build
	$(BIN)/python plugins/build_zip.py dist --email="$(PLUGIN_EMAIL)" \
		--repository="$(PLUGIN_REPOSITORY)" --tracker="$(PLUGIN_TRACKER)" --homepage="$(PLUGIN_HOMEPAGE)"

bundle: $(VENV)/.installed-build
	$(if $(EMBED),,$(error Name Python's embeddable package for Windows: make bundle EMBED=FILE.zip))
	$(BIN)/python plugins/build_bundle.py "$(EMBED)" dist --wheels="$(WHEELS)" --constraint="$(CONSTRAINT)"

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ $(VENV)/.installed

$(VENV)/.installed-build: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check "build>=1.2" "hatchling>=1.27"
	touch $@
