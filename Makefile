PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
# Chapters run from book/, so a relative path is made absolute here.
ifneq ($(filter-out /% ~%,$(firstword $(EXPERTKM_DATA))),)
override export EXPERTKM_DATA := $(CURDIR)/$(EXPERTKM_DATA)
endif

.PHONY: book test lab lint check-book check-install bench recorded lock clean

book: .venv/has-book
	$(BIN)/jupyter-book build . --warningiserror --keep-going
	@cat _build/summary.txt

test: .venv/has-test
	$(BIN)/pytest -q

lab: .venv/has-book .venv/has-lab
	mkdir -p .venv/share/jupyter/lab/settings
	cp book/_ext/lab-settings.json .venv/share/jupyter/lab/settings/overrides.json
	$(BIN)/jupyter lab book/index.md $(LAB_OPTIONS)

lint: .venv/has-book .venv/has-check
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check-book: book .venv/has-test .venv/has-check
	$(BIN)/pytest -q tests/book

check-install: book .venv/has-test .venv/has-check
	$(BIN)/pytest -q tests/install

bench: .venv/has-bench .venv/has-book
	$(BIN)/python benchmarks/run.py

recorded: .venv/has-data
	cd book && ../$(BIN)/python -m bookkit.record

lock: | $(BIN)/python
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock

clean:
	rm -rf _build

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: set PYTHON.")'
	$(PYTHON) -m venv .venv

# One stamp for each extra in pyproject.toml, so that a target installs only what it uses.
.venv/has-%: pyproject.toml requirements.lock | $(BIN)/python
	$(BIN)/pip install --quiet --constraint requirements.lock --editable '.[$*]'
	@touch $@
