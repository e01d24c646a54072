PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := -m pytest -q --numprocesses auto --maxprocesses 4

.PHONY: run test test-all test-lowest test-browser lint docs catalogs verify-catalogs

run: $(VENV)/.run
	$(BIN)/tomoghost search 51 --limit 5
	$(BIN)/tomoghost check 51 3,5 5,3 16,15 24,23

# Many tests start Python anew, which may be set not to keep the bytecode that it makes.
test: SELECTION := -m "not slow" --hypothesis-profile brief
test test-all: $(VENV)/.dev
	$(BIN)/python -m compileall -q tomoghost
	$(BIN)/python $(PYTEST) $(SELECTION)

# Each declared bound becomes that very release, in a venv of its own. The linters need later ones.
test-lowest:
	$(PYTHON) -m venv $(VENV)-lowest
	sed -n '/^dependencies/,/^all =/p' pyproject.toml | grep -o '"[^"]*>=[^"]*"' \
		| sed 's/"//g; s/\[.*\]//; s/>=/==/' > $(VENV)-lowest/lowest.txt
	$(VENV)-lowest/bin/python -m pip install --quiet -c $(VENV)-lowest/lowest.txt -e '.[test]'
	$(VENV)-lowest/bin/python $(PYTEST)

docs: $(VENV)/.docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --keep-going --fresh-env -d $(VENV)/doctrees docs site

# The explorer, as the site has it, in the Chromium that is on the PATH or that CHROMIUM names.
test-browser: docs $(VENV)/.browser
	$(BIN)/python -m pytest -q tests/browser

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check tomoghost tests benchmarks docs conftest.py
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

$(VENV)/.docs $(VENV)/.browser: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[$*]'
	touch $@ $(VENV)/.run

COMMON_SIZES := 32 48 51 64 96 100 128 200 256 320x240 400x328 512 640x480 800x600 1024x768 1024
LARGE_SIZES := 1280x720 1920x1080 2048 3840x2160 4096 8192
COMMON_VOLUMES := 16^3 32^3 48^3 64^3 96^3 100^3 128^3 200^3 256^3 512^3 64x48x32 256x256x128 512x512x256

HUNT = $(BIN)/tomoghost catalog build $(COMMON_SIZES) --up-to-symmetry --limit 5 --hunt

catalogs: $(VENV)/.run
	rm -rf catalogs
	$(BIN)/tomoghost catalog build 5..16 --alpha -o catalogs/squares
	$(BIN)/tomoghost catalog census 1..64x1..64 65..128 -o catalogs/census
	$(BIN)/tomoghost catalog census 1..16x1..16 17..28 --size 5 -o catalogs/census-5
	$(BIN)/tomoghost catalog census 1..14x1..14 15..20 --size 6 -o catalogs/census-6
	$(BIN)/tomoghost catalog build $(COMMON_SIZES) --best bins -o catalogs/best-bins
	$(BIN)/tomoghost catalog build $(COMMON_SIZES) --best length -o catalogs/best-length
	$(BIN)/tomoghost catalog build $(COMMON_SIZES) --best bins --rounding-safe -o catalogs/rounding-safe
	$(BIN)/tomoghost catalog relations -o catalogs/relations
	$(BIN)/tomoghost catalog census 1..48^3 -o catalogs/census-cubes
	$(BIN)/tomoghost catalog build $(COMMON_VOLUMES) --up-to-symmetry --best bins -o catalogs/volumes-best-bins
	$(BIN)/tomoghost catalog build $(COMMON_VOLUMES) --up-to-symmetry --best length -o catalogs/volumes-best-length
	$(BIN)/tomoghost catalog build $(COMMON_SIZES) $(LARGE_SIZES) --fewest -o catalogs/fewest
	for size in 5 6 7 8; do $(HUNT) bins --size $$size -o catalogs/hunted-$$size || exit; done
	$(HUNT) length --size 8 -o catalogs/hunted-8-length
	$(HUNT) bins --size 6 --levels 3 -o catalogs/hunted-6-levels-3
	$(HUNT) bins --size 8 --levels 6 -o catalogs/hunted-8-levels-6

verify-catalogs: $(VENV)/.run
	$(BIN)/tomoghost catalog verify catalogs
