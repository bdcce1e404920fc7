# Each target sets up what it needs, in .venv. `make test VENV=path` uses an environment of yours as it is.
PYTHON ?= $(shell command -v python3.11 || command -v python3)
VENV ?= .venv
BIN = $(VENV)/bin
# The versions that the tests are run with.
BPY ?= ==4.5.*
TORCH ?= ==2.13.0

ifeq ($(VENV),.venv)
BASE = .venv/.base
BLENDER = .venv/.blender
EVERYTHING = .venv/.everything
endif

.PHONY: demo test lint types bench zip detectors clean

demo: $(BLENDER) detectors
	$(BIN)/python -m motionwright.scripts.demo build/demo

test: lint types detectors
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: $(EVERYTHING)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy names a package after its folder, and a checkout can be called anything.
types: $(EVERYTHING)
	mkdir -p .mypy_cache/source
	ln -sfn ../.. .mypy_cache/source/motionwright
	cd .mypy_cache/source && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml --cache-dir .. -p motionwright

# make bench [ONLY="clean capture.wild"] [ARGS=--record]
bench: $(EVERYTHING) detectors
	$(BIN)/python -m motionwright.benchmarks $(ONLY) $(ARGS)

# make zip [PLATFORM=linux-x64|windows-x64|macos-arm64] [GPU=1]
zip: $(BASE)
	$(BIN)/python -m motionwright.scripts.build_zip dist $(addprefix --platform=,$(PLATFORM)) $(if $(filter-out 0,$(GPU)),--gpu)

# The person and hand networks, from the pinned mediapipe wheel. `pip install` and `make zip` take them too.
detectors: $(BASE)
	$(BIN)/python scripts/detectors.py

clean:
	rm -rf build dist models/weights/mediapipe .venv .mypy_cache .ruff_cache .pytest_cache .hypothesis *.egg-info

.venv/.base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.blender: .venv/.base
	$(BIN)/python -m pip install --quiet --editable '.[blender]' 'bpy$(BPY)'
	sh scripts/system_libraries.sh $(BIN)/python
	touch $@

.venv/.everything: .venv/.blender
	$(BIN)/python -m pip install --quiet --editable '.[blender,train,cluster,dev]' 'torch$(TORCH)'
	touch $@
