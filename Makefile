PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
NATIVE := CMakeLists.txt $(wildcard cmake/* cpp/*.* cpp/*/* lammps_fix/*.* lammps_fix/*/*) tests/cpp/CMakeLists.txt
# An editable install keeps a list of the packages.
PACKAGES := $(wildcard python/*/*/__init__.py python/*/*/*/__init__.py python/*/*/*/*/__init__.py)
CXX_FILES := $(wildcard $(foreach folder,cpp cpp/* lammps_fix lammps_fix/* tests/cpp,$(folder)/*.cpp $(folder)/*.h))
EIGEN = $(wildcard $(abspath $(VENV))/lib/python*/site-packages/cmeel.prefix/include/eigen3)
export PATH := $(BIN):$(PATH)

.PHONY: setup demo test test-slow test-install sanitize lint format bench clean

setup: $(VENV)/built

$(VENV)/tools: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("gleaux needs Python 3.11+: make PYTHON=..." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv "$(VENV)"
	"$(BIN)/python" -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["build-system"]["requires"], sep="\n")' > "$(VENV)/build-requirements.txt"
	"$(BIN)/pip" install --quiet cmake ninja -r "$(VENV)/build-requirements.txt"
	touch $@

$(VENV)/built: $(VENV)/tools $(NATIVE) $(PACKAGES)
	"$(BIN)/pip" install --quiet --no-build-isolation --config-settings=build-dir=build/python \
	    --config-settings=cmake.define.GLEAUX_TESTS=ON --config-settings=build.targets="_core;gleaux_fix;gleauxplugin;device_plugin" --editable .
	"$(BIN)/python" -m compileall -q python
	touch $@

# The extras of pyproject.toml, without building the project again.
$(VENV)/extra-%: $(VENV)/tools
	"$(BIN)/python" -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["$*"], sep="\n")' > $@.txt
	"$(BIN)/pip" install --quiet -r $@.txt
	touch $@

demo: setup
	"$(BIN)/gleaux" demo -o gleaux-demo

test: setup $(VENV)/extra-trajectories $(VENV)/extra-test
	"$(BIN)/pytest" -q -n 2 --dist worksteal

# One at a time: many use two MPI ranks, which crawl if they must share a core.
test-slow: setup $(VENV)/extra-trajectories $(VENV)/extra-test
	"$(BIN)/pytest" -q -m slow

test-install: setup $(VENV)/extra-test
	"$(BIN)/pytest" -q -n 2 -m install tests/test_install.py

sanitize: $(VENV)/tools
	"$(BIN)/cmake" -S . -B build/sanitize -G Ninja -DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG=-g1 -DGLEAUX_PLUGIN=OFF \
	    -DGLEAUX_TESTS=ON -DGLEAUX_SANITIZE=ON -DEIGEN_HEADER_DIR="$(EIGEN)"
	"$(BIN)/cmake" --build build/sanitize
	"$(BIN)/ctest" --test-dir build/sanitize --output-on-failure -j 2

lint: setup $(VENV)/extra-lint
	"$(BIN)/ruff" check
	"$(BIN)/ruff" format --check
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache
	"$(BIN)/clang-format" --dry-run --Werror $(CXX_FILES)
	printf '%s\n' $(filter %.cpp,$(CXX_FILES)) | xargs -P 2 -n 1 "$(BIN)/clang-tidy" --quiet -p build/python

format: $(VENV)/extra-lint
	"$(BIN)/ruff" format
	"$(BIN)/ruff" check --fix-only
	"$(BIN)/clang-format" -i $(CXX_FILES)

bench: setup
	"$(BIN)/python" benchmarks/run.py

clean:
	rm -rf build "$(VENV)" gleaux-demo
