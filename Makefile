PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
TYPED ?= build/typed
SKIP ?= slow or long
# Each of the two workers has a core, so NumPy must not start threads of its own.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder

.PHONY: demo test test-all long lint types keys bench

demo: $(VENV)/.installed
	$(BIN)/lifeclose demo

test: $(VENV)/.installed
	$(PYTEST) -m "not ($(SKIP))"

test-all: $(VENV)/.installed
	$(PYTEST) -m "not long"

long: $(VENV)/.installed
	$(PYTEST) -m long

lint: $(VENV)/.installed types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow the editable install, so it reads a copy laid out as the wheel is.
types: $(VENV)/.installed
	rm -rf $(TYPED)/lifeclose && mkdir -p $(TYPED)
	cp -Rp src/lifeclose $(TYPED)/ && cp -Rp audit cli data expectations flows sql tasks $(TYPED)/lifeclose/
	$(BIN)/mypy --cache-dir $(TYPED)/cache $(TYPED)/lifeclose

keys: $(VENV)/.installed
	PYTHONPATH=tests $(BIN)/python tests/summary/test_key_list.py

bench: $(VENV)/.installed
	$(BIN)/pip install --quiet -c constraints.txt -e ".[bench]"
	$(BIN)/python -m benchmarks $(ONLY)

$(VENV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dask,dev]"
	touch $@
