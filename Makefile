# Each target makes the environment that it needs. Choose the Python with: make PYTHON=... test
first_python = $(shell for p in $(1); do $$p -c 'import sys; sys.exit(not ($(2)))' 2>/dev/null && echo $$p && break; done)
PYENV_312 = $(wildcard $(HOME)/.pyenv/versions/3.12*/bin/python)
PYTHON ?= $(call first_python,python3 python3.12 python3.11 python $(PYENV_312),sys.version_info[0] == 3 and 11 <= sys.version_info[1] <= 12)
PYTHON312 ?= $(call first_python,python3.12 python3 $(PYENV_312),sys.version_info[0] == 3 and sys.version_info[1] == 12)
SUPPORTED_PYTHON = $(or $(PYTHON),$(error poolplanner needs Python 3.11 or 3.12. Name it with PYTHON=))
BIN = $(if $(filter Windows_NT,$(OS)),Scripts,bin)
RUN = .venv/$(BIN)/
PIP = -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint install-check against-release versions protocols

demo: .venv/product
	$(RUN)poolplanner demo

test: .venv/tools
	$(RUN)python -m pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/tools
	$(RUN)ruff check .
	$(RUN)ruff format --check .
	$(RUN)mypy
	$(RUN)lint-imports

# The demo from a wheel, outside the checkout, so that a file left out of the wheel is noticed.
install-check:
	$(SUPPORTED_PYTHON) -m simulations.install_check

# What today's code does otherwise than the last release. Choose another with RELEASE=<commit>.
against-release: .venv/product
	$(RUN)python -m simulations.against_release $(if $(RELEASE),--release $(RELEASE)) \
		$(if $(CANDIDATE),--candidate $(CANDIDATE)) $(if $(ONLY),--only "$(ONLY)")

versions: .venv/product .venv-opentrons-8.0.0/ready .venv-opentrons-8.8.2/ready .venv-opentrons-9.0.0/ready .venv-opentrons-10.1.0/ready
	$(RUN)python -m simulations.versions $(patsubst %/ready,%/$(BIN)/python,$(filter %/ready,$^))

protocols: .venv/product
	$(RUN)python -m simulations.example_protocols

.venv/product: pyproject.toml constraints.txt
	$(SUPPORTED_PYTHON) -m venv .venv
	$(RUN)python $(PIP) -c constraints.txt -e .
	$(RUN)python -m compileall -q poolplanner
	touch $@

.venv/tools: .venv/product
	$(RUN)python $(PIP) -c constraints.txt -e ".[dev]"
	touch $@

.venv-opentrons-10.1.0/ready: BASE = $(or $(PYTHON312),$(error opentrons 10 needs Python 3.12. Name it with PYTHON312=))
.venv-opentrons-%/ready:
	$(or $(BASE),$(PYTHON)) -m venv $(@D)
	$(@D)/$(BIN)/python $(PIP) opentrons==$*
	touch $@
