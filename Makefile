PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint catalogs verify-catalogs

run: $(VENV)/.run
	$(BIN)/tomoghost search 51 --limit 5
	$(BIN)/tomoghost check 51 3,5 5,3 16,15 24,23

test: $(VENV)/.dev
	$(BIN)/python -m pytest -q

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check tomoghost tests benchmarks conftest.py
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[dev]'
	touch $@ $(VENV)/.run

COMMON_SIZES := 32 48 51 64 96 100 128 200 256 320x240 400x328 512 640x480 800x600 1024x768 1024

catalogs: $(VENV)/.run
	rm -rf catalogs/squares catalogs/census catalogs/best-bins catalogs/best-length
	$(BIN)/tomoghost catalog build 5..16 --alpha -o catalogs/squares
	$(BIN)/tomoghost catalog census 1..64x1..64 65..128 -o catalogs/census
	$(BIN)/tomoghost catalog build $(COMMON_SIZES) --best bins -o catalogs/best-bins
	$(BIN)/tomoghost catalog build $(COMMON_SIZES) --best length -o catalogs/best-length

verify-catalogs: $(VENV)/.run
	$(BIN)/tomoghost catalog verify catalogs
