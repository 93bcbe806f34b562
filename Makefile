PYTHON ?= python3
VENV := .venv
INSTALLED := $(VENV)/.installed
export PATH := $(CURDIR)/$(VENV)/bin:$(PATH)

.PHONY: run setup test lint test-campaign test-release test-slurm test-wheel format settings constraints

run: $(INSTALLED)
	$(VENV)/bin/snakemake --profile local

setup: $(INSTALLED)

test: lint
	$(VENV)/bin/pytest

lint: $(INSTALLED)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/snakefmt --check Snakefile workflow
	$(VENV)/bin/mypy

# Each of the next four fails if one of its tests cannot run. This one needs ../shared/data.
test-campaign: $(INSTALLED)
	$(VENV)/bin/pytest --no-skips -m campaign tests

test-release: $(INSTALLED)
	$(VENV)/bin/pytest --no-skips -m release tests/release_1

# These two need root and the Debian packages that .ci/run installs.
test-slurm: $(INSTALLED)
	$(VENV)/bin/pytest --no-skips -m slurm tests/workflow

test-wheel: $(INSTALLED)
	$(VENV)/bin/pytest --no-skips -m wheel tests/workflow

format: $(INSTALLED)
	$(VENV)/bin/ruff format .
	$(VENV)/bin/snakefmt Snakefile workflow

settings: $(INSTALLED)
	$(VENV)/bin/python docs/list_settings.py

# Run it with the oldest Python that is supported, so that the pins install on all of them.
constraints: $(INSTALLED)
	$(VENV)/bin/pip install --upgrade --upgrade-strategy eager -e '.[dev,fetch]'
	sed -i.old '2,$$d' constraints.txt && rm constraints.txt.old
	$(VENV)/bin/pip freeze --exclude-editable >>constraints.txt

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("spotwind needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(VENV)/bin/pip || $(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev,fetch]'
	touch $@
