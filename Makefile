# Two environments: .venv is editable and interpreted, for tests; .venv-compiled has the wheel installed.
PYTHON ?= python3
KILLS ?= 200
MINUTES ?= 10
SECONDS_EACH ?= 600

DEV := .venv/bin
COMPILED := .venv-compiled/bin
WHEEL := build/wheel
INSTALL := install --quiet --disable-pip-version-check
PIP := -m pip $(INSTALL)
PIPS_INDEX = $(shell $(PYTHON) -m pip config list 2>/dev/null | sed -n "s/^[^=]*\.index-url=/--default-index /p" | head -1)
COLLECT := $(DEV)/pytest --collect-only -q >/dev/null
SOURCES := $(shell find strikebook services config deploy -type f -not -path '*/__pycache__/*')
# A safe path keeps the checkout's own strikebook/ from hiding the compiled one.
RUN_COMPILED := PYTHONSAFEPATH=1 $(COMPILED)/python

# The tests start hundreds of processes, and each would otherwise compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo wheel test test-compiled browser tutorials lint compatibility bench parity conformance mutants chaos chaos-planted soak failover dashboards fuzz clean

demo: $(COMPILED)/.installed
	$(COMPILED)/strikebook demo

wheel: $(WHEEL)/.built

test: $(DEV)/.installed
	$(DEV)/pytest -n 4 --dist loadgroup --no-loadscope-reorder -q

# What handles bytes from outside, on the build that ships. With no `pythonpath`, the checkout stays last on the path.
test-compiled: $(COMPILED)/.dev
	$(RUN_COMPILED) -c 'from strikebook.model import COMPILED; assert COMPILED, "this build is interpreted"'
	$(RUN_COMPILED) -m pytest -n 4 --dist loadgroup -q -o pythonpath= -o strikebook_fork=false \
		tests/fix tests/gateway tests/feed tests/transport tests/sesm tests/mei tests/engine/test_copying.py

# The page, in the Chromium on PATH.
browser: $(DEV)/.installed
	$(DEV)/pytest -q tests/browser

# Follows the README and docs/tutorials/ from top to bottom, with the wheel in a fresh environment.
tutorials: $(WHEEL)/.built
	$(PYTHON) -m tests.tutorials --wheel $(WHEEL)/*.whl

lint: $(DEV)/.installed
	$(DEV)/ruff check .
	$(DEV)/ruff format --check .
	$(DEV)/mypy --strict strikebook services
	$(DEV)/lint-imports

compatibility: $(DEV)/.installed
	$(DEV)/python -m tests.compatibility

bench: $(COMPILED)/.bench
	$(RUN_COMPILED) -m bench $(SECTIONS)

parity: $(DEV)/.installed $(COMPILED)/.installed
	$(DEV)/python -m tests.parity $(COMPILED)/python

conformance: $(COMPILED)/.dev
	$(RUN_COMPILED) -m tests.conformance

mutants: $(DEV)/.installed
	$(DEV)/python -m tests.mutants

chaos: $(COMPILED)/.dev
	$(RUN_COMPILED) -m tests.chaos --kills $(KILLS) $(CHAOS)

chaos-planted: $(COMPILED)/.dev
	$(RUN_COMPILED) -m tests.chaos.planted

soak: $(COMPILED)/.dev
	$(RUN_COMPILED) -m tests.chaos.soak --minutes $(MINUTES)

failover: $(DEV)/.installed
	$(DEV)/python -m tests.failover

dashboards: $(DEV)/.installed
	$(DEV)/python -m tests.dashboards

fuzz: $(DEV)/.installed
	$(DEV)/python $(PIP) --editable '.[fuzz]'
	for parser in fix mei scenario chain; do $(DEV)/python -m fuzz $$parser $(SECONDS_EACH) || exit 1; done

clean:
	rm -rf .venv .venv-compiled build *.egg-info

# uv takes seconds where pip takes a minute. It is given pip's index. If it cannot be had, or fails, pip takes over.
# Collecting the tests compiles them and what they import, which every worker would otherwise do at once.
$(DEV)/.installed: pyproject.toml setup.py
	$(PYTHON) -m venv --without-pip .venv
	$(PYTHON) -m compileall -q strikebook services & \
		$(PYTHON) -m pip --python $(DEV)/python $(INSTALL) uv \
		&& $(DEV)/uv pip install --quiet --python $(DEV)/python $(PIPS_INDEX) pip --editable '.[dev]' \
		|| { $(PYTHON) -m venv .venv && $(DEV)/python $(PIP) --editable '.[dev]'; }
	$(COLLECT) tests/[a-m]*/ --ignore-glob='tests/browser/*' & $(COLLECT) tests/[n-z]*/; wait
	touch $@

# The only compile. Whatever needs the compiled build installs this wheel.
$(WHEEL)/.built: pyproject.toml setup.py $(SOURCES)
	$(PYTHON) -m venv .venv-compiled
	@echo "Compiling Strikebook with mypyc. This takes a few minutes, once."
	rm -rf build/lib build/lib.* $(WHEEL)
	$(COMPILED)/python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir $(WHEEL) .
	touch $@

# A new wheel has the old one's version, so it is forced in, and then its dependencies are added.
# The .pth file puts the checkout last on the path, so that bench/ and tests/ can be run from here.
$(COMPILED)/.installed: $(WHEEL)/.built
	$(PYTHON) -m venv .venv-compiled
	$(COMPILED)/python $(PIP) --force-reinstall --no-deps $(WHEEL)/*.whl
	$(COMPILED)/python $(PIP) $(WHEEL)/*.whl
	echo "$(CURDIR)" > "$$($(COMPILED)/python -c 'import site; print(site.getsitepackages()[0])')/checkout.pth"
	touch $@

# Strikebook is installed already, so this adds only what its tests need.
$(COMPILED)/.dev: $(COMPILED)/.installed
	$(COMPILED)/python $(PIP) 'strikebook[dev]'
	touch $@

$(COMPILED)/.bench: $(COMPILED)/.installed
	$(COMPILED)/python $(PIP) -r bench/requirements.txt
	touch $@
