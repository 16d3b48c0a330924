PYTHON ?= python3
BIN := .venv/bin
# The tests and benchmarks start many processes, which should not each compile the package.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint benchmarks

demo: .venv/.has-base
	$(BIN)/lifedaq demo

test: .venv/.has-test .venv/.has-clients
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/.has-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/mypy --platform win32
	$(BIN)/lint-imports

benchmarks: .venv/.has-test .venv/.has-peers
	$(BIN)/python -m benchmarks

.venv/.has-base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

# One of the extras of pyproject.toml.
.venv/.has-%: .venv/.has-base
	$(BIN)/pip install -q -e '.[$*]'
	touch $@
