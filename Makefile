PYTHON ?= python3
BIN := .venv/bin
JS := .ci/javascript
JS_BIN := $(JS)/node_modules/.bin

.PHONY: setup setup-dev setup-train run test test-training test-container lint bench pictures pins

setup: .venv/.installed
setup-dev: .venv/.installed-dev
setup-train: .venv/.installed-train

run: setup
	$(BIN)/fractalbeat serve $(ARGS)

# The tests fill every core, and start dozens of Python processes, which should compile nothing.
# Three workers suit two cores, since one is mostly waiting for a server or the browser.
test: setup-dev
	PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
		$(BIN)/pytest -n 3 --dist loadgroup $(ARGS)

test-training: setup-dev setup-train
	$(BIN)/pytest tests/analysis/training $(ARGS)

# ARGS="--engine buildah" names the engine. Without Docker or Podman it needs root.
test-container: setup-dev
	$(BIN)/python -m tests.container $(ARGS)

lint: setup-dev $(JS)/node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(JS_BIN)/eslint --config $(JS)/eslint.config.mjs --max-warnings 0 --no-error-on-unmatched-pattern assets $(JS)/*.mjs
	$(JS_BIN)/prettier --check --print-width 100 --ignore-path $(JS)/exempt "assets/**/*.js" $(JS)/*.mjs
	[ "$$(uname)" != Linux ] || $(BIN)/hadolint Dockerfile

bench: setup-dev
	$(BIN)/python -m tests.benchmarks $(ARGS)

pictures: setup-dev
	$(BIN)/python -m tests.pictures

# Needs uv. Pins that still fit pyproject.toml are kept; ARGS=--upgrade moves them all.
COMPILE := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-annotate \
	--custom-compile-command "make pins"
# What bioread and wfdb ask for, and never import when they read a local file.
UNUSED := pytest iniconfig pluggy pygments docopt aiohttp aiohappyeyeballs aiosignal attrs frozenlist \
	multidict propcache yarl
pins:
	$(COMPILE) --extra dev -o requirements-dev.txt $(ARGS)
	$(COMPILE) --constraint requirements-dev.txt -o requirements.txt $(UNUSED:%=--no-emit-package %)

.venv/.installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 15) else "Fractalbeat needs Python 3.11 to 3.14; name one, as in: make run PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-deps --no-compile -r requirements.txt
	rm -rf .venv/lib/*/site-packages/ecgdatakit/processing/nn/weights # Of a denoiser that is not used.
	$(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib || true # Only a later start is slower.
	$(BIN)/pip install --quiet --no-deps -e .
	$(BIN)/python -m compileall -q analysis dashboard
	touch $@

.venv/.installed-dev: .venv/.installed requirements-dev.txt
	$(BIN)/pip install --quiet -r requirements-dev.txt
	$(BIN)/python -m tests.browser.install_chromium
	touch $@

.venv/.installed-train: .venv/.installed
	$(BIN)/pip install --quiet --constraint requirements.txt -e ".[train]"
	touch $@

$(JS)/node_modules/.installed: $(JS)/package-lock.json
	npm ci --prefix $(JS) --silent --no-audit --no-fund
	touch $@
