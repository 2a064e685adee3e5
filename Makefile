PYTHON ?= python3
CORES ?= all
# d4 is not free for all uses: see docs/licences.md. `make run D4=no` does without it.
D4 ?= yes
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
RUNNABLE := .venv/with-core $(if $(filter yes,$(D4)),.venv/with-d4)

.PHONY: run test lint pytest test-long test-install test-browser test-slurm test-kills
.PHONY: test-snakemake calibrate
.PHONY: bench bench-hard bench-workflow bench-busy bench-cores bench-longer bench-startup
.PHONY: bench-growth bench-questions bench-networks bench-engines bench-certificates bench-samples bench-scaling papers

run: $(RUNNABLE)
	$(BIN)/mccore run --cores $(CORES)

test: .venv/with-test
	$(MAKE) --no-print-directory --jobs 2 --output-sync lint pytest

lint: .venv/with-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow

pytest: .venv/with-test .venv/with-loops
	$(BIN)/pytest -q -n auto --dist worksteal

test-long: .venv/with-test .venv/with-bench .venv/with-loops
	MCCORE_TEST_LONG=1 $(BIN)/pytest -q -n auto --dist worksteal -m 'not slurm and not browser and not install and not kills'

test-install: .venv/with-test
	$(BIN)/pytest -q -m install

test-browser: .venv/with-test .venv/with-browser
	$(BIN)/pytest -q -m browser

test-slurm: .venv/with-test .venv/with-slurm
	tests/with-slurm $(BIN)/pytest -q -m slurm

test-kills: .venv/with-test
	$(BIN)/pytest -q -m kills

# The oldest release of each minor version that pyproject.toml allows, in an environment of its own.
SNAKEMAKES ?= 9.24.0 9.25.1 9.26.0 9.27.0
test-snakemake:
	$(PYTHON) -m venv .venv-snakemake
	set -e; for version in $(SNAKEMAKES); do \
	  .venv-snakemake/bin/python -m pip install --quiet --editable ".[test,d4]" snakemake==$$version; \
	  .venv-snakemake/bin/pytest -q -n auto --dist worksteal tests/jobs tests/cli/test_run.py; \
	done

calibrate: .venv/with-bench
	$(BIN)/python -m benchmarks.calibrate $(ARGS)

bench: $(RUNNABLE) .venv/with-bench .venv-peers/ready
	$(BIN)/python -m benchmarks.compare "$(CORPUS)" $(ARGS)

bench-hard: $(RUNNABLE) .venv/with-bench
	$(BIN)/python -m benchmarks.hard $(ARGS)

bench-workflow: .venv/with-bench
	$(BIN)/python -m benchmarks.overhead $(if $(BEFORE),--before "$(BEFORE)")

bench-busy: $(RUNNABLE) .venv/with-bench
	$(BIN)/python -m benchmarks.busy "$(CORPUS)" $(ARGS)

bench-cores: $(RUNNABLE) .venv/with-bench
	$(BIN)/python -m benchmarks.cores "$(CORPUS)" $(ARGS)

bench-longer: $(RUNNABLE) .venv/with-bench
	$(BIN)/python -m benchmarks.longer "$(CORPUS)" $(ARGS)

bench-certificates: .venv/with-bench
	$(BIN)/python -m benchmarks.certificates "$(CORPUS)" $(ARGS)

bench-samples: $(RUNNABLE) .venv/with-bench .venv-peers/ready
	$(BIN)/python -m benchmarks.samples "$(CORPUS)" $(ARGS)

bench-questions: $(RUNNABLE) .venv/with-bench .venv-peers/ready
	$(BIN)/python -m benchmarks.questions "$(CORPUS)" $(ARGS)

bench-networks: $(RUNNABLE) .venv/with-bench .venv-peers/ready
	$(BIN)/python -m benchmarks.networks "$(CORPUS)" $(ARGS)

bench-growth: $(RUNNABLE) .venv/with-bench
	$(BIN)/python -m benchmarks.growth $(ARGS)

bench-engines: .venv/with-bench
	$(BIN)/python -m benchmarks.engines "$(BASELINES)" "$(CORPUS)" "$(NETWORKS)" $(ARGS)

bench-startup: .venv/with-bench
	$(BIN)/python -m benchmarks.startup "$(BEFORE)"

bench-scaling: .venv/with-bench
	$(BIN)/python -m benchmarks.scaling $(ARGS)

papers: $(RUNNABLE) .venv/with-bench
	$(BIN)/python -m benchmarks.papers "$(CORPUS)" $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/with-core: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q mccore workflow
	$(BIN)/python -m mccore.oracles.particles.cache
	touch $@

.venv/with-loops: $(wildcard mccore/oracles/particles/*.py mccore/oracles/*/loop.py) | .venv/with-test
	$(BIN)/python -m mccore.oracles.particles.cache
	touch $@

# The tests cover d4 too.
.venv/with-test: EXTRAS := ,d4
.venv/with-%: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable ".[$*$(EXTRAS)]"
	$(BIN)/python -m compileall -q mccore workflow
	touch $@

.venv-peers/ready: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --disable-pip-version-check --requirement $<
	touch $@
