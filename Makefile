PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint installs

demo: .venv/has-test
	$(BIN)/raysee yield meshes/nanowires.stl

test: .venv/has-test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

installs: .venv/has-dev
	$(BIN)/python tools/check_installs.py

# .venv/has-EXTRA marks an environment with raysee and that extra installed.
.venv/has-%: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@
