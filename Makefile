PYTHON ?= python3
VENV ?= .venv
SEED ?= 0
NOTEBOOKS := $(CURDIR)/notebooks
BIN := $(abspath $(VENV))/bin
PEERS := $(VENV)-peers
# Nearly every test keeps one core busy. Those marked with the same xdist_group share a costly fixture, and so a process.
PYTEST := "$(BIN)/pytest" -q --numprocesses auto --maxprocesses 4 --dist loadgroup
export PATH := $(BIN):$(PATH)
# Chapters run from book/, so a relative path is made absolute here.
ifneq ($(filter-out /% ~%,$(firstword $(EXPERTKM_DATA))),)
override export EXPERTKM_DATA := $(CURDIR)/$(EXPERTKM_DATA)
endif

.PHONY: book test lab pdf slides problems lint check-book check-downloads check-build check-kit check-install check-peers
.PHONY: bench recorded lock clean

book: $(VENV)/has-book
	"$(BIN)/jupyter-book" build . --warningiserror --keep-going
	@cat _build/summary.txt

test: $(VENV)/has-test
	$(PYTEST)

lab: book $(VENV)/has-lab
	cd book && "$(BIN)/python" -m _course.lab "$(NOTEBOOKS)"
	cd "$(NOTEBOOKS)" && "$(BIN)/jupyter" lab contents.ipynb $(LAB_OPTIONS)

pdf: $(VENV)/has-book
	cd book && "$(BIN)/python" -m _course.pdf

slides: book
	cd book && "$(BIN)/python" -m _course.slides

problems: $(VENV)/has-book
	cd book && "$(BIN)/python" -m _course.problems --seed $(SEED)

lint: $(VENV)/has-book $(VENV)/has-check
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

check-book: book $(VENV)/has-test $(VENV)/has-check
	$(PYTEST) tests/book --ignore tests/book/building --ignore tests/book/running

check-downloads: book $(VENV)/has-lab $(VENV)/has-test $(VENV)/has-check
	$(PYTEST) tests/book/running

check-build: $(VENV)/has-book $(VENV)/has-test $(VENV)/has-check
	$(PYTEST) tests/book/building

check-kit: slides pdf problems $(VENV)/has-test $(VENV)/has-check
	$(PYTEST) tests/course

check-install: book $(VENV)/has-test $(VENV)/has-check
	$(PYTEST) tests/install

check-peers: $(PEERS)/has-bench
	$(PEERS)/bin/pytest -q tests/peers

bench: $(PEERS)/has-bench $(VENV)/has-book
	$(PEERS)/bin/python benchmarks/run.py $(ONLY)

recorded: $(VENV)/has-data
	cd book && "$(BIN)/python" -m bookkit.record_studies
	cd book && "$(BIN)/python" -m bookkit.record
	cd book && "$(BIN)/python" -m bookkit.coverage
	cd book && "$(BIN)/python" -m bookkit.answers
	cd book && "$(BIN)/python" -m bookkit.few_units
	cd book && "$(BIN)/python" -m bookkit.months

COMPILE := "$(BIN)/uv" pip compile pyproject.toml --universal --python-version 3.11 --no-header --no-annotate --quiet
lock: | $(VENV)/bin/python
	"$(BIN)/pip" install --quiet uv
	$(COMPILE) --extra book --extra lab --extra test --extra check --output-file requirements.lock $(LOCK_OPTIONS)
	$(COMPILE) --extra bench --output-file benchmarks/requirements.lock $(LOCK_OPTIONS)

clean:
	rm -rf _build

$(VENV)/bin/python $(PEERS)/bin/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: set PYTHON.")'
	$(PYTHON) -m venv $(@:/bin/python=)

# One stamp for each extra in pyproject.toml, so that a target installs only what it uses.
$(VENV)/has-%: pyproject.toml requirements.lock | $(VENV)/bin/python
	"$(BIN)/pip" install --quiet --constraint requirements.lock --editable '.[$*]'
	@touch $@

$(PEERS)/has-bench: pyproject.toml benchmarks/requirements.lock | $(PEERS)/bin/python
	$(PEERS)/bin/pip install --quiet --constraint benchmarks/requirements.lock --editable '.[bench]'
	@touch $@
