PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --constraint constraints.txt

# Without bytecode, every command takes seconds to start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint bench clean

demo: .venv/.product ## Evolve an ensemble offline, and compare it with classical IG
	@$(BIN)/scoe evolve --preset demo
	@echo "To have these commands on your path: . $(BIN)/activate"

test: .venv/.tools ## Run every test; PYTEST_ARGS adds arguments
	$(BIN)/pytest -n 2 --dist loadgroup $(PYTEST_ARGS)

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.product ## The solver's figures; see docs/benchmarks.md
	$(BIN)/python -m benchmarks.solver $(BENCH_ARGS)

clean:
	rm -rf .venv dist .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check uv

.venv/.product: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --editable .
	@$(BIN)/python -m compileall -q solver sandbox orchestrator
	@touch $@

.venv/.tools: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --editable '.[dev]'
	@$(BIN)/python -m compileall -q solver sandbox orchestrator
	@touch $@ .venv/.product
