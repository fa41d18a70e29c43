PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
NATIVE := CMakeLists.txt $(wildcard cmake/*.* cpp/*.* cpp/*/* lammps_fix/*.* lammps_fix/*/*) tests/cpp/CMakeLists.txt tests/cpp/device_plugin.cpp
# An editable install keeps a list of the packages.
PACKAGES := $(wildcard python/*/*/__init__.py python/*/*/*/__init__.py python/*/*/*/*/__init__.py)
CXX_FILES := $(wildcard $(foreach folder,cpp cpp/* lammps_fix lammps_fix/* tests/cpp,$(folder)/*.cpp $(folder)/*.h))
EIGEN = $(wildcard $(abspath $(VENV))/lib/python*/site-packages/cmeel.prefix/include/eigen3)
TEST_EXTRAS := $(addprefix $(VENV)/extra-,trajectories openmm test)
export PATH := $(BIN):$(PATH)

# Builds and runs the core's tests in build/$(1), with the CMake options $(2).
define core_tests
"$(BIN)/cmake" -S . -B build/$(1) -G Ninja -DGLEAUX_PLUGIN=OFF -DGLEAUX_TESTS=ON -DEIGEN_HEADER_DIR="$(EIGEN)" $(2)
"$(BIN)/cmake" --build build/$(1)
"$(BIN)/ctest" --test-dir build/$(1) --output-on-failure -j 2
endef

.PHONY: setup demo test test-slow test-install test-hosts test-tree test-kokkos test-processors wheel docs sanitize lint format bench clean

setup: $(VENV)/built

$(VENV)/tools: pyproject.toml cmake/lammps_wheel.py
	@$(PYTHON) -c 'import sys; sys.exit("gleaux needs Python 3.11+: make PYTHON=..." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv "$(VENV)"
	"$(BIN)/python" -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["build-system"]["requires"], sep="\n")' > "$(VENV)/build-requirements.txt"
	GLEAUX_LAMMPS=yes "$(BIN)/python" cmake/lammps_wheel.py >> "$(VENV)/build-requirements.txt"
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

test: setup $(TEST_EXTRAS)
	"$(BIN)/pytest" -q -n 2 --dist worksteal

test-slow: setup $(TEST_EXTRAS)
	OPENBLAS_NUM_THREADS=1 "$(BIN)/pytest" -q -n 2 --dist worksteal -m "slow and not two_cores"
	"$(BIN)/pytest" -q -m "slow and two_cores"

test-install: setup wheel $(VENV)/extra-test
	"$(BIN)/pytest" -q -n 2 -m install tests/hosts/test_install.py

# Needs micromamba, mamba or conda.
test-hosts: setup wheel $(VENV)/extra-test
	"$(BIN)/pytest" -q -m install tests/hosts/test_conda.py

test-tree: setup $(VENV)/extra-test
	LAMMPS_SOURCE="$(LAMMPS_SOURCE)" "$(BIN)/pytest" -q -m install tests/hosts/test_source_tree.py

# Builds that source tree with KOKKOS, unless KOKKOS_HOST has a build, and runs the fixes' tests there.
KOKKOS_HOST ?= build/kokkos-host
KOKKOS_CMAKE ?= -DKokkos_ENABLE_OPENMP=ON -DBUILD_OMP=ON
KOKKOS_RUN ?= -k on t 1
test-kokkos: setup $(TEST_EXTRAS)
	test -f "$(KOKKOS_HOST)/CMakeCache.txt" || "$(BIN)/cmake" -S "$(LAMMPS_SOURCE)/cmake" -B "$(KOKKOS_HOST)" -G Ninja \
	    -DCMAKE_BUILD_TYPE=Release -DBUILD_SHARED_LIBS=ON -DMPI_CXX_COMPILER="$(BIN)/mpicxx" \
	    $(foreach package,KOKKOS PLUGIN MOLECULE RIGID MC SHOCK DPD-BASIC ASPHERE DIPOLE,-DPKG_$(package)=ON) $(KOKKOS_CMAKE)
	"$(BIN)/cmake" --build "$(KOKKOS_HOST)" --target lmp
	"$(BIN)/gleaux" plugin-build --lmp "$(KOKKOS_HOST)/lmp" -o build/kokkos-plugin
	LAMMPS_PLUGIN_PATH="$(abspath build/kokkos-plugin)" GLEAUX_TEST_LMP="$(abspath $(KOKKOS_HOST))/lmp $(KOKKOS_RUN) -sf kk" \
	    OMP_PROC_BIND=false "$(BIN)/pytest" -q -n 2 --dist worksteal tests/lammps_fix

# Needs Debian's clang, libomp-dev, libc++-dev, libc++abi-dev, g++-aarch64-linux-gnu and qemu-user.
test-processors: $(VENV)/tools
	$(call core_tests,clang,-DCMAKE_CXX_COMPILER=clang++ -DCMAKE_CXX_FLAGS=-stdlib=libc++)
	$(call core_tests,arm,-DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
	    -DCMAKE_CROSSCOMPILING_EMULATOR="qemu-aarch64;-L;/usr/aarch64-linux-gnu")

# With GLEAUX_LAMMPS=no, the wheel brings no LAMMPS. It reuses the objects of setup but drops the
# tests from that build, so setup must then run again for lint to find them.
wheel: $(VENV)/extra-wheel
	rm -rf build/wheel dist/gleaux-*.whl "$(VENV)/built"
	"$(BIN)/pip" wheel --quiet --no-deps --no-build-isolation --config-settings=build-dir=build/python \
	    --config-settings=cmake.define.GLEAUX_TESTS=OFF -w build/wheel .
	"$(BIN)/auditwheel" repair -w dist build/wheel/gleaux-*.whl

sanitize: $(VENV)/tools
	$(call core_tests,sanitize,-DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG=-g1 -DGLEAUX_SANITIZE=ON)

# clang-tidy cannot read the Kokkos styles here, since pip's LAMMPS has no headers for them.
lint: setup $(VENV)/extra-lint $(VENV)/extra-openmm
	"$(BIN)/ruff" check
	"$(BIN)/ruff" format --check
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache
	"$(BIN)/clang-format" --dry-run --Werror $(CXX_FILES)
	printf '%s\n' $(filter-out lammps_fix/kokkos/%,$(filter %.cpp,$(CXX_FILES))) | xargs -P 2 -n 1 "$(BIN)/clang-tidy" --quiet -p build/python

format: $(VENV)/extra-lint
	"$(BIN)/ruff" format
	"$(BIN)/ruff" check --fix-only
	"$(BIN)/clang-format" -i $(CXX_FILES)

docs: setup $(VENV)/extra-docs
	"$(BIN)/mkdocs" build --strict

bench: setup $(VENV)/extra-openmm
	"$(BIN)/python" benchmarks/run.py

clean:
	rm -rf build dist "$(VENV)" gleaux-demo
