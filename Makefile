PYTHON ?= python3
BIN := .venv/bin
# The workers fill the cores already, so threads in the linear algebra would only spin.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile --ignore tests/docs/test_examples.py

.PHONY: demo test test-slow pins lint docs outputs installs

demo: .venv/has-test
	$(BIN)/raysee yield meshes/nanowires.stl

test: .venv/has-test
	$(PYTEST) -m "not slow"

test-slow: .venv/has-test
	$(PYTEST) -m slow

pins: .venv/has-test
	$(BIN)/python tests/pinned/test_pinned.py

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/has-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/html
	$(BIN)/python tools/check_manual.py
	$(BIN)/pytest --quiet tests/docs/test_examples.py

outputs: .venv/has-docs
	$(BIN)/python tools/check_manual.py --write

installs: .venv/has-dev
	$(BIN)/python tools/check_installs.py

# .venv/has-EXTRA marks an environment with raysee and that extra installed.
.venv/has-%: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable '.[$*]'
	touch $@
